"""Judge the certificate by mpmath, on seeded models at the edge of its tolerance.

python -m tools.benchmarks.certificate_agreement [COUNT] [damped|fallback|lossless]

`damped` has S, Y and Z models whose peak is near the tolerance, and also asks the Hamiltonian test. `fallback` has the
same models, with no halvings for the interval test. `lossless` has Y and Z models with singular lossless terms.
"""

import sys
import time
from collections import Counter

from oracles import borderline, lossless_terms
from sdpfit._passivity import deciding
from tools.benchmarks.measuring import print_heading, print_row

VERDICTS = {"damped": borderline.verdict, "fallback": borderline.verdict, "lossless": lossless_terms.verdict}


def main(count: str = "300", kind: str = "damped") -> int:
    if kind == "fallback":
        deciding.EFFORT = 0
    verdicts: Counter[str] = Counter()
    for seed in range(int(count)):
        verdicts[found := VERDICTS[kind](seed)] += 1
        if found.startswith("FALSE"):
            print(f"seed {seed}: {found}", flush=True)
    print_heading("Verdict", "Models")
    for row in sorted(verdicts.items()):
        print_row(*row)
    print(f"{int(count):,} models in {time.process_time():.0f} s of CPU")
    return int(any(found.startswith("FALSE") for found in verdicts))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:3]))
