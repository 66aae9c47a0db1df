"""`plot`: one figure that shows whether a model fits, in frequency or in time, and whether it is passive."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._data.validation import parameter_named
from .._errors import InputError
from .._files import protect_inputs, replacing, require_writable
from .._model.rational import Model, as_model
from .._passivity.certificate import prove
from .._samples.reading import as_samples
from .._samples.samples import Samples
from .._types import FilePath
from .dc import draw_dc, lowest_frequency
from .modes import Modes, Pairs, modes_of
from .passivity import draw_passivity
from .poles import draw_history, draw_poles, order_history
from .pulse import draw_pulse
from .quantities import draw_quantities
from .request import request
from .response import compare, draw_fit, draw_model
from .transient import draw_transients
from .view import View, entry_sizes, present

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def plot(
    model: Any,
    data: Any = None,
    path: FilePath | None = None,
    *,
    parameter: str | None = None,
    view: str = "frequency",
    pairs: Pairs | None = None,
    rise_time: float | None = None,
    entries: str | Sequence[str] | None = None,
    band: tuple[float, float] | None = None,
    bit_rate: float | None = None,
) -> Figure:
    """Draw a model: its response down to DC, its singular values, its poles and any error against order.

    `model` is a `Model`, a model file, or the result of `fit` or `enforce`. With `data` (`Samples`, a data file or a
    `skrf.Network`) the figure also shows the samples and the error. `parameter` is the quantity drawn, by default
    that of the data or else of the model. `entries`, such as "S21,S11", and `band`, in Hz, choose what is shown.

    `view="time"` draws the step and impulse responses of S instead, for an edge of `rise_time` seconds (10% to 90%;
    by default the fastest that the band allows), and `view="pulse"` the response to one bit at `bit_rate` bit/s.
    A list such as `view="L,Q"` draws a panel for each of L, Q, C, ESR, k, magnitude, phase, delay and smith.
    With `pairs` of ports, as "1,2/3,4" or [(1, 2), (3, 4)], any view shows their differential and common modes.

    The figure is saved if `path` is given. It needs no display and is not registered with pyplot.
    """
    asked = request(view, parameter, entries, band, rise_time, bit_rate)
    if path is not None:
        require_picture(path)
        protect_inputs(path, *(source for source in (model, data) if isinstance(source, str | os.PathLike)))
    model = as_model(getattr(model, "model", model))
    samples = None if data is None else comparable(as_samples(data), model, asked.parameter)
    source = model if samples is None else samples
    parameter = asked.parameter or source.parameter
    modes = None if pairs is None else modes_of(pairs, parameter, source.z0)
    seen = View(model, parameter, source.z0, modes, band=asked.band).choosing(asked.entries)

    figure = Figure(figsize=(12, 8.5), layout="constrained")
    if asked.quantities:
        draw_quantities(figure, seen, samples, asked.quantities)
    elif asked.view == "time":
        draw_transients(figure, seen, samples, rise_time)
    elif asked.view == "pulse":
        draw_pulse(figure, seen, samples, rise_time, bit_rate)
    elif modes:
        _draw_modes(figure, seen, modes, samples)
    else:
        _draw_overview(figure, seen, samples)
    if modes:
        figure.suptitle(modes.caption(), fontsize=9, wrap=True)

    if path is not None:
        with replacing(path) as scratch:
            figure.savefig(scratch, format=Path(path).suffix[1:], dpi=110)
    return figure


def _draw_overview(figure: Figure, view: View, samples: Samples | None) -> None:
    model, everything = view.model, np.ones((view.size, view.size), bool)
    columns = figure.add_gridspec(1, 2, width_ratios=(3, 2))
    left, right = figure.add_subfigure(columns[0]), figure.add_subfigure(columns[1])

    to_dc = lowest_frequency(model, samples) > 0 and not (view.band and view.band[0])
    heights = [2] + [1] * (samples is not None) + [1] * to_dc
    panels = left.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    if samples is None:
        shown = draw_model(panels[0], view, everything, "Model")
    else:
        panels[1].sharex(panels[0])
        shown = draw_fit(panels[0], panels[1], view, compare(view, samples), everything, "Data and model")
    if to_dc:
        draw_dc(panels[-1], view, samples, shown)

    fitted, bounds = order_history(model, "history"), order_history(model, "unconstrained_history")
    searched = max(len(fitted), len(bounds)) > 1
    panels = right.subplots(2 + searched)
    draw_passivity(panels[0], model, prove(model))
    draw_poles(panels[1], model)
    if searched:
        draw_history(panels[2], fitted, bounds, model.order)


def _draw_modes(figure: Figure, view: View, modes: Modes, samples: Samples | None) -> None:
    """A column each for the differential mode, the common mode and any conversion between them."""
    groups = present(view, modes.groups(), entry_sizes(view, samples))
    figure.set_size_inches(15, 5 if samples is None else 7.5)
    if samples is None:
        for axes, (title, among) in zip(figure.subplots(1, len(groups), squeeze=False)[0], groups.items(), strict=True):
            draw_model(axes, view, among, title)
        return
    comparison = compare(view, samples)
    columns = figure.subplots(2, len(groups), height_ratios=(2, 1), squeeze=False).T
    for (upper, lower), (title, among) in zip(columns, groups.items(), strict=True):
        lower.sharex(upper)
        draw_fit(upper, lower, view, comparison, among, title)


def require_picture(path: FilePath) -> None:
    """Refuse a path at which no figure can be saved, before any work is done for it."""
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise InputError(f"cannot tell the format of the picture {path}: end it in .{', .'.join(FORMATS)}")
    require_writable(path)


def comparable(samples: Samples, model: Model, parameter: str | None) -> Samples:
    """The samples as `parameter`. One at 0 Hz is dropped if it needs converting, as Y or Z seldom exists there."""
    if samples.ports != model.ports:
        raise InputError(f"the model has {model.ports} ports but the data has {samples.ports}")
    parameter = parameter_named(parameter or samples.parameter)
    if parameter != "S" and {samples.parameter, model.parameter} != {parameter} and samples.frequencies[-1] > 0:
        keep = samples.frequencies > 0
        samples = Samples(samples.frequencies[keep], samples.values[keep], samples.parameter, samples.z0)
    return samples.to(parameter)
