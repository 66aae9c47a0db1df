"""What `--refine-poles` gains on each Touchstone file in a folder: the rms error without it, over that with it.

python -m tools.refine_survey FOLDER [--poles N ...]
"""

import argparse

import sdpfit
from tools.measuring import print_heading, print_row, touchstone_files


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--poles", type=int, nargs="+", default=[6, 12, 20, 32])
    arguments = parser.parse_args()
    print_heading("File", *(f"{poles} poles" for poles in arguments.poles))
    for path in touchstone_files(arguments.folder):
        samples, gains = sdpfit.read(path), []
        for poles in arguments.poles:
            plain, refined = (sdpfit.fit(samples, poles, refine_poles=refine).report.rms for refine in (False, True))
            gains.append(f"{plain / refined:.2f}")
        print_row(path.stem, *gains)


if __name__ == "__main__":
    main()
