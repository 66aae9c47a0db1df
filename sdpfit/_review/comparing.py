"""`compare`: the errors of any model against any data."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._files import protect_inputs, require_writable, write_text
from .._fitting.accuracy import Accuracy
from .._formats.extensions import Kind, guard_output
from .._model.rational import Model, as_model
from .._passivity.certificate import Certificate, prove
from .._quality.levels import DEFAULT_FLOOR
from .._samples.reading import as_samples
from .._samples.samples import Samples
from .._search.settings import checked_band, checked_floor
from .._threads import blas_threads
from .._types import FilePath

# A sample this close to an edge of the fitted band, relatively, is on it: files round their frequencies.
ON_EDGE = 1e-9


def compare(
    model: Any,
    data: Any,
    path: FilePath | None = None,
    *,
    band: tuple[float, float] | None = None,
    floor: float = DEFAULT_FLOOR,
) -> dict[str, Any]:
    """The errors of a model against data, under the names that the report of a fit gives them.

    `model` is a `Model`, a model file, or the result of `fit` or `enforce`. `data` is `Samples`, a data file or a
    `skrf.Network`, of which every sample counts unless `band` gives the lowest and highest in Hz. Paths count in dB
    down to `floor`. The key "warnings" says where the comparison may mislead.

    With `path`, such as "report.html", it also writes a report that opens in any browser and needs no other file.
    """
    sources = [source for source in (model, data) if isinstance(source, str | os.PathLike)]
    if path is not None:
        require_writable(path)
        protect_inputs(path, *sources)
        guard_output(path, Kind.REPORT)
    model = as_model(getattr(model, "model", model))
    errors, warnings = measured(model, as_samples(data), band, floor)
    if path is not None:
        title = " against ".join(Path(source).name for source in sources) or Path(path).stem
        write_report(path, model, errors, title, "sdpfit.compare()", warnings)
    return errors.as_dict() | {"warnings": list(warnings)}


def measured(
    model: Model, samples: Samples, band: tuple[float, float] | None, floor: float
) -> tuple[Accuracy, tuple[str, ...]]:
    """The errors over the band, and what a reader should know of them."""
    if band is not None:
        low, high = checked_band(band)
        if not (keep := (low <= samples.frequencies) & (samples.frequencies <= high)).any():
            raise InputError(f"the data has no sample from {low:g} Hz to {high:g} Hz")
        samples = Samples(samples.frequencies[keep], samples.values[keep], samples.parameter, samples.z0, samples.notes)
    with np.errstate(all="ignore"):
        errors = Accuracy.of(model, samples, checked_floor(floor))
    return errors, (*samples.notes, *_cautions(model, samples))


def write_report(
    path: FilePath, model: Model, errors: Accuracy | None, title: str, command: str, notes: tuple[str, ...] = ()
) -> bool:
    """Returns whether the model was certified, which is done afresh."""
    from .reporting import report_page  # it loads matplotlib

    with blas_threads(model.ports):
        proof = prove(model)
        write_text(path, report_page(model, proof, errors, title, command, notes))
    return isinstance(proof, Certificate)


def _cautions(model: Model, samples: Samples) -> list[str]:
    hertz, (low, high), report = samples.frequencies, model.band or (0, np.inf), model.metadata.get("report")
    found = []
    if outside := np.count_nonzero((hertz < low * (1 - ON_EDGE)) | (hertz > high * (1 + ON_EDGE))):
        found.append(
            f"{outside} of the {len(hertz)} samples lie outside the band that the model was fitted to, {low:g} Hz to "
            f"{high:g} Hz: --band leaves them out"
        )
    aside, delay = (report.get(key) if isinstance(report, dict) else None for key in ("set_aside", "port_delay"))
    if isinstance(aside, list | tuple) and (count := sum(one in aside for one in hertz.tolist())):
        found.append(f"the fit set aside {count} of these samples as wrong, but here they count")
    if isinstance(delay, list | tuple) and any(delay):
        found.append("the model was fitted with a delay added at its ports, so its phase is not that of the data")
    return found
