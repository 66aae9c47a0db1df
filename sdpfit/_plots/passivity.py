"""The singular values of S, from far below the band to far above it."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullLocator

from .._export.sweeps import band_of
from .._model.rational import Model
from .._passivity.assessment import Assessment
from .._passivity.certificate import Certificate
from .._types import Array
from .style import ALARM, BAND, INK, MUTED, frame, in_hertz
from .view import View, probes

# How far the axis runs past the band and the poles, as a factor.
REACH = 100
# The distance from 1 within which the vertical axis is linear, unless a violation is smaller still.
FINEST = 1e-4
# With more ports than this, the singular values below the largest are drawn as one area.
MOST_LINES = 8


def draw_passivity(axes: Axes, model: Model, proof: Certificate | Assessment) -> None:
    """The vertical axis is stretched about 1, where the answer lies. Y and Z models are drawn as S in their z0."""
    failed = proof if isinstance(proof, Assessment) else None
    bands, peaks = (failed.bands / (2 * np.pi), failed.peaks / (2 * np.pi)) if failed else (np.zeros((0, 2)),) * 2
    hertz = _frequencies(model, np.append(bands, peaks))
    gains = np.concatenate([*map(np.linalg.svdvals, View(model, "S", model.z0).matrices(hertz))]) - 1

    axes.axvspan(*np.clip(band_of(model), hertz[0], None), color=BAND, zorder=0, visible=bool(model.band))
    for band in bands:
        axes.axvspan(*np.clip(band, hertz[0], hertz[-1]), color=ALARM, alpha=0.25, linewidth=1)
    axes.axhline(0, color=ALARM, linewidth=0.8, linestyle="--")
    if model.ports > MOST_LINES:
        axes.fill_between(hertz, gains[:, -1], gains[:, 0], color=MUTED, alpha=0.3, linewidth=0)
    elif model.ports > 1:
        axes.plot(hertz, gains[:, 1:], color=MUTED, linewidth=0.6)
    axes.plot(hertz, gains[:, 0], color=INK, linewidth=1.2)

    if failed is None:
        frame(axes, "Singular values of S: certified passive")
    elif not failed.decided:
        frame(axes, "NOT certified: cannot be decided\nin double precision", ALARM)
    else:
        reason = failed.faults[0] if failed.faults else f"gain up to {_gain(gains.max())}"
        frame(axes, textwrap.fill(f"NOT passive: {reason}", 44), ALARM)
    axes.set(xscale="log", xlim=hertz[[0, -1]], ylabel="singular values")
    axes.xaxis.set_major_locator(LogLocator(numticks=6))
    axes.xaxis.set_minor_locator(NullLocator())
    in_hertz(axes.xaxis)
    _stretch(axes, float(gains.max()) if failed else 0.0)


def _frequencies(model: Model, marks: Array) -> Array:
    """A grid in Hz that resolves every resonance, and holds the edges and peaks of the violations."""
    poles = model._basis.poles
    rates = np.append(abs(poles), [1 / part.delay for part in model.delayed if part.delay])
    corners = np.concatenate([band_of(model), rates / (2 * np.pi), marks])
    corners = corners[(corners > 0) & np.isfinite(corners)]
    low, high = corners.min() / REACH, corners.max() * REACH
    fine = model.ports <= MOST_LINES
    hertz = np.concatenate([np.geomspace(low, high, 600 if fine else 100), probes(model), marks])
    if fine:
        hertz = np.append(hertz, np.linspace(*band_of(model), 600))
    undamped = poles.imag[poles.real == 0] / (2 * np.pi)  # where the response is infinite
    finite = ~np.isclose(hertz[:, None], undamped, rtol=1e-9, atol=0).any(axis=1)
    return np.unique(hertz[finite & (hertz >= low) & (hertz <= high)])


def _stretch(axes: Axes, violation: float) -> None:
    """Make the vertical axis, which holds sigma - 1, logarithmic on both sides of zero."""
    finest = min(FINEST, 10 ** np.floor(np.log10(violation))) if violation > 0 else FINEST
    top = max(3 * violation, finest)
    axes.set_yscale("symlog", linthresh=finest, linscale=0.8)
    axes.set_ylim(-1, top)
    powers = np.arange(round(np.log10(finest)), 16)
    steps = 10.0 ** powers[powers % (1 + int(np.log10(top / finest**2) // 7)) == 0]
    axes.yaxis.set_major_locator(FixedLocator([*-steps[steps <= 1], 0, *steps[steps <= top]]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda excess, _: _gain(excess)))
    axes.yaxis.set_minor_locator(NullLocator())


def _gain(excess: float) -> str:
    """1 + excess, with two digits of the excess."""
    if 0 < abs(excess) < FINEST:
        return f"1 {'+' if excess > 0 else '-'} {abs(excess):.2g}"
    return f"{1 + float(f'{excess:.2g}'):g}"
