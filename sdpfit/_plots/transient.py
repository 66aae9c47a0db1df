"""Step and impulse responses of the model and the data, as a TDR would show them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from .._errors import InputError
from .._export.sweeps import band_of
from .._model.rational import Model
from .._samples.samples import Samples
from .._types import Array
from .resampling import resampled
from .style import BROAD, MUTED, frame, legend_below
from .view import Selection, View, entry_sizes, present
from .waveforms import FASTEST_EDGE, LAST, Transform

# Data that starts above this fraction of its top frequency says too little of a step.
BAND_PASS = 0.1
# Frequencies in a transform: enough to draw a simple part smoothly, and a few seconds' work for thousands of poles.
FEWEST_POINTS, MOST_POINTS = 128, 2**15
# Of the sharpest resonance, that are drawn: what then wraps round is below 1e-5 of it.
TIME_CONSTANTS = 5
# Waveforms overlap more than magnitudes do, so a panel has fewer.
MOST_ENTRIES = 4
# The step is drawn until the last arrival above this fraction of the largest, and the impulse about the main ones.
VISIBLE, MAIN = 0.01, 0.05
# The whole response is drawn as its peaks in this many intervals, down to this many dB below the highest.
INTERVALS, DYNAMIC_RANGE = 400, 100


def draw_transients(figure: Figure, view: View, data: Samples | None, rise_time: float | None) -> None:
    """A row for each kind of entry: the step response, the main arrivals of the impulse response, and all of it."""
    data, transform = prepared(view, data, rise_time)
    groups = present(view, _groups(view), sizes := entry_sizes(view, data))
    figure.set_size_inches(15, 1 + 2.9 * len(groups))
    grid = figure.subplots(len(groups), 2 if transform.low else 3, squeeze=False)
    for (name, among), row in zip(groups.items(), grid, strict=True):
        shown = view.select(among, sizes, sizes, "largest", fold=True, most=MOST_ENTRIES)
        _draw_row(row, name, view, shown, transform, impulses_of(view, data, shown, transform))

    if transform.low:
        caption = "Band-pass data has no step response. The impulse is a burst of height 1, drawn as its envelope."
    else:
        rise = EngFormatter("s", places=1)(transform.rise)
        caption = f"The step rises from 10% to 90% in {rise}, and the impulse is a Gaussian pulse. Both have height 1."
    figure.supxlabel(caption, fontsize=9)


def draw_steps(figure: Figure, view: View, data: Samples | None) -> str:
    """The step responses alone, side by side. Returns the edge's rise time in words."""
    data, transform = prepared(view, data, None)
    groups = present(view, _groups(view), sizes := entry_sizes(view, data))
    for (name, among), axes in zip(groups.items(), figure.subplots(1, len(groups), squeeze=False)[0], strict=True):
        shown = view.select(among, sizes, sizes, "largest", fold=True, most=MOST_ENTRIES)
        _draw_step(axes, name, view, shown, transform, impulses_of(view, data, shown, transform))
        legend_below(axes, [Line2D([], [], color=MUTED, alpha=0.5, label="data", **BROAD)] * (data is not None))
    return EngFormatter("s", places=1)(transform.rise)


def is_channel(view: View, data: Samples | None) -> bool:
    """Whether the strongest path has a step response, and takes longer than the fastest edge's half."""
    data, transform = prepared(view, data, None)
    if view.size < 2 or transform.low:
        return False
    sizes = entry_sizes(view, data)
    path = view.select(~np.eye(view.size, dtype=bool), sizes, sizes, "largest", fold=True, most=1)
    pulse = abs(impulses_of(view, data, path, transform)[-1, :, 0])
    return bool(transform.times[pulse.argmax()] > transform.rise / 2)


def prepared(view: View, data: Samples | None, rise_time: float | None) -> tuple[Samples | None, Transform]:
    """The samples that the model was fitted to, and the transform that takes both into time."""
    if (view.model._basis.poles.real > 0).any():
        raise InputError("the model has unstable poles, so its time responses grow without bound")
    if data is not None:
        data = _in_band(data, view.model.band or (0, np.inf))
    return data, _transform(view, data, rise_time)


def _in_band(data: Samples, band: tuple[float, float]) -> Samples:
    keep = (band[0] <= data.frequencies) & (data.frequencies <= band[1])
    if keep.sum() < 2:
        raise InputError(f"a time response needs at least two samples in the model's band, not {keep.sum()}")
    return data if keep.all() else Samples(data.frequencies[keep], data.values[keep], data.parameter, data.z0)


def _transform(view: View, data: Samples | None, rise_time: float | None) -> Transform:
    """The fastest edge that the band allows, and a period twice as long as the data can show or the model can last."""
    low, top = band_of(view.model) if data is None else data.frequencies[[0, -1]]
    low = low if low > BAND_PASS * top else 0.0
    fastest = FASTEST_EDGE / ((top - low) / 2 if low else top)
    if rise_time is not None and not fastest <= 1.001 * rise_time < np.inf:
        raise InputError(f"the band allows a rise time of {fastest:.4g} s or more, not {rise_time:g} s")
    rise = rise_time or fastest
    if not low:
        top = min(top, 1.5 * FASTEST_EDGE / rise)
    if data is None:
        points = (top - low) * _duration(view.model) / LAST
    else:
        points = 2 * (top - low) / np.median(np.diff(data.frequencies))
    return Transform(top, int(np.clip(points, FEWEST_POINTS, MOST_POINTS)), rise, low)


def _duration(model: Model) -> float:
    """Seconds until the last part has arrived and rung out. The transform deals with slow real poles itself."""
    poles = model._basis.poles
    damping = -poles.real[(poles.imag > 0) & (poles.real < 0)]
    return 2 * max((part.delay for part in model.delayed), default=0.0) + TIME_CONSTANTS / damping.min(initial=np.inf)


def _groups(view: View) -> dict[str, Array]:
    diagonal = np.eye(view.size, dtype=bool)
    if view.modes is None:
        return {"Transmission": ~diagonal, "Reflection": diagonal}
    (_, differential), *others = view.modes.groups().items()
    split = {"Differential transmission": differential & ~diagonal, "Differential reflection": differential & diagonal}
    return split | dict(others)


def impulses_of(view: View, data: Samples | None, shown: Selection, transform: Transform) -> Array:
    """The model's impulse responses and then any data's, shape (1 or 2, times, entries)."""
    spectra = [np.nan_to_num(view.entries(transform.hertz, shown.rows, shown.columns), posinf=0, neginf=0)]
    if data is not None:
        entries = view.seen(data.values)[:, shown.rows, shown.columns].T
        spectra.append(np.transpose([resampled(data.frequencies, entry, transform.hertz) for entry in entries]))
    return np.array([transform.impulse(spectrum) for spectrum in spectra])


def _draw_row(row: Array, name: str, view: View, shown: Selection, transform: Transform, impulses: Array) -> None:
    times, heights = transform.times, abs(impulses).max(axis=(0, 2))
    first, last = times[heights >= MAIN * heights.max()][[0, -1]]
    if not transform.low:
        _draw_step(row[0], name, view, shown, transform, impulses)

    margin = 3 * transform.rise + (last - first) / 4
    span = slice(*np.searchsorted(times, [first - margin, last + margin]))
    title = f"{name}: impulse" if transform.low else "Impulse"
    draw_waves(row[-2], title + _miss(impulses), view, shown, times[span], impulses[:, span])

    starts = np.linspace(0, len(times), INTERVALS, endpoint=False).astype(int)
    peaks = np.maximum.reduceat(abs(impulses), starts, axis=1)
    decibels = 20 * np.log10(np.maximum(peaks, np.finfo(float).tiny))
    draw_waves(row[-1], "Whole impulse response, in dB", view, shown, times[(starts + starts[1] // 2)], decibels)
    row[-1].set_ylim(decibels.max() - DYNAMIC_RANGE, decibels.max() + 5)
    legend_below(row[-2], [Line2D([], [], color=MUTED, alpha=0.5, label="data", **BROAD)] * (len(impulses) - 1))


def _draw_step(axes: Axes, name: str, view: View, shown: Selection, transform: Transform, impulses: Array) -> None:
    times, heights = transform.times, abs(impulses).max(axis=(0, 2))
    first = times[heights >= MAIN * heights.max()][0]
    end = max(1.5 * times[heights >= VISIBLE * heights.max()][-1], 10 * transform.rise)
    span = slice(*np.searchsorted(times, [min(first, 0) - max(0.05 * end, 2 * transform.rise), end]))
    steps = transform.step(impulses[:, span])
    draw_waves(axes, f"{name}: step{_miss(steps)}", view, shown, times[span], steps)


def _miss(waves: Array) -> str:
    return f", off by up to {abs(waves[0] - waves[1]).max():.1e}" if len(waves) > 1 else ""


def draw_waves(axes: Axes, title: str, view: View, shown: Selection, times: Array, waves: Array) -> None:
    model, *data = waves
    for place, (row, column, colour) in enumerate(shown):
        for wave in data:
            axes.plot(times, wave[:, place], color=colour, alpha=0.3, **BROAD)
        axes.plot(times, model[:, place], color=colour, linewidth=1, label=view.label(row, column), zorder=3)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    frame(axes, title)
    axes.set_xlim(times[0], times[-1])
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(EngFormatter("s"))
