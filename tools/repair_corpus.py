"""Repair scikit-rf's auto_fit model of each Touchstone file in a folder, and print a Markdown table of the errors.

python tools/repair_corpus.py FOLDER [--cache FOLDER]
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from skrf import Frequency, Network
from skrf.vectorFitting import VectorFitting

import sdpfit
from sdpfit._repair.sources import as_source


def fitted(path: Path, samples: sdpfit.Samples, cache: Path | None) -> VectorFitting:
    frequency = Frequency.from_f(samples.frequencies, unit="Hz")
    fitting = VectorFitting(Network(frequency=frequency, s=samples.values, z0=samples.z0, name=path.stem))
    if cache and (saved := cache / f"coefficients_{path.stem}.npz").exists():
        fitting.read_npz(str(saved))
        return fitting
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitting.auto_fit()
    if cache:
        fitting.write_npz(str(cache))
    return fitting


def rms(difference: np.ndarray) -> str:
    return f"{np.sqrt(np.mean(abs(difference) ** 2)):.1e}"


def row(path: Path, cache: Path | None) -> list[str]:
    samples = sdpfit.read(path).to("S")
    fitting, ports = fitted(path, samples, cache), range(samples.ports)
    before = np.array([[fitting.get_model_response(i, j, samples.frequencies) for j in ports] for i in ports])
    cells = [rms(before.transpose(2, 0, 1) - samples.values)]
    for norm in ("gramian", "band"):
        start = time.process_time()
        result = sdpfit.enforce(fitting, norm=norm)
        print(f"{path.name} {norm}: gap {result.gap:.2%}, {time.process_time() - start:.2f} s", file=sys.stderr)
        if not sdpfit.check(result.model).passive:
            raise SystemExit(f"{path.name}: the repaired model is not passive")
        cells.append(rms(result.model.response(samples.frequencies) - samples.values))
    gain = sdpfit.check(as_source(fitting, None, None).model).norm
    return [path.name, str(result.model.order), f"{gain:.5g}", *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cache", type=Path, help="a folder in which to keep scikit-rf's fits between runs")
    arguments = parser.parse_args()
    print("| File | Poles | Peak gain | As fitted | `gramian` | `band` |\n|---|---|---|---|---|---|")
    for path in sorted([*arguments.folder.glob("*.s*p"), *arguments.folder.glob("*.ts")]):
        print(f"| {' | '.join(row(path, arguments.cache))} |", flush=True)


if __name__ == "__main__":
    main()
