"""What `--refine-poles` gains on each Touchstone file in a folder: the rms error without it, over that with it.

python -m tools.benchmarks.refine_survey FOLDER [--poles N ...]
"""

import argparse
import statistics

import sdpfit
from tools.benchmarks.measuring import print_heading, print_row, touchstone_files


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--poles", type=int, nargs="+", default=range(3, 21))
    arguments, gains = parser.parse_args(), []
    print_heading("File", "Poles at the best gain", "Without", "With", "Gain")
    for path in touchstone_files(arguments.folder):
        samples, runs = sdpfit.read(path), []
        for poles in arguments.poles:
            plain, refined = (sdpfit.fit(samples, poles, refine_poles=refine).report.rms for refine in (False, True))
            runs.append((plain / refined, poles, plain, refined))
        gain, poles, plain, refined = max(runs)
        print_row(path.stem, poles, f"{plain:.1e}", f"{refined:.1e}", f"{gain:.1f}")
        gains += [run[0] for run in runs]
    print(f"\nOver {len(gains)} fits the least gain is {min(gains):.3f}, and the median {statistics.median(gains):.3f}")


if __name__ == "__main__":
    main()
