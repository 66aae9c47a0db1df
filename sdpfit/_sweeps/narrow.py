"""Resonances that are too narrow for the frequencies of the files to show."""

from collections.abc import Iterator

import numpy as np

from .._types import Array
from .inputs import Sweep
from .quotient import Denominator, Quotient

# A resonance whose half-width is below this share of the step between two samples can hide between them.
NARROW = 0.25
# So many files are looked at, or up to twice as many.
FILES = 12


def narrow_poles(denominator: Denominator, sweep: Sweep, points: Array) -> Iterator[tuple[int, int, float]]:
    """The file, the index of the next sample, and the frequency in Hz of each. The files lie at `points`."""
    files = range(0, len(points), max(len(points) // FILES, 1))
    for file, poles in zip(files, denominator.zeros(points[files]) / (2 * np.pi), strict=True):
        hertz = sweep.samples[file].frequencies
        for pole in poles[(poles.imag > hertz[0]) & (poles.imag < hertz[-1])]:
            k = int(hertz.searchsorted(pole.imag))
            if -pole.real < NARROW * (hertz[k] - hertz[k - 1]):
                yield file, k, float(pole.imag)


def hidden_peak(family: Quotient, sweep: Sweep, points: Array) -> tuple[float, float, int]:
    """The most that one of them differs in S from both its neighbouring samples, with its frequency and its file."""
    found = [(0.0, 0.0, 0)]
    for file, k, hertz in narrow_poles(family.denominator, sweep, points):
        top = family.response(np.array([[2 * np.pi * hertz]]), points[[file]])[0, 0]
        found.append((abs(top - sweep.samples[file].values[k - 1 : k + 1]).max(axis=(1, 2)).min(), hertz, file))
    return max(found)
