"""The Touchstone reader against scikit-rf's on each file in a folder: the largest difference, and the time.

python -m tools.benchmarks.reader_speed FOLDER
"""

import argparse

import sdpfit
from tools.benchmarks.measuring import print_heading, print_row, timed, touchstone_files
from tools.benchmarks.peer import peer_network, peer_read

REPEATS = 15


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    print_heading("File", "kB", "Difference in S", "sdpfit, ms", "scikit-rf, ms", "Ratio")
    for path in sorted(touchstone_files(parser.parse_args().folder), key=lambda path: path.stat().st_size):
        samples, network = sdpfit.read(path).to("S"), peer_network(path)
        runs = [[timed(read, path)[1] for read in (sdpfit.read, peer_read)] for _ in range(REPEATS)]
        ours, theirs = map(min, zip(*runs, strict=True))
        times = f"{ours * 1e3:.1f}", f"{theirs * 1e3:.1f}", f"{theirs / ours:.1f}"
        print_row(path.name, path.stat().st_size // 1000, f"{abs(samples.values - network.s).max():.0e}", *times)


if __name__ == "__main__":
    main()
