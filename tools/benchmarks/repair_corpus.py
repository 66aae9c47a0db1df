"""Repair scikit-rf's `auto_fit` model of each Touchstone file in a folder, and print the rms errors in S.

python -m tools.benchmarks.repair_corpus FOLDER
"""

import argparse

import sdpfit
from tools.benchmarks.measuring import print_heading, print_row, rms_error, timed, touchstone_files
from tools.benchmarks.peer import peer_fit, peer_model, peer_network


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    print_heading("File", "Poles", "Peak gain", "As fitted", "`gramian`", "`band`")
    for path in touchstone_files(parser.parse_args().folder):
        samples = sdpfit.read(path)
        fitting = peer_fit(peer_network(path), enforce=False)
        model, cells = peer_model(fitting), []
        for norm in ("gramian", "band"):
            result, seconds = timed(sdpfit.enforce, fitting, norm=norm)
            if not sdpfit.check(result.model).passive:
                raise SystemExit(f"{path.name}: the repaired model is not passive")
            gap = f", gap {result.gap:.0%}" if result.gap > 0.01 else ""
            cells.append(f"{rms_error(result.model, samples):.1e}, {seconds:.1f} s{gap}")
        print_row(path.stem, model.order, f"{sdpfit.check(model).norm:.5g}", f"{rms_error(model, samples):.1e}", *cells)


if __name__ == "__main__":
    main()
