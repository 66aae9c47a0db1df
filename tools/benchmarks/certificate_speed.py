"""The interval certificate beside the Hamiltonian test, on random S models whose gain comes within 1e-6 of 1.

python -m tools.benchmarks.certificate_speed [PORTSxPOLES ...]
"""

import sys
import time
from dataclasses import replace

import numpy as np

import sdpfit
from sdpfit._passivity.assessment import excess_curve
from sdpfit._passivity.certificate import certify
from sdpfit._passivity.deciding import assess_by_crossings
from tools.benchmarks.measuring import in_new_process, print_heading, print_row

SHAPES = ("4x50", "4x400", "4x4000", "32x24")
# Past this many states the Hamiltonian test takes minutes, and is left out.
MOST_STATES = 5000
MARGIN = 1e-6


def overlapping_resonances(ports, order):
    """A reciprocal model with evenly spaced pairs, as a long channel or a large package has."""
    rng = np.random.default_rng(0)
    poles = 1e9 * (1j * np.arange(1, order // 2 + 1) - rng.uniform(0.2, 1, order // 2))
    residues = rng.normal(size=(len(poles), ports, ports, 2)) @ [1e9, 1e9j]
    return sdpfit.Model(parameter="S", poles=poles, residues=residues + residues.swapaxes(1, 2), constant=np.eye(ports))


def cpu_seconds(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def measure(ports, order):
    model = scaled(overlapping_resonances(ports, order), 0.01 / np.sqrt(ports))
    result, checking = cpu_seconds(sdpfit.check, model)
    model = scaled(model, (1 - MARGIN) / result.norm)
    certificate, proving = cpu_seconds(certify, model)
    return model if ports * order <= MOST_STATES else None, certificate.test, proving, checking


def scaled(model, factor):
    return replace(model, residues=factor * model.residues, constant=factor * model.constant)


def main(shapes):
    print_heading("Ports x poles", "Test", "Certificate, s", "Check, s", "MB", "Hamiltonian, s", "Ratio")
    for shape in shapes:
        (model, test, proving, checking), megabytes = in_new_process(measure, *map(int, shape.split("x")))
        oracle = ["", ""]
        if model is not None:
            assessment, seconds = cpu_seconds(assess_by_crossings, *excess_curve(model))
            oracle = [f"{seconds:.3g}", f"{seconds / proving:.1f}" if assessment.passive else "DISAGREES"]
        print_row(shape, test, f"{proving:.3g}", f"{checking:.3g}", f"{megabytes:.0f}", *oracle)


if __name__ == "__main__":
    main(sys.argv[1:] or SHAPES)
