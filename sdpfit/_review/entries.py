"""The error of each entry of S, as tables and as curves for the entries that matter."""

from math import ceil

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from .._fitting.accuracy import Accuracy
from .._plots.response import draw_entry
from .._plots.style import frame
from .._plots.view import View
from .._samples.samples import Samples
from .._types import Array
from .page import Markup, blank_figure, picture, section, table, tag

PANELS, LISTED = 6, 8
# A table of this many columns fits a printed page. A larger matrix is drawn, and its tables are folded away.
COLUMNS = 16
# The errors in dB from which a cell is marked: about 5% and 12% of the entry's level.
FAIR, POOR = 0.4, 1.0
# The range of the drawn matrix's colours, in dB.
SHADES = (0.01, 3.0)


def that_matter(errors: Accuracy, sizes: Array, reciprocal: bool) -> list[tuple[int, int, str]]:
    """The row, column and claim to a panel of a few entries. Of a reciprocal pair, only the worse is a candidate."""
    own, scores = np.eye(len(sizes), dtype=bool), np.nan_to_num(errors.entry_errors, nan=np.inf)
    candidates = _worse_half(scores) if reciprocal else np.ones_like(own)
    claims = {
        "the strongest path": (sizes, ~own),
        "the worst path": (scores, ~own),
        "the worst reflection": (scores, own),
    }
    found: dict[tuple[int, int], list[str]] = {}
    for claim, (ranks, among) in claims.items():
        for entry in _ranked(ranks, among & candidates)[:1]:
            found.setdefault(entry, []).append(claim)
    for pair in zip(_ranked(sizes, candidates), _ranked(scores, candidates), strict=True):
        if len(found) >= PANELS:
            break
        found |= {entry: [] for entry in pair if entry not in found}
    return [(*entry, " and ".join(found[entry])) for entry in list(found)[:PANELS]]


def curves(view: View, data: Samples, entries: list[tuple[int, int, str]]) -> Markup:
    columns = min(len(entries), 2)
    rows = ceil(len(entries) / columns)
    figure = blank_figure(0.4 + (2.9 if columns > 1 else 4) * rows)
    for place, (row, column, claim) in enumerate(entries, 1):
        title = ": ".join(filter(None, [view.label(row, column), claim]))
        draw_entry(figure.add_subplot(rows, columns, place), view, data, row, column, title)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return picture(figure, f"Model and data for {', '.join(view.label(*entry[:2]) for entry in entries)}")


def error_tables(view: View, errors: Accuracy, sizes: Array, names: list[str]) -> Markup:
    scores, ports = np.nan_to_num(errors.entry_errors, nan=np.inf), len(sizes)
    lead = (
        f"The rms error of each entry of S against its own level, or against {errors.floor:g} dB where it is weaker. "
        f"An error of 1% is 0.09 dB. Yellow marks {FAIR:g} dB or more, and red {POOR:g} dB or more."
    )
    blocks = [_matrix(scores, range(first, min(first + COLUMNS, ports))) for first in range(0, ports, COLUMNS)]
    if ports > COLUMNS:
        blocks = [_heat_map(scores), tag("details", tag("summary", f"All {ports**2:,} entries as numbers"), *blocks)]
    worst = _ranked(scores, _worse_half(scores) if view.reciprocal else np.ones_like(scores, bool))[:LISTED]
    with np.errstate(divide="ignore"):
        levels = 20 * np.log10(sizes)
    rows = [
        (view.label(i, j), f"{_decibels(scores[i, j])} dB", f"{levels[i, j]:.1f} dB", names[j], names[i])
        for i, j in worst
    ]
    headings = ["Worst entries", "Error", "rms level", *(["From", "To"] if any(names) else [])]
    listed = table(headings, [row[: len(headings)] for row in rows]) if ports > 2 else ""
    return section("Error of each entry, in dB", lead, listed, *blocks)


def _worse_half(scores: Array) -> Array:
    """Of each entry and its mirror image the lower, unless the upper is clearly worse."""
    upper = np.triu(scores > scores.T * (1 + 1e-6), 1)
    return upper | (np.tri(len(scores), dtype=bool) & ~upper.T)


def _ranked(scores: Array, among: Array) -> list[tuple[int, int]]:
    rows, columns = np.nonzero(among)
    order = np.argsort(-scores[rows, columns], kind="stable")
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))


def _decibels(value: float) -> str:
    return f"{value:.3f}" if value < 1 else f"{value:.3g}"


def _matrix(scores: Array, columns: range) -> Markup:
    def cell(value: float) -> str:
        return tag("td", _decibels(value), kind="poor" if value >= POOR else "fair" if value >= FAIR else "")

    head = tag("tr", tag("th", "to \\ from"), *(tag("th", str(column + 1)) for column in columns))
    rows = (tag("tr", tag("th", str(row)), *map(cell, line[columns])) for row, line in enumerate(scores, 1))
    return tag("table", tag("thead", head), *rows, kind="matrix")


def _heat_map(scores: Array) -> Markup:
    figure, edge = blank_figure(5), len(scores) + 0.5
    axes = figure.subplots()
    image = axes.imshow(np.clip(scores, *SHADES), cmap="YlOrRd", norm=LogNorm(*SHADES), extent=(0.5, edge, edge, 0.5))
    frame(axes, "")
    axes.grid(False)
    axes.set(xlabel="from port", ylabel="to port")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    figure.colorbar(image, axes.inset_axes((1.03, 0, 0.04, 1)), label="error (dB)", format="%g", extend="both")
    return picture(figure, "The error of each entry as a colour")
