"""The figures that an engineer reads off a part, a panel each: L, Q, C, ESR, coupling, phase, delay, a Smith chart.

L, Q, C and ESR are those of an impedance R + jX that an entry stands for. In Y that is 1 / Y11, port 1 with the others
shorted, or -1 / Y21, the element in series between two ports. In Z it is the entry itself: Z11 is port 1 with the
others open, and Z21 the element that two ports share.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter

from .._errors import InputError
from .._samples.samples import Samples
from .._types import Array
from .resampling import EARLY
from .response import data_look, dense_grid, dim_unfitted, frequency_axis
from .smith import draw_chart
from .style import MUTED, frame, legend_below, widen
from .view import Selection, View, entry_sizes, in_band

# L, C and a group delay run off to infinity at a resonance or a null. The axis holds all but this share of the values
# at each end, and as much again as their span.
OUTLIERS = 0.1
# Values that reach this factor above their median get a logarithmic axis.
WIDE = 30
# The least span of an axis, as a share of its largest value, and its margin, as a share of its span.
LEAST_SPAN, MARGIN = 0.02, 0.05
# The relative step in frequency that gives the model's group delay.
NUDGE = 1e-7


@dataclass(frozen=True)
class Trace:
    """The entries `shown` of a model or of its data, at the frequencies `hertz`."""

    hertz: Array
    entries: Callable[[Array, Array], Array]  # of rows and columns, shape (points, entries)
    view: View
    shown: Selection
    is_model: bool

    @property
    def values(self) -> Array:
        return self.entries(self.shown.rows, self.shown.columns)

    @property
    def omega(self) -> Array:
        return 2 * np.pi * self.hertz[:, None]

    @property
    def impedance(self) -> Array:
        if self.view.parameter == "Z":
            return self.values
        return np.where(self.shown.rows == self.shown.columns, 1, -1) / self.values


def _coupling(trace: Trace) -> Array:
    own, other = (trace.entries(ports, ports).imag for ports in (trace.shown.rows, trace.shown.columns))
    return np.where((own > 0) & (other > 0), trace.values.imag / np.sqrt(own * other), np.nan)


def _group_delay(trace: Trace) -> Array:
    """The data's is that between each sample and its neighbours, taken to be less than 3/4 of 1 / their distance."""
    if trace.is_model:
        beside = trace.view.entries(trace.hertz * (1 + NUDGE), trace.shown.rows, trace.shown.columns)
        return np.angle(trace.values / beside) / (NUDGE * trace.omega)
    if len(trace.hertz) < 2:
        return np.full(trace.values.shape, np.nan)
    turns = (np.angle(trace.values[:-1] / trace.values[1:]) / (2 * np.pi) + EARLY) % 1 - EARLY
    return np.gradient(np.pad(np.cumsum(turns, axis=0), ((1, 0), (0, 0))), trace.hertz, axis=0)


@dataclass(frozen=True)
class Quantity:
    """`entries` are those drawn by default: "own" ones on the diagonal, "paths" off it, or "all"."""

    title: str
    of: Callable[[Trace], Array]
    entries: str
    unit: str = ""
    lumped: bool = False  # it comes from an impedance
    unbounded: bool = False


QUANTITIES = {
    "L": Quantity("Inductance", lambda t: t.impedance.imag / t.omega, "own", "H", lumped=True, unbounded=True),
    "Q": Quantity("Quality factor", lambda t: abs(t.impedance.imag) / t.impedance.real, "own", lumped=True),
    "C": Quantity("Capacitance", lambda t: -1 / (t.omega * t.impedance.imag), "own", "F", lumped=True, unbounded=True),
    "ESR": Quantity("Series resistance", lambda t: t.impedance.real, "own", "\N{OHM SIGN}", lumped=True),
    "k": Quantity("Coupling factor", _coupling, "paths", unbounded=True),
    "magnitude": Quantity("Magnitude", lambda t: t.view.scaled(t.values), "all"),
    "phase": Quantity("Phase in degrees", lambda t: np.degrees(np.angle(t.values)), "all"),
    "delay": Quantity("Group delay", _group_delay, "paths", "s", unbounded=True),
    "smith": Quantity("Smith chart", lambda t: t.values, "own"),
}


def draw_quantities(figure: Figure, view: View, data: Samples | None, names: tuple[str, ...]) -> None:
    columns = min(len(names), 2 if len(names) < 5 else 3)
    rows = ceil(len(names) / columns)
    figure.set_size_inches(max(8, 6 * columns) if columns < 3 else 15, max(5.5, 4.3 * rows))
    for place, name in enumerate(names, 1):
        own = replace(view, parameter=_parameter(name, view))
        own = replace(own, modes=own.modes and own.modes.for_parameter(own.parameter, own.z0))
        draw_quantity(figure.add_subplot(rows, columns, place), own, data, name)


def draw_quantity(axes: Axes, view: View, data: Samples | None, name: str, brief: bool = False) -> None:
    """A `brief` panel is a small one, with a short title and few ticks."""
    quantity, data = QUANTITIES[name], data and in_band(data, view.band, above_dc=True).to(view.parameter)
    shown, known = _shown(view, data, name), view.sweep if data is None else data.frequencies
    grid = dense_grid(view, known)
    traces = [Trace(grid, partial(view.entries, grid), view, shown, is_model=True)]
    if data is not None:
        values = view.seen(data.values)
        traces.append(Trace(known, lambda rows, columns: values[:, rows, columns], view, shown, is_model=False))
    with np.errstate(all="ignore"):
        curves = [np.where(np.isfinite(curve := quantity.of(trace)), curve, np.nan) for trace in traces]

    look, alpha = data_look(known)
    for place, (row, column, colour) in enumerate(shown):
        for trace, curve in zip(traces, curves, strict=True):
            points = (curve[:, place].real, curve[:, place].imag) if name == "smith" else (trace.hertz, curve[:, place])
            line = {"linewidth": 1, "zorder": 3, "label": _label(view, name, row, column)}
            axes.plot(*points, color=colour, **(line if trace.is_model else look | {"alpha": alpha}))
    frame(axes, quantity.title + _condition(view, name, shown) * (not brief) + shown.note.replace(": ", ":\n"))
    if name == "smith":
        draw_chart(axes, grid, curves[0], [colour for *_, colour in shown])
    else:
        frequency_axis(axes, known, narrow=True)
        axes.set_xlim(*grid[[0, -1]] if len(grid) > 1 else (None,))
        if brief:
            axes.xaxis.set_major_locator(LogLocator(numticks=4) if axes.get_xscale() == "log" else MaxNLocator(3))
        _value_axis(axes, view, name, curves)
        dim_unfitted(axes, view, known)
    legend_below(axes, [Line2D([], [], color=MUTED, label="data", **look)] * (data is not None), 4)


def _parameter(name: str, view: View) -> str:
    if name in ("k", "smith"):
        return "Z" if name == "k" else "S"
    if QUANTITIES[name].lumped and view.parameter == "S":
        return "Z" if view.modes else "Y"
    return view.parameter


def _shown(view: View, data: Samples | None, name: str) -> Selection:
    diagonal, kind = np.eye(view.size, dtype=bool), QUANTITIES[name].entries
    among = {"own": diagonal, "paths": ~diagonal if view.size > 1 else diagonal, "all": np.ones_like(diagonal)}[kind]
    if view.modes and (differential := among & view.modes.groups()["Differential"]).any():
        among = differential
    if name == "k":
        if view.size < 2 or (view.modes and len(view.modes.pairs) < 2):
            raise InputError("a coupling factor needs two ports, or two pairs of them")
        if view.chosen and all(row == column for row, column in view.chosen):
            ports = np.isin(np.arange(view.size), view.chosen)
            among = among & np.outer(ports, ports) if ports.sum() > 1 else among & (ports | ports[:, None])
        view = replace(view, chosen=tuple((row, column) for row, column in view.chosen if row != column))
    sizes = entry_sizes(view, data)
    return view.select(np.ones_like(among) if view.chosen else among, sizes, sizes, "largest", fold=view.reciprocal)


def _label(view: View, name: str, row: int, column: int) -> str:
    entry = view.label(row, column)
    if name == "k":
        return f"k{entry[1:]}"
    inverted = QUANTITIES[name].lumped and view.parameter == "Y"
    return f"{'1/' if row == column else '-1/'}{entry}" if inverted else entry


def _condition(view: View, name: str, shown: Selection) -> str:
    if not QUANTITIES[name].lumped or view.model.ports == 1 or (shown.rows != shown.columns).all():
        return ""
    return f", with the other {'modes' if view.modes else 'ports'} {'open' if view.parameter == 'Z' else 'shorted'}"


def _value_axis(axes: Axes, view: View, name: str, curves: list[Array]) -> None:
    """Scaled to the data if there is any, since the model's points crowd at its resonances."""
    quantity, known = QUANTITIES[name], curves[-1][np.isfinite(curves[-1])]
    if not len(known):
        return
    reach = max(np.nanmax(abs(curve), initial=0) for curve in curves)
    if quantity.lumped and (known > 0).any():  # past a resonance, an inductor has no inductance to read
        known = known[known > 0]
    low, high = np.quantile(known, [OUTLIERS, 1 - OUTLIERS])
    if name == "magnitude":
        axes.set(ylabel=view.magnitude_label, yscale="linear" if view.parameter == "S" else "log")
    elif quantity.lumped and not quantity.unbounded and 0 < WIDE * np.median(known) < reach:
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        if quantity.unbounded:
            low, high = max(known.min(), 2 * low - high), min(known.max(), 2 * high - low)
            margin = max(MARGIN * (high - low), LEAST_SPAN * abs(high) / 2) or 1.0
            axes.set_ylim(low - margin, high + margin)
        widen(axes, LEAST_SPAN * max(abs(low), abs(high)))
    if quantity.unit:
        axes.yaxis.set_major_formatter(EngFormatter(quantity.unit))
