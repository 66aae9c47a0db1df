"""The default fit against scikit-rf's `auto_fit` and `passivity_enforce`, in process, on each file in a folder.

python -m tools.benchmarks.against_scikit_rf FOLDER

Both tools get every sample. No error counts one that sdpfit sets aside as wrong.
"""

import argparse

import numpy as np

import sdpfit
import sdpfit_problems
from tools.benchmarks.measuring import print_heading, print_row, rms_error, timed, touchstone_files
from tools.benchmarks.peer import peer_fit, peer_model, peer_network


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    warm_up = sdpfit_problems.wilkinson()
    peer_fit(warm_up.to_network()), sdpfit.fit(warm_up.to("S"))

    print_heading("File", "Ports", "scikit-rf", "Passive", "sdpfit", "sdpfit at scikit-rf's order")
    totals, passive = np.zeros(3), 0
    for path in (files := touchstone_files(parser.parse_args().folder)):
        samples = sdpfit.read(path)
        fitting, seconds = timed(peer_fit, peer_network(path))
        peer = peer_model(fitting)
        fits = [timed(sdpfit.fit, samples, poles) for poles in (None, peer.order)]
        runs = [(peer, seconds), *((result.model, seconds) for result, seconds in fits)]
        verdicts = [sdpfit.check(model).passive for model, _ in runs]
        if not all(verdicts[1:]):
            raise SystemExit(f"{path.name}: a certified model is not passive")
        kept = ~np.isin(samples.frequencies, fits[0][0].report.set_aside)
        sound = sdpfit.Samples(samples.frequencies[kept], samples.to("S").values[kept], parameter="S", z0=samples.z0)
        cells = [f"{rms_error(model, sound):.1e}, {model.order}, {seconds:.2f} s" for model, seconds in runs]
        print_row(path.stem, samples.ports, cells[0], "yes" if verdicts[0] else "**no**", *cells[1:])
        totals, passive = totals + [seconds for _, seconds in runs], passive + verdicts[0]
    ours = (f"{total:.1f} s, {totals[0] / total:.1f} times as fast" for total in totals[1:])
    print_row("Total", "", f"{totals[0]:.1f} s", f"{passive} of {len(files)}", *ours)


if __name__ == "__main__":
    main()
