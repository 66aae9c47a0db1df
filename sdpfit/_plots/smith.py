"""The grid of a Smith chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from .._types import Array
from .style import MUTED

# The resistances and reactances of the grid, over the reference.
LINES = (0.2, 0.5, 1, 2, 5)


def draw_chart(axes: Axes, hertz: Array, curves: Array, colours: list[str]) -> None:
    """The grid behind `curves`, shape (points, entries), and a mark at the top end of each."""
    reach = np.tan(np.linspace(0, np.pi / 2, 100))
    arcs = [value + 1j * np.append(-reach[::-1], reach) for value in (0, *LINES)]
    arcs += [reach + 1j * sign * value for value in LINES for sign in (1, -1)] + [reach + 0j]
    for place, z in enumerate(arcs):
        gamma = (z - 1) / (z + 1)
        axes.plot(gamma.real, gamma.imag, color="#d0d0d0" if place else MUTED, linewidth=0.6, zorder=0)
    for value in LINES:
        axes.text((value - 1) / (value + 1), 0.01, f"{value:g}", fontsize=7, color=MUTED, ha="right")
        for sign in (1, -1):
            at = 1.08 * (1j * sign * value - 1) / (1j * sign * value + 1)
            axes.text(at.real, at.imag, f"{sign * value:g}j", fontsize=7, color=MUTED, ha="center", va="center")
    for end, colour in zip(curves[-1], colours, strict=True):
        axes.plot(end.real, end.imag, "s", color=colour, markersize=5, zorder=4)
    low, high = map(EngFormatter("Hz", places=1), hertz[[0, -1]])
    axes.text(0.5, 0, f"from {low} to {high} (the square)", fontsize=9, ha="center", va="top", transform=axes.transAxes)
    edge = 1.14 * max(1.0, float(np.nan_to_num(abs(curves)).max()))
    axes.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
    axes.set_axis_off()
