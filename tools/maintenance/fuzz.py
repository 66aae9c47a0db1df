"""Damage valid files at random and give them to sdpfit's own parsers, which may raise nothing but SdpfitError.

python -m tools.maintenance.fuzz [--cases N] [--seed S]

A file that raises anything else, or warns, is kept in the folder fuzz-failures.
"""

import argparse
from pathlib import Path

from oracles.fuzzing import fuzz


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    outcomes, failures = fuzz(arguments.cases, arguments.seed)
    for number, (name, data, error) in enumerate(failures[:100]):
        (kept := Path("fuzz-failures", f"{number}-{name}")).parent.mkdir(exist_ok=True)
        kept.write_bytes(data)
        print(f"{kept}: {error:.200}")
    print(f"{outcomes['read']:,} read, {outcomes['refused']:,} refused, {len(failures):,} failed")
    return int(bool(failures))


if __name__ == "__main__":
    raise SystemExit(main())
