"""Write problems/sample.s4p: a pair of coupled 30 mm traces, with noise and digits as from a network analyser."""

from pathlib import Path

from sdpfit_problems import coupled_lines, with_noise

SAMPLE = Path(__file__).resolve().parents[1] / "problems" / "sample.s4p"
HEADER = """\
! Synthetic data: two coupled 30 mm traces with added noise, written by tools/make_sample.py.
! Ports 1 and 2 are the near ends, 3 and 4 their far ends.
# GHz S RI R 50
"""


def sample_text():
    samples = with_noise(coupled_lines(4, points=125, length=0.03).to("S"), 1e-3)
    lines = []
    for frequency, matrix in zip(samples.frequencies, samples.values, strict=True):
        labels = [f"{frequency / 1e9:5.2f}", *[" " * 5] * 3]
        for label, row in zip(labels, matrix, strict=True):
            lines.append(label + "".join(f" {value.real:8.5f} {value.imag:8.5f}" for value in row))
    return HEADER + "\n".join(lines) + "\n"


if __name__ == "__main__":
    SAMPLE.write_text(sample_text())
