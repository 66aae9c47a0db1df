"""The time to plot models of thousands of poles or hundreds of ports, as a multiple of that for a small one.

python -m tools.benchmarks.plot_speed
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import sdpfit
from tools.benchmarks.measuring import print_heading, print_row

TOP = 10e9
SHAPES = ((2, 20, 200), (4, 4000, 6000), (200, 10, 200))  # ports, poles and samples


def dense_model(ports, order):
    """A reciprocal model of small gain, with evenly spaced resonances."""
    spacing = 2 * np.pi * TOP / (order // 2)
    residues = np.random.default_rng(0).normal(size=(order // 2, ports, ports, 2)) @ [1, 1j]
    return sdpfit.Model(
        parameter="S",
        poles=spacing * (1j * np.arange(1, order // 2 + 1) - 1),
        residues=(residues + residues.swapaxes(1, 2)) * 0.02 * spacing / ports**0.5,
        constant=np.zeros((ports, ports)),
        band=(1e7, TOP),
    )


def main():
    print_heading("Ports", "Poles", "Samples", "View", "CPU seconds", "Times the smallest")
    smallest = {}
    sdpfit.plot(dense_model(1, 2))  # imports and fonts
    with tempfile.TemporaryDirectory() as folder:
        for ports, order, points in SHAPES:
            model = dense_model(ports, order)
            data = model.sample(np.linspace(*model.band, points))
            for view in ("frequency", "time"):
                start = time.process_time()
                sdpfit.plot(model, data, Path(folder) / "figure.png", view=view)
                seconds = time.process_time() - start
                ratio = seconds / smallest.setdefault(view, seconds)
                print_row(ports, order, points, view, f"{seconds:.1f}", f"{ratio:.1f}")


if __name__ == "__main__":
    main()
