"""The report on a family: every file's error, and then the worst file as an ordinary model."""

from collections.abc import Sequence

import numpy as np

from .._export.head import port_names
from .._model.rational import Model
from .._passivity.certificate import prove
from .._sweeps.checking import FamilyCheck, refusal
from .._sweeps.family import Family
from .._sweeps.figure import draw_family
from .._sweeps.inputs import Sweep
from .._sweeps.variables import in_words, named
from .measuring import Member, pooled
from .page import WIDTH, document, picture, section, table, tag
from .sections import against_data, dc_section, passivity_picture
from .wording import (
    error_finding,
    is_of_data,
    origin,
    recorded,
    span,
    tolerance_finding,
    verdict,
    warnings_of,
)

PASSIVE = "Certified stable and passive at all frequencies, over the whole range."
# The files with the largest errors are listed, and the rest are folded away.
LISTED = 12


def family_page(
    family: Family,
    check: FamilyCheck,
    sweep: Sweep | None,
    members: Sequence[Member],
    title: str,
    command: str,
    notes: Sequence[str],
) -> str:
    """`members` are the files of `sweep` with their errors. Without a sweep there are none."""
    metadata, figures = family.metadata, pooled(members) if members else {}
    own = not members or is_of_data(metadata, figures["rms"])
    findings = [(PASSIVE, "good") if check.passive else (f"NOT CERTIFIED: {refusal(check)}.", "poor")]
    if own and (tolerance := recorded(metadata, "tolerance", kind=float)):
        cause = "the sweep is too coarse" if recorded(metadata, "too_coarse", kind=bool) else "see the warnings"
        findings.append(tolerance_finding(tolerance, None if recorded(metadata, "met", kind=bool) else cause))
    elif members:
        findings.append(error_finding(figures["rms"]))

    figure = draw_family(family, sweep)
    figure.set_size_inches(WIDTH, 7)
    content: list[str] = [
        verdict(findings, warnings_of(metadata, own, notes)),
        table([], _facts(family, figures, own), "figures"),
        section("The family over its range", "", picture(figure, "Responses along the range, and each file's error")),
    ]
    if members:
        worst = max(members, key=lambda member: member.errors.rms or 0.0)
        model, data, at = family.at(**worst.at), worst.errors.samples, worst.at
        where = f"This and the next sections are of the file with the largest error, {worst.file} ({in_words(at)}). "
        content += [_files(members), *against_data(model, worst.errors, where)]
    else:
        at, data = named(family.variables, np.full(len(family.variables), 0.5)), None
        model = family.at(**at)
    content += [dc_section(model, data, f" with {in_words(at)}"), _passivity(family.at(**check.at), check)]
    return document(title, *content, origin(command, port_names(model), family.z0.tolist()))


def _facts(family: Family, figures: dict, own: bool) -> list[tuple[str, str, str]]:
    kind = f"{family.ports}-port family of S models with {family.order} poles"
    rows = [("Model", kind, f"Fitted {span(family.band)}" if family.band else "")]
    rows += [("Variable", f"{name} from {low:g} to {high:g}", "") for name, (low, high) in family.ranges.items()]
    if figures:
        rows.append(("Error in S", f"{figures['rms']:.2e} rms, {figures['peak']:.2e} peak", "Over all files"))
    if own and (unseen := recorded(family.metadata, "unseen_rms", kind=float)):
        rows.append(("Between the files", f"{unseen:.2e} rms", "An estimate, from fits that left some files out"))
    return rows


def _files(members: Sequence[Member]) -> str:
    def row(member: Member) -> list[str]:
        errors, path = member.errors, member.errors.worst_path
        worst = f"{errors.path_error:.2g} dB in {path['entry']}" if path else ""
        return [member.file, in_words(member.at), f"{errors.rms:.2e}", f"{errors.peak:.2e}", worst]

    rows = [row(member) for member in sorted(members, key=lambda member: -(member.errors.rms or 0.0))]
    headings = ["File", "Values", "rms in S", "Peak in S", "Worst path" * any(one[-1] for one in rows)]
    rest = tag("details", tag("summary", f"The other {len(rows) - LISTED} files"), table(headings, rows[LISTED:]))
    return section(
        "Error of each file", "The worst come first.", table(headings, rows[:LISTED]), rest if rows[LISTED:] else ""
    )


def _passivity(model: Model, check: FamilyCheck) -> str:
    proof = "The proof covers every value within the ranges. " * check.passive
    lead = f"{proof}The figure shows the worst point that was found, {in_words(check.at)}."
    return section("Passivity", lead, passivity_picture(model, prove(model)))
