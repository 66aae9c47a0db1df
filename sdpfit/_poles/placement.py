"""Where poles may lie, and where to put new ones."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._types import Array

# No pole lies further out than about this many times the top of the band: it would only mimic a constant.
REACH = 1e3
# A resonance is at least this many times the relative error of the fit wide, in sample spacings, within the two
# bounds. A narrower one could fit noise at two samples with a spike between them.
WIDTH_PER_ERROR, LEAST_WIDTH, AMPLE_WIDTH = 20.0, 1e-9, 0.05
# The least width where poles crowd the samples: a resonance half as wide as their spacing shows in one of them.
CROWDED_WIDTH = 0.25
# Only a fit that is exact to one part in this many is believed to have a resonance that no sample shows.
BELIEVED = 1e6
# Above the band a pole is damped by at least this share of its distance from it. A transient must follow the
# ringing of such a pole, although no sample asks for it.
OUTER_DAMPING = 2e-3
# Poles nearer to each other than this, relative to their size, need residues that cancel beyond double precision.
SEPARATION = 1e-4
# New poles leave no stretch of so many samples with more poles than this for each.
STRETCH, MOST_DENSE = 15, 1.6
# A new pair's half-width, as a fraction of the stretch of the band that it is to serve.
NEW_WIDTH = 0.3


def confined(
    poles: Array,
    omega: Array,
    relative_error: float,
    crowded: bool = False,
    reach: float = np.inf,
    smooth_below: float = 0.0,
) -> Array:
    """Stable, distinct poles that samples at the rising `omega` can resolve, near the given ones.

    None lies much beyond `reach`, and none makes a peak below the frequency `smooth_below`.
    """
    lowest, top, doubt = _lowest(omega), omega[-1], min(BELIEVED * relative_error, 1)
    width = min(max(WIDTH_PER_ERROR * relative_error, LEAST_WIDTH), AMPLE_WIDTH)
    poles = np.where(poles == 0, -1e-30 * lowest, -abs(poles.real) + 1j * poles.imag)
    sizes = abs(poles)
    allowed = np.clip(sizes, lowest * width / WIDTH_PER_ERROR**2, min(top * REACH, reach))
    # Beyond a bound sizes are squeezed, not clipped, which keeps poles apart.
    squeeze = np.log(sizes / allowed)
    poles = poles / sizes * allowed * (1 + abs(squeeze)) ** np.sign(squeeze)

    pairs = poles[poles.imag > 0]
    above = omega[:-1].searchsorted(pairs.imag)
    spacings = np.minimum(omega[above] - omega[above - 1] * (above > 0), abs(pairs))
    width = max(width, min(doubt, CROWDED_WIDTH) * crowded)
    least = [
        width * spacings,
        doubt * pairs.imag * (pairs.imag < smooth_below),
        max(width, OUTER_DAMPING) * (pairs.imag - top),
    ]
    damping = np.maximum(-pairs.real, np.max(least, axis=0))
    pairs = -damping + 1j * np.maximum(pairs.imag, SEPARATION * damping)
    logs = np.log(np.sort(-poles[poles.imag == 0].real))
    stairs = SEPARATION * np.arange(len(logs))
    return np.concatenate([-np.exp(np.maximum.accumulate(logs - stairs) + stairs), np.sort(pairs * -1j) * 1j])


def new_poles(count: int, omega: Array, misfit: Array) -> Array:
    """`count` poles, in pairs as far as possible, each serving an equal share of the squared error `misfit`."""
    omega, misfit = np.append(_lowest(omega), omega[1:]), misfit + (misfit.mean() or 1) * 1e-6
    shares, pairs = (np.cumsum(misfit) - misfit / 2) / misfit.sum(), count // 2
    quarters = np.interp((np.arange(pairs)[:, None] + [0.25, 0.5, 0.75]) / max(pairs, 1), shares, omega)
    centres, spans = quarters[:, 1], quarters[:, 2] - quarters[:, 0]
    # The stagger keeps two new poles, or a new and an old one, from coinciding.
    stagger = 1 + 0.01 * np.arange(1, pairs + 1) / max(pairs, 1)
    damping = NEW_WIDTH * np.clip(spans, SEPARATION * centres, centres) * stagger
    real = [-1.1 * np.interp(0.5, shares, omega)] * (count % 2)
    return np.append(-damping + 1j * centres, real)


def uncrowded(misfit: Array, count: int, poles: Array, omega: Array) -> Array:
    """The misfit, cut down where `count` new poles in proportion to it would join too many of these `poles`.

    With a pair for each sample, a stretch of the model can pass through any values, and swing between them.
    """
    taken = np.bincount(np.searchsorted(omega[:-1], abs(poles)), minlength=len(omega)).astype(float)
    room, shares = np.maximum(MOST_DENSE - uniform_filter1d(taken, STRETCH), 0), count * misfit / (misfit.sum() or 1)
    for _ in range(STRETCH):  # what the full stretches cannot take goes to the others
        kept = np.minimum(shares, room)
        shares = shares * count / (kept.sum() or count)
    return kept


def even_poles(count: int, omega: Array) -> Array:
    """Pairs that share the samples evenly, each damped by its spacing. They span every delay up to one bound."""
    edges = np.interp(np.linspace(0, len(omega) - 1, count // 2 + 1), np.arange(len(omega)), omega)
    return np.append(-np.diff(edges) + 0.5j * (edges[:-1] + edges[1:]), [-omega[-1]] * (count % 2))


def _lowest(omega: Array) -> float:
    """The first frequency, with 0 Hz standing at half of the next."""
    return float(omega[0] or omega[1] / 2)
