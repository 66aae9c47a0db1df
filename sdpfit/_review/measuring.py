"""The errors of a model against data, or of a family against each file of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._files import naming
from .._fitting.accuracy import Accuracy
from .._model.rational import Model
from .._samples.reference import as_judged
from .._samples.samples import Samples
from .._search.settings import checked_band, checked_floor
from .._sweeps.family import Family
from .._sweeps.inputs import Sweep

# A sample this close to an edge of the fitted band, relatively, is on it: files round their frequencies.
ON_EDGE = 1e-9


class Member(NamedTuple):
    """One file of a sweep."""

    file: str
    at: dict[str, float]
    errors: Accuracy


def measured(model: Model, samples: Samples, band: tuple[float, float] | None, floor: float) -> Accuracy:
    if band is not None:
        low, high = checked_band(band)
        if not (keep := (low <= samples.frequencies) & (samples.frequencies <= high)).any():
            raise InputError(f"the data has no sample from {low:g} Hz to {high:g} Hz")
        samples = replace(samples, frequencies=samples.frequencies[keep], values=samples.values[keep])
    with np.errstate(all="ignore"):
        return Accuracy.of(model, as_judged(samples) if model.parameter != "S" else samples, checked_floor(floor))


def members_of(family: Family, sweep: Sweep, band: tuple[float, float] | None, floor: float) -> list[Member]:
    members = []
    for place, (file, samples) in enumerate(zip(sweep.labels, sweep.samples, strict=True)):
        with naming(file):
            members.append(Member(file, at := sweep.where(place), measured(family.at(**at), samples, band, floor)))
    return members


def pooled(members: Sequence[Member]) -> dict[str, Any]:
    """As in the report of a sweep: the rms gives each file the same weight, and the others are the worst file's."""

    def known(name: str) -> list[float]:
        return [value for member in members if (value := getattr(member.errors, name)) is not None]

    if len(known("rms")) < len(members):
        raise InputError("the family's response is infinite at a frequency of the data")
    worst = {name: max(known(name), default=None) for name in ("peak", "path_error", "loss_error")}
    return {"rms": float(np.sqrt(np.mean(np.square(known("rms")))))} | worst


def cautions(model: Model | Family, samples: Sequence[Samples]) -> list[str]:
    """What a reader should know of a comparison with these samples."""
    hertz, (low, high) = np.concatenate([one.frequencies for one in samples]), model.band or (0, np.inf)
    found, report = list(dict.fromkeys(note for one in samples for note in one.notes)), model.metadata.get("report")
    if outside := np.count_nonzero((hertz < low * (1 - ON_EDGE)) | (hertz > high * (1 + ON_EDGE))):
        found.append(
            f"{outside} of the {len(hertz)} samples lie outside the band that the model was fitted to, {low:g} Hz to "
            f"{high:g} Hz: --band leaves them out"
        )
    aside, delay = (report.get(key) if isinstance(report, Mapping) else None for key in ("set_aside", "port_delay"))
    if isinstance(aside, list | tuple) and (count := sum(one in aside for one in hertz.tolist())):
        found.append(f"the fit set aside {count} of these samples as wrong, but here they count")
    if isinstance(delay, list | tuple) and any(delay):
        found.append("the model was fitted with a delay added at its ports, so its phase is not that of the data")
    return found
