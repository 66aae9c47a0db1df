"""The text that problems/sample.s4p must have."""

from sdpfit_problems import coupled_lines, with_noise

HEADER = """\
! Synthetic data: two coupled 30 mm traces with added noise, written by tools/maintenance/make_sample.py.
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
