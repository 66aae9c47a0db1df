"""The model on its way from the lowest samples down to 0 Hz, where no data holds it."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from .._errors import InputError
from .._model.rational import Model
from .._samples.samples import Samples
from .._types import Array
from .style import BAND, DOTS, MUTED, frame, in_hertz, widen
from .view import Selection, View, probes

# The axis runs this factor above the lowest sample, and this factor below both it and the slowest pole.
ABOVE, BELOW = 10, 100
MOST_DECADES, POINTS = 12, 100
# Entries in grey, beside those that the panel above shows.
MOST_OTHERS = 64
# The least span of the axis for S: ten times the default tolerance of a fit.
LEAST_RANGE = 0.01


def lowest_frequency(model: Model, data: Samples | None) -> float:
    """The lowest frequency above DC at which the response is known, or 0 if there is none."""
    low = model.band[0] if model.band else 0.0
    if data is None:
        return low
    known = data.frequencies[(data.frequencies > 0) & (data.frequencies >= low)]
    return float(known[0]) if len(known) else low


def draw_dc(axes: Axes, view: View, data: Samples | None, shown: Selection) -> None:
    """S is drawn as its real part, which at DC is all of it and keeps its sign. Y and Z are drawn as magnitudes."""
    lowest, poles = lowest_frequency(view.model, data), abs(view.model._basis.poles) / (2 * np.pi)
    slowest = max(poles[poles > 0].min(initial=lowest) / BELOW, lowest / 10**MOST_DECADES)
    floor, top = 10 ** np.floor(np.log10(slowest)), min(ABOVE * lowest, (view.model.band or (0, np.inf))[1])
    top = max(top, lowest)
    hertz = np.union1d(np.geomspace(floor, top, POINTS), probes(view.model))
    hertz = hertz[(hertz >= floor) & (hertz <= top)]
    values = view.whole(hertz)
    with suppress(InputError):  # a Y or Z often has no value at DC
        hertz, values = np.append(0, hertz), np.concatenate([view.whole(np.zeros(1)), values])
    drawn = np.real if view.parameter == "S" else view.scaled

    axes.axvspan(lowest, top, color=BAND, zorder=0)
    axes.plot(hertz, drawn(_others(values[hertz <= lowest], values)), color=MUTED, linewidth=0.5, alpha=0.6)
    for row, column, colour in shown:
        ends: dict = {"marker": "D", "markersize": 4, "markevery": [0]} if not hertz[0] else {}
        label = view.label(row, column)
        axes.plot(hertz, drawn(values[:, row, column]), color=colour, linewidth=1, zorder=3, label=label, **ends)
        if data is not None:
            near = data.frequencies <= top
            axes.plot(data.frequencies[near], drawn(data.values[near, row, column]), color=colour, alpha=0.5, **DOTS)

    frame(axes, f"Down to DC{_source(view.model)}")
    decades = np.arange(np.log10(floor), np.log10(top) + 1e-9)
    stride = len(decades) // 7 + 1
    axes.set_xscale("symlog", linthresh=floor, linscale=0.8 * stride)
    axes.set_xticks([0, *10 ** decades[::stride]])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=(-0.15 * floor, top), ylabel="Re S" if view.parameter == "S" else view.magnitude_label)
    in_hertz(axes.xaxis)
    if view.parameter == "S":
        widen(axes, LEAST_RANGE)
    elif np.isfinite(axes.dataLim.y1):
        axes.set_yscale("log")


def _others(below: Array, values: Array) -> Array:
    """The entries of `values` that move the most `below` the band, shape (points, entries)."""
    moved = abs(below - below[-1]).max(axis=0)
    return values.reshape(len(values), -1)[:, np.argsort(-moved, axis=None)[:MOST_OTHERS]]


def _source(model: Model) -> str:
    try:
        return f" (source: {model.metadata['report']['dc']['source']!s:.50})"
    except (KeyError, TypeError):  # the model file may come from any program
        return ""
