"""Measurement-like noise."""

import numpy as np

from sdpfit import Samples

from .nodal import symmetric


def with_noise(samples: Samples, level: float, *, seed: int = 0) -> Samples:
    """The samples plus reciprocal complex Gaussian noise, whose rms is `level` times that of the values."""
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *samples.values.shape))
    noise = symmetric(real + 1j * imaginary)
    noise *= level * np.linalg.norm(samples.values) / np.linalg.norm(noise)
    return Samples(samples.frequencies, samples.values + noise, parameter=samples.parameter, z0=samples.z0)
