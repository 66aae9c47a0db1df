"""Compare `check` with dense sampling on seeded random models that are barely passive or barely not.

python -m tools.benchmarks.check_random [COUNT]
"""

import sys
import time
from collections import Counter

import sdpfit
from oracles.random_models import borderline_model, disagreement


def main(count: int) -> int:
    kinds: Counter[str] = Counter()
    seconds, failures = 0.0, 0
    for seed in range(count):
        model, excess = borderline_model(seed)
        start = time.process_time()
        result = sdpfit.check(model)
        seconds += time.process_time() - start
        kinds.update([model.parameter, "passive" if result.passive else "not passive"])
        kinds["non-reciprocal"] += not result.reciprocal
        if reason := disagreement(model, excess, result):
            failures += 1
            print(f"seed {seed}: {reason}")
    print(", ".join(f"{number} {kind}" for kind, number in sorted(kinds.items())))
    print(f"{count - failures} of {count} agree; check took {1e3 * seconds / count:.1f} ms a model")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
