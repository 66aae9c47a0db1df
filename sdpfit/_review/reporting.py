"""The report on one model: the verdict first, and then the evidence."""

import math
from collections.abc import Sequence

from .._export.head import port_names
from .._fitting.accuracy import Accuracy
from .._model.rational import Model
from .._passivity.assessment import Assessment
from .._passivity.certificate import Certificate
from .entries import POOR
from .page import document, table
from .sections import against_data, alone, dc_section, passivity_section, passivity_sentence
from .wording import (
    aims_that,
    demands,
    error_finding,
    figures,
    hertz,
    is_of_data,
    origin,
    recorded,
    recorded_lines,
    rounded,
    span,
    tolerance_finding,
    verdict,
    warnings_of,
)

LISTED = 8


def report_page(
    model: Model,
    proof: Certificate | Assessment,
    errors: Accuracy | None,
    title: str,
    command: str,
    notes: Sequence[str],
) -> str:
    """Of what the model's file records, only the warnings and what became of the fit's demands are taken on trust."""
    metadata = model.metadata
    own = errors is None or is_of_data(metadata, errors.rms)
    findings = [(passivity_sentence(proof), "good" if isinstance(proof, Certificate) else "poor")]
    if own and (tolerance := recorded(metadata, "tolerance", kind=float)):
        findings.append(tolerance_finding(tolerance, recorded(metadata, "limited_by", kind=str)))
    elif errors and errors.rms is not None:
        findings.append(error_finding(errors.rms))
    if own and (missed := aims_that(metadata, "missed")):
        findings.append((f"The fit missed its aim for {missed}.", "fair"))
    if recorded_lines(metadata, "dc", "doubts"):
        findings.append(("DC is in doubt.", "fair"))
    if errors and errors.worst_path and (decibels := errors.path_error or 0.0) >= POOR:
        findings.append((f"{errors.worst_path['entry']} is off by {decibels:.2g} dB.", "fair"))
    rows = [*_facts(model, errors), *(figures(errors) if errors else ()), *(demands(metadata) if own else ())]
    return document(
        title,
        verdict(findings, warnings_of(metadata, own, notes)),
        table([], rows, "figures"),
        *(against_data(model, errors) if errors else alone(model)),
        dc_section(model, errors.samples if errors else None),
        passivity_section(model, proof),
        origin(command, port_names(model), model.z0.tolist()),
    )


def _facts(model: Model, errors: Accuracy | None) -> list[tuple[str, str, str]]:
    def times(seconds: list[float]) -> str:
        return ", ".join(rounded(one, "s") for one in seconds)

    def numbers(key: str) -> list[float]:
        return [one for one in recorded(model.metadata, key, kind=(list, tuple)) or () if _is_finite(one)]

    kind = f"{model.ports}-port {model.parameter} model with {model.order} poles"
    rows = [("Model", kind, f"Fitted {span(model.band)}" if model.band else "")]
    if model.delayed:
        rows.append(("Delays", times([part.delay for part in model.delayed]), "Ideal lines within the model"))
    if any(added := numbers("port_delay")):
        rows.append(("Port delay", times(added), "Matched lines that were added to the data before the fit"))
    if errors:
        known = errors.samples.frequencies
        rows.append(("Data", f"{len(known):,} samples {span(known[[0, -1]].tolist())}", ""))
    if aside := numbers("set_aside"):
        listed = ", ".join(map(hertz, aside[:LISTED])) + f" and {len(aside) - LISTED} more" * (len(aside) > LISTED)
        rows.append(("Set aside", listed, "Samples that the others contradict, which the fit left out"))
    return rows


def _is_finite(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)
