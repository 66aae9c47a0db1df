"""Judge the certificate by the Hamiltonian test and by mpmath, on seeded models at the edge of its tolerance.

python -m tools.benchmarks.certificate_agreement [COUNT]
"""

import sys
import time
from collections import Counter

from oracles.borderline import verdict
from tools.benchmarks.measuring import print_heading, print_row


def main(count: int) -> int:
    verdicts: Counter[str] = Counter()
    for seed in range(count):
        verdicts[found := verdict(seed)] += 1
        if found.startswith("FALSE"):
            print(f"seed {seed}: {found}", flush=True)
    print_heading("Verdict", "Models")
    for row in sorted(verdicts.items()):
        print_row(*row)
    print(f"{count:,} models in {time.process_time():.0f} s of CPU")
    return int(any(found.startswith("FALSE") for found in verdicts))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 300))
