"""The model against its data, and the error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._model.rational import Model
from .._samples.samples import Samples
from .._types import Array
from .style import BROAD, COLOURS, DOTS, INK, MUTED, frame, in_hertz, legend_below, widen
from .view import Selection, View, entry_sizes, in_band, probes

# Past this many samples the dots would merge.
MOST_DOTS = 300
# An axis in dB spans no more than this, so that a null does not flatten the rest, and no less than this.
DYNAMIC_RANGE, LEAST_RANGE = 140, 0.5
# An error that shares a panel with its entry takes the lower half, which spans this many dB.
ERROR_RANGE = 50
# The model is drawn at so many even steps, and in the middle of up to so many gaps between samples.
EVEN_POINTS, MOST_GAPS = 600, 5000


@dataclass(frozen=True)
class Comparison:
    """The data as a view shows it, and the model's errors, both of shape (points, size, size)."""

    hertz: Array
    values: Array
    errors: Array


def compare(view: View, data: Samples) -> Comparison:
    """|model - data|. Y and Z span decades, so there it is relative to the largest entry in the same row or column."""
    data = in_band(data, view.band)
    values = view.seen(data.values)
    errors = abs(view.whole(data.frequencies) - values)
    if view.parameter != "S":
        sizes = abs(values)
        scale = np.maximum(sizes.max(axis=1, keepdims=True), sizes.max(axis=2, keepdims=True))
        errors /= np.where(scale > 0, scale, sizes.max() or 1.0)
    return Comparison(data.frequencies, values, errors)


def draw_model(axes: Axes, view: View, among: Array, title: str) -> Selection:
    """The largest of the entries marked in `among`, over the fitted band."""
    hertz, sizes = view.sweep, entry_sizes(view, None)
    shown = view.select(among, sizes, sizes, "largest", fold=view.reciprocal)
    _curves(axes, view, hertz, shown)
    _magnitude_axes(axes, view, hertz, _heading(view, title, shown))
    legend_below(axes, [], 5 if view.modes else 7)
    return shown


def draw_fit(axes: Axes, error_axes: Axes, view: View, data: Comparison, among: Array, title: str) -> Selection:
    """Data and model for the entries marked in `among` with the largest errors, and below them those errors."""
    hertz, fitted = data.hertz, _fitted(view.model, data.hertz)
    scores, sizes = np.linalg.norm(data.errors[fitted], axis=0), np.linalg.norm(data.values, axis=0)
    shown, errors = view.select(among, scores, sizes, "worst", fold=view.reciprocal), data.errors[:, among]

    look, alpha = data_look(hertz)
    for row, column, colour in shown:
        axes.plot(hertz, view.scaled(data.values[:, row, column]), color=colour, alpha=alpha, **look)
        error_axes.plot(hertz, view.scaled(data.errors[:, row, column]), color=colour, linewidth=0.7, alpha=0.8)
    error_axes.plot(hertz, view.scaled(errors.max(axis=1)), color="black", linewidth=0.8)
    _curves(axes, view, hertz, shown)

    _magnitude_axes(axes, view, hertz, _heading(view, title, shown))
    legend_below(axes, [Line2D([], [], color=MUTED, label="data", **look)], 5 if view.modes else 7)
    rms, peak = np.sqrt(np.mean(errors[fitted] ** 2)), errors[fitted].max()
    name = "Error" if view.parameter == "S" else "Relative error"
    key = "" if view.modes else " (black: over all entries)"
    _magnitude_axes(error_axes, view, hertz, f"{name}: {rms:.1e} rms, {peak:.1e} at worst{key}")
    error_axes.set_ylabel("|model - data| " + ("(dB)" if view.parameter == "S" else "/ |data|"))
    for panel in (axes, error_axes):
        dim_unfitted(panel, view, hertz)
    return shown


def draw_entry(axes: Axes, view: View, data: Samples, row: int, column: int, title: str) -> None:
    """Data, model and their difference for one entry, in one panel."""
    hertz, given, entry = data.frequencies, data.values[:, row, column], (np.array([row]), np.array([column]))
    (look, alpha), grid = data_look(hertz), dense_grid(view, hertz)
    axes.plot(hertz, view.scaled(given), color=COLOURS[1], alpha=alpha, label="data", **look)
    axes.plot(grid, view.scaled(view.entries(grid, *entry)), color=INK, linewidth=1, label="model", zorder=3)
    _magnitude_axes(axes, view, hertz, title, narrow=True)
    # The error must not flatten the curves, so it has an axis of its own.
    errors = axes.twinx()
    errors.plot(hertz, view.scaled(view.entries(hertz, *entry)[:, 0] - given), color=MUTED, linewidth=0.5, alpha=0.6)
    axes.plot([], color=MUTED, linewidth=0.5, label="|model - data|, on the right axis")
    errors.set_ylim(max(errors.get_ylim()[0], errors.get_ylim()[1] - ERROR_RANGE), errors.get_ylim()[1] + ERROR_RANGE)
    errors.tick_params(labelsize=8, colors=MUTED)
    errors.spines[:].set_visible(False)
    errors.margins(x=0)
    dim_unfitted(axes, view, hertz)


def data_look(hertz: Array) -> tuple[dict[str, Any], float]:
    """How samples are drawn, and how opaque."""
    return (DOTS, 0.5) if len(hertz) <= MOST_DOTS else (BROAD, 0.3)


def _heading(view: View, title: str, shown: Selection) -> str:
    """The panels of modes are narrow, so there the note takes a line of its own."""
    return title + (shown.note.replace(": ", ":\n") if view.modes else shown.note)


def _fitted(model: Model, hertz: Array) -> Array:
    """Which samples lie in the model's band: all, if none does."""
    low, high = model.band or (0, np.inf)
    inside = (low <= hertz) & (hertz <= high)
    return inside if inside.any() else ~inside


def _is_log_sweep(hertz: Array) -> bool:
    """Whether a linear axis would squeeze a tenth of the samples into its first hundredth."""
    positive = hertz[hertz > 0]
    return len(positive) > 2 and np.mean(positive < positive[-1] / 100) > 0.1


def dense_grid(view: View, hertz: Array) -> Array:
    """Frequencies between the samples and across each resonance, where a spurious peak would hide."""
    positive = hertz[hertz > 0] if hertz[-1] > 0 else hertz
    low, high = (view.band[0] or positive[0], view.band[1]) if view.band else (positive[0], hertz[-1])
    even = (np.geomspace if _is_log_sweep(hertz) else np.linspace)(low, high, EVEN_POINTS)
    gaps = ((hertz[:-1] + hertz[1:]) / 2)[:: 1 + len(hertz) // MOST_GAPS]
    grid = np.unique(np.concatenate([even, gaps, probes(view.model)]))
    return grid[(grid >= low) & (grid <= high)]


def _curves(axes: Axes, view: View, hertz: Array, shown: Selection) -> None:
    grid = dense_grid(view, hertz)
    for (row, column, colour), curve in zip(shown, view.entries(grid, shown.rows, shown.columns).T, strict=True):
        axes.plot(grid, view.scaled(curve), color=colour, linewidth=1, label=view.label(row, column))


def frequency_axis(axes: Axes, hertz: Array, narrow: bool) -> None:
    if _is_log_sweep(hertz):
        axes.set_xscale("log", nonpositive="mask")
    elif narrow:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    in_hertz(axes.xaxis)
    axes.margins(x=0, y=0.04)


def _magnitude_axes(axes: Axes, view: View, hertz: Array, title: str, narrow: bool = False) -> None:
    frame(axes, title)
    frequency_axis(axes, hertz, narrow or bool(view.modes))
    axes.set_ylabel(view.magnitude_label)
    if view.parameter == "S":
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, high - DYNAMIC_RANGE), high)
        widen(axes, LEAST_RANGE)
    elif np.isfinite(axes.dataLim.y1):
        axes.set_yscale("log")


def dim_unfitted(axes: Axes, view: View, hertz: Array) -> None:
    """Grey out the samples that the model was not fitted to."""
    limits, fitted = axes.get_xlim(), _fitted(view.model, hertz)
    first, last = hertz[fitted][[0, -1]]
    for outside, span in ((not fitted[0], (limits[0], first)), (not fitted[-1], (last, limits[1]))):
        if outside:
            axes.axvspan(*span, color="white", alpha=0.65, linewidth=0, zorder=3)
    axes.set_xlim(limits)
