"""The sections of a report on one model."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._dc.wording import described
from .._errors import InputError
from .._export.head import port_names
from .._fitting.accuracy import Accuracy
from .._model.rational import Model
from .._passivity.assessment import Assessment
from .._passivity.certificate import Certificate
from .._plots.dc import draw_dc, lowest_frequency
from .._plots.passivity import draw_passivity
from .._plots.plotting import comparable
from .._plots.poles import draw_poles
from .._plots.quantities import draw_quantity
from .._plots.response import compare, draw_fit, draw_model
from .._plots.style import legend_below
from .._plots.transient import draw_steps, is_channel
from .._plots.view import View, entry_sizes
from .._samples.samples import Samples
from .._search.sensitivity import as_parameter
from .entries import curves, error_tables, that_matter
from .page import blank_figure, bullets, picture, section
from .wording import PASSIVE, hertz, recorded, recorded_lines, span

TESTS = {"hamiltonian": "the Hamiltonian test", "interval": "the interval test", "per-pole": "the per-pole conditions"}
LISTED_BANDS = 8


def passivity_sentence(proof: Certificate | Assessment) -> str:
    if isinstance(proof, Certificate):
        return PASSIVE
    if not proof.decided:
        return "NOT CERTIFIED: passivity cannot be decided in double precision."
    return "NOT PASSIVE: a simulation with this model may grow without bound."


def against_data(model: Model, errors: Accuracy, remark: str = "") -> list[str]:
    """The entries that matter, the whole matrix, what a part of this kind is judged by, and the errors as numbers."""
    data = comparable(errors.samples, model, "S")
    view = View(model, "S", data.z0)
    sizes = entry_sizes(view, data)
    lead = (
        "The model is also drawn between the samples and across each of its resonances, where a false peak would hide."
    )
    drawn: list[str] = [curves(view, data, that_matter(errors, sizes, view.reciprocal))]
    for parameter in {errors.samples.parameter, recorded(model.metadata, "match", kind=str)} & {"Y", "Z"}:
        with suppress(InputError):  # not every part has a Y or a Z
            drawn.append(
                _matrix_figure(replace(view, parameter=parameter), comparable(errors.samples, model, parameter))
            )
    return [
        section("Model against data", remark + lead, *drawn),
        error_tables(view, errors, sizes, port_names(model)),
        step_section(view, data) or _loss_section(view, errors),
    ]


def alone(model: Model) -> list[str]:
    view, figure = View(model, model.parameter, model.z0), blank_figure(4.5)
    draw_model(figure.subplots(), view, view.marked, "Model")
    response = section("Response", "There is no data to hold the model against.", picture(figure, "The model"))
    return [response, step_section(replace(view, parameter="S"), None)]


def step_section(view: View, data: Samples | None) -> str:
    """Nothing, unless the part is a channel."""
    with suppress(InputError):  # an unstable model has no step response
        if is_channel(view, data):
            figure = blank_figure(3.8)
            rise = draw_steps(figure, view, data)
            lead = f"The waves that leave for a step of height 1, which rises from 10% to 90% in {rise}."
            return section("Step response", lead, picture(figure, "Step responses"))
    return ""


def dc_section(model: Model, data: Samples | None, where: str = "") -> str:
    with np.errstate(all="ignore"):
        scattering = as_parameter(model.response(0.0), model.parameter, "S", model.z0)[0].real
    lines = described(scattering, model.z0) if np.isfinite(scattering).all() else ["The response is infinite."]
    lines += [f"In doubt: {doubt}" for doubt in recorded_lines(model.metadata, "dc", "doubts")]
    lead, drawn = f"What a simulator's operating point sees{where}.", ""
    if lowest := lowest_frequency(model, data):
        view, figure = View(model, "S", model.z0 if data is None else data.z0), blank_figure(3.2)
        data, axes = data and comparable(data, model, "S"), figure.subplots()
        sizes = entry_sizes(view, data)
        shown = view.select(view.marked, sizes, sizes, "largest", fold=view.reciprocal)
        draw_dc(axes, view, data, shown)
        legend_below(axes, [])
        lead += f" The lowest sample above DC is at {hertz(lowest)}, so check this against what you know of the part."
        drawn = picture(figure, "The model from the lowest samples down to 0 Hz")
    return section("At DC", lead, bullets(lines), drawn)


def passivity_section(model: Model, proof: Certificate | Assessment) -> str:
    if isinstance(proof, Certificate):
        lead, faults = (
            f"No singular value of S exceeds 1, from DC to infinity. The proof is by {TESTS[proof.test]}.",
            [],
        )
    else:
        bands = [_band(*band) for band in proof.bands / (2 * np.pi)]
        faults = [*proof.faults, *bands[:LISTED_BANDS]]
        faults += [f"and in {len(bands) - LISTED_BANDS} more bands"] * (len(bands) > LISTED_BANDS)
        lead = passivity_sentence(proof)
    return section("Passivity", lead, bullets(faults), passivity_picture(model, proof))


def passivity_picture(model: Model, proof: Certificate | Assessment) -> str:
    figure = blank_figure(3.6)
    left, right = figure.subplots(1, 2)
    draw_passivity(left, model, proof)
    draw_poles(right, model)
    return picture(figure, "Singular values and poles")


def _band(low: float, high: float) -> str:
    return (
        f"active {span([low, high])}"
        if np.isfinite(high)
        else f"active above {hertz(low)}"
        if low < high
        else "active at infinity"
    )


def _matrix_figure(view: View, data: Samples) -> str:
    figure = blank_figure(6)
    upper, lower = figure.subplots(2, height_ratios=(2, 1))
    lower.sharex(upper)
    draw_fit(upper, lower, view, compare(view, data), view.marked, f"Data and model in {view.parameter}")
    return picture(figure, f"Model and data in {view.parameter}")


def _loss_section(view: View, errors: Accuracy) -> str:
    """L or C, Q and ESR of the port whose loss is followed worst."""
    if not (worst := errors.worst_loss) or not errors.samples.frequencies[-1]:
        return ""
    parameter = worst["entry"][0]
    view, figure = replace(view, parameter=parameter).choosing([worst["entry"]]), blank_figure(3.6)
    try:
        data = comparable(errors.samples, view.model, parameter)
        own = data.values[data.frequencies > 0][:, *view.chosen[0]]
        inductive = np.median(np.sign(own.imag[: 1 + len(own) // 2])) * (1 if parameter == "Z" else -1) > 0
        for axes, name in zip(figure.subplots(1, 3), ("L" if inductive else "C", "Q", "ESR"), strict=True):
            draw_quantity(axes, view, data, name, brief=True)
    except InputError:  # not every part has a Y or a Z
        return ""
    others = f", with the other ports {'open' if parameter == 'Z' else 'shorted'}" * (view.size > 1)
    lead = f"What port {view.chosen[0][0] + 1} sees{others}." + " No port has a larger loss error." * (view.size > 1)
    return section("Reactance and loss", lead, picture(figure, "Inductance or capacitance, Q and ESR"))
