"""`plot` for a family as for a model: its response over the data, and its error against each variable."""

import functools
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from .._errors import InputError
from .._files import protect_inputs, replacing
from .._plots import plotting
from .._plots.style import COLOURS, MUTED, frame, in_hertz
from .._search.emphasis import entry_name
from .._types import Array, FilePath
from .family import Family, family_in
from .inputs import Sweep, as_sweep
from .variables import point_of

# So many files are drawn, each with so many dots, beside a model of so many points.
CURVES, DOTS, POINTS = 7, 80, 1001
# A band of more than this ratio is drawn on a log axis, unless its samples are evenly spaced.
WIDE_BAND = 100


@functools.wraps(plotting.plot, assigned=("__doc__", "__annotations__"))
def plot(model: Any, data: Any = None, path: FilePath | None = None, **keywords: Any) -> Figure:
    if (family := family_in(getattr(model, "model", model))) is None:
        return plotting.plot(model, data, path, **keywords)
    if options := [name for name, value in keywords.items() if value not in (None, "S", "frequency")]:
        raise InputError(f"a family is drawn as S against frequency: for the option {options[0]}, plot one model of it")
    if path is not None:
        plotting.require_picture(path)
    sweep = None if data is None else as_sweep(data)
    figure = draw_family(family, sweep)
    if path is not None:
        protect_inputs(path, *(sweep.paths if sweep else ()), *[model] * isinstance(model, str | os.PathLike))
        with replacing(path) as scratch:
            figure.savefig(scratch, format=Path(path).suffix[1:], dpi=110)
    return figure


plot.__doc__ = (
    f"{plot.__doc__}\n    A `Family` is drawn over the `data` of a sweep, with its error against each variable.\n"
)


def draw_family(family: Family, sweep: Sweep | None) -> Figure:
    """A reflection and a path at values along the ranges, and below them the error of each file."""
    if sweep and sweep.ports != family.ports:
        raise InputError(f"the family has {family.ports} ports but the data has {sweep.ports}")
    figure, files = Figure(figsize=(12, 8.5), layout="constrained"), _file_errors(family, sweep)
    rows = figure.add_gridspec(2, 1, height_ratios=(3, 2))
    _draw_responses(figure.add_subfigure(rows[0]) if files else figure, family, sweep)
    if files:
        panels = figure.add_subfigure(rows[1]).subplots(1, len(family.variables), sharey=True, squeeze=False)[0]
        for axes, variable in zip(panels, family.variables, strict=True):
            values = [file["at"][variable.name] for file in files]
            for key, label, style in (("rms", "fitted", "o"), ("unseen_rms", "when left out", "x")):
                errors = np.array([file.get(key) for file in files], float)
                if np.isfinite(errors).any():
                    axes.plot(values, np.maximum(errors, 1e-16), style, color=COLOURS[style == "x"], label=label)
            axes.set(xscale="log" if variable.log else "linear", yscale="log")
            axes.set_xlabel(variable.name, parse_math=False)
            frame(axes, "Error of each file" if axes is panels[0] else "")
        panels[0].set_ylabel("rms error in S")
        panels[0].legend(frameon=False, fontsize=9)
    return figure


def _file_errors(family: Family, sweep: Sweep | None) -> list[dict[str, Any]]:
    """Each file's error: measured here if there is data, and otherwise as the report has it, if that is sound."""
    try:
        reported = [
            {"at": {name: float(file["at"][name]) for name in family.ranges}, "rms": float(file["rms"])}
            | {"unseen_rms": float(file["unseen_rms"] or np.nan)}
            for file in family.metadata["report"]["files"]
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        reported = []
    if sweep is None:
        return reported
    files = []
    for k, samples in enumerate(sweep.samples):
        errors = _response(family, point_of(family.variables, sweep.where(k)), samples.frequencies)
        rms = np.sqrt(np.mean(abs(errors - samples.renormalised(family.z0).values) ** 2))
        files.append(
            next((one for one in reported if one["at"] == sweep.where(k)), {}) | {"at": sweep.where(k), "rms": rms}
        )
    return files


def _response(family: Family, point: Array, hertz: Array) -> Array:
    return family._quotient.response(2 * np.pi * hertz[None], point[None])[0]


def _draw_responses(figure: Any, family: Family, sweep: Sweep | None) -> None:
    """Files spread along the first variable, and halfway between each two a thin curve that no file has."""
    first, points, shown = family.variables[0], np.linspace(0, 1, CURVES)[:, None].repeat(len(family.variables), 1), []
    if sweep:
        every = np.array([point_of(family.variables, sweep.where(k)) for k in range(len(sweep.samples))])
        chosen = np.lexsort(every.T[::-1])[np.unique(np.linspace(0, len(every) - 1, CURVES).round().astype(int))]
        points, shown = every[chosen], [sweep.samples[k].renormalised(family.z0) for k in chosen]
    top = 2 * abs(family.basis_poles).max(initial=np.pi) / (2 * np.pi)
    low, high = sweep.band if sweep else family.band or (0.0, top)
    log = 0 < WIDE_BAND * low < high and not (shown and np.median(shown[0].frequencies) > high / 4)
    hertz = (np.geomspace if log else np.linspace)(low, high, POINTS)
    curves = np.array([_response(family, point, hertz) for point in points])
    between = [_response(family, point, hertz) for point in (points[:-1] + points[1:]) / 2] if sweep else []
    colours = ScalarMappable((LogNorm if first.log else Normalize)(first.low, first.high), "viridis")
    entries = _liveliest(curves)
    panels: list[Axes] = list(figure.subplots(1, len(entries), squeeze=False)[0])
    for axes, entry in zip(panels, entries, strict=True):
        for curve in between:
            axes.plot(hertz, _decibels(curve[:, *entry]), color=MUTED, linewidth=0.5)
        for k, (point, curve) in enumerate(zip(points, curves, strict=True)):
            colour = colours.to_rgba(np.array(first.value(point[0])))
            axes.plot(hertz, _decibels(curve[:, *entry]), color=colour, linewidth=1.2)
            for samples in shown[k : k + 1]:
                some = slice(None, None, len(samples.frequencies) // DOTS + 1)
                axes.plot(samples.frequencies[some], _decibels(samples.values[some, *entry]), ".", color=colour)
        axes.set(xscale="log" if log else "linear", ylabel="dB")
        if not log:
            axes.locator_params(axis="x", nbins=5)
        in_hertz(axes.xaxis)
        key = "\ndata as dots, and in grey the model between files" if sweep else ""
        frame(axes, entry_name("S", *entry, family.ports) + key)
    figure.colorbar(colours, ax=panels).set_label(first.name, parse_math=False)


def _liveliest(curves: Array) -> list[tuple[int, int]]:
    """The reflection and the path that change most along the curves."""
    changes = np.nan_to_num(curves.std(axis=0).mean(axis=0))
    port, below = int(changes.diagonal().argmax()), np.where(np.tri(len(changes), k=-1), changes, -1)
    return [(port, port), divmod(int(below.argmax()), len(changes))][: len(changes)]


def _decibels(values: Array) -> Array:
    return 20 * np.log10(np.maximum(abs(values), 1e-15))
