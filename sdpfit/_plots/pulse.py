"""A channel's response to one bit."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from .._errors import InputError
from .._samples.samples import Samples
from .._types import Array
from .style import BROAD, MUTED, legend_below
from .transient import VISIBLE, draw_waves, impulses_of, prepared
from .view import Selection, View, entry_sizes

# Unless it is given, a bit lasts this many rise times.
RISES_A_BIT = 2
# The bits that are drawn before and after the main one, at least, and at most.
BEFORE, AFTER, MOST_BITS = 3, 8, 60


def draw_pulse(figure: Figure, view: View, data: Samples | None, rise_time: float | None, rate: float | None) -> None:
    """On the left the strongest path with its cursors, and on the right what the same bit does to the other entries."""
    data, transform = prepared(view, data, rise_time)
    if transform.low:
        raise InputError("band-pass data has no pulse response: --view time draws its response to a burst")
    times, fastest = transform.times, 1 / transform.rise
    slowest, rate = 2 * (BEFORE + AFTER) / times[-1], 1 / (RISES_A_BIT * transform.rise) if rate is None else rate
    if not 0 < rate <= 1.001 * fastest:
        raise InputError(f"an edge of {transform.rise:.3g} s allows up to {fastest:.3g} bit/s, not {rate:g}")
    bit = 1 / rate
    if rate < slowest:  # the steps have settled, and stay as they are
        times = np.append(times, np.linspace(times[-1], times[-1] + (AFTER + 2) * bit, 2000)[1:])
        times = np.union1d(times, transform.times + bit)

    panels = _panels(view, data)
    figure.set_size_inches(7.5 * len(panels) if len(panels) > 1 else 9, 5.5)
    for place, (axes, shown) in enumerate(zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True)):
        steps = transform.step(impulses_of(view, data, shown, transform))
        pulses = _at(times, transform.times, steps) - _at(times - bit, transform.times, steps)
        heights = abs(pulses).max(axis=(0, 2))
        first, last = times[heights >= VISIBLE * heights.max()][[0, -1]]
        title = "Other entries"
        if not place:
            wave = pulses[0, :, 0]
            top = times[abs(wave) >= (1 - VISIBLE) * abs(wave).max()]
            centre = top[len(top) // 2]  # the middle of a flat top
            bits = np.arange(np.ceil((times[0] - centre) / bit), (times[-1] - centre) / bit)
            cursors = np.interp(centre + bit * bits, times, wave)
            main, others = cursors[bits == 0][0], abs(cursors[bits != 0]).sum()
            title = f"{view.label(shown.rows[0], shown.columns[0])}: main cursor {main:.3g}, all others {others:.3g}"
            first, last = centre - BEFORE * bit, np.clip(last, centre + AFTER * bit, centre + MOST_BITS * bit)
            axes.plot(centre + bit * bits, cursors, "o", color="black", markersize=3.5, zorder=4, label="cursors")
        span = slice(*np.searchsorted(times, [first - bit, last + bit]))
        draw_waves(axes, title, view, shown, times[span], pulses[:, span])
        legend_below(axes, [Line2D([], [], color=MUTED, alpha=0.5, label="data", **BROAD)] * (data is not None))
    speed, rise = EngFormatter("bit/s", places=2)(rate), EngFormatter("s", places=1)(transform.rise)
    figure.supxlabel(f"One bit of height 1 at {speed}, with edges of {rise} from 10% to 90%.", fontsize=9)


def _panels(view: View, data: Samples | None) -> list[Selection]:
    sizes, paths = entry_sizes(view, data), ~np.eye(view.size, dtype=bool)
    among = paths & view.modes.groups()["Differential"] if view.modes else paths
    if view.chosen:
        row, column = view.chosen[0]
        others = view.marked
    else:
        among = np.tril(among) if among.any() else np.diag(np.arange(view.size) == 0)
        row, column = divmod(int(np.argmax(np.where(among, sizes, -1))), view.size)
        others = np.zeros_like(paths)
        others[:, column] = True
    others[row, column] = False
    main = Selection(np.array([row]), np.array([column]), "")
    return [main, view.select(others, sizes, sizes, "largest", fold=False)] if others.any() else [main]


def _at(wanted: Array, times: Array, waves: Array) -> Array:
    return np.apply_along_axis(lambda wave: np.interp(wanted, times, wave), 1, waves)
