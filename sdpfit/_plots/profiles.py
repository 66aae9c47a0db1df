"""Performance profiles: Dolan and Moré, "Benchmarking optimization software with performance profiles", 2002."""

from collections.abc import Mapping
from itertools import cycle, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter, StrMethodFormatter

from .._files import replacing
from .._types import Array, FilePath
from .style import COLOURS, frame

Costs = Mapping[str, Mapping[str, float]]  # contender -> problem -> cost, infinite for a miss
SMALLEST_COST = 1e-9  # keeps a run too quick for the clock from dividing by zero


def ratios(costs: Costs) -> dict[str, Array]:
    """For each contender, its cost over the least cost on each problem, in rising order: infinite for a miss."""
    problems = sorted({problem for own in costs.values() for problem in own})
    table = np.maximum([[own.get(problem, np.inf) for problem in problems] for own in costs.values()], SMALLEST_COST)
    quotients = np.divide(table, table.min(axis=0), out=np.full(table.shape, np.inf), where=np.isfinite(table))
    return dict(zip(costs, np.sort(quotients, axis=1), strict=True))


def _draw(axes: Axes, title: str, costs: Costs) -> None:
    profiles = ratios(costs)
    right = 1.5 * max(values[np.isfinite(values)].max(initial=1.5) for values in profiles.values())
    for (name, values), (line, colour) in zip(profiles.items(), cycle(product(("-", "--", ":", "-."), COLOURS))):
        solved = values[np.isfinite(values)]
        share = np.r_[0 : len(solved) + 1, len(solved)] / len(values)
        axes.step(np.r_[1, solved, right], share, where="post", label=name, color=colour, linestyle=line)
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, right), ylim=(-0.02, 1.02), xlabel="within this factor of the best")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    frame(axes, title)


def draw_profiles(panels: Mapping[str, Costs], path: FilePath) -> None:
    """Save a PNG file with one profile for each titled table of costs."""
    figure = Figure(figsize=(12, 4.5), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, costs) in zip(row, panels.items(), strict=True):
        _draw(axes, title, costs)
    row[0].set_ylabel("problems solved")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside right upper", frameon=False, fontsize=9)
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png", dpi=110)
