"""`check`: whether a model or frequency data is passive, where it is not, and how good the data is."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._model.rational import Model, load
from .._quality.findings import Diagnosis
from .._quality.ieee370 import ieee370
from .._samples.reading import as_samples
from .._samples.reference import as_judged
from .._samples.samples import Samples
from .._types import Array
from .assessment import GAIN_TOLERANCE
from .check_result import CheckResult, pairs
from .model_check import check_model
from .nearest import least_passive_error, least_reciprocal_error
from .sweep import excess

# Data is reciprocal if its asymmetry is below this fraction of its transmission. Calibrated instruments do better;
# amplifiers, isolators and circulators are near 1.
RECIPROCAL_ASYMMETRY = 0.02
# An asymmetry in S that is rounding, however small the transmission.
NEGLIGIBLE_ASYMMETRY = 1e-12
# Non-causal entries that are listed: all those of an eight-port.
LISTED_ENTRIES = 64


def check(subject: Any, z0: ArrayLike | None = None) -> CheckResult:
    """Test a `Model` for passivity at all frequencies, or `Samples` or a `skrf.Network` at its samples.

    Data is also tested for causality, and by the metrics of IEEE 370. A path may name a model file or a data file.
    """
    if isinstance(subject, str | os.PathLike) and _is_model_file(Path(subject)):
        subject = load(subject)
    if isinstance(subject, Model):
        refuse_reference(z0)
        return check_model(subject)
    samples = as_samples(subject)
    return _check_samples((as_judged(samples) if z0 is None else samples.renormalised(z0)).to("S"))


def refuse_reference(z0: ArrayLike | None) -> None:
    if z0 is not None:
        raise InputError("z0 is for data: whether a model is passive does not depend on the reference")


def _is_model_file(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    # A file that cannot be opened is left to the reader, which says why.
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(64).lstrip().startswith(b"{")
    return False


def _check_samples(samples: Samples) -> CheckResult:
    hertz, scattering = samples.frequencies, samples.values
    values = excess("S", scattering)
    changes: Array = np.flatnonzero(np.diff(values > GAIN_TOLERANCE, prepend=False, append=False))
    asymmetry = least_reciprocal_error(scattering)
    transmission = np.sqrt(np.mean(abs(scattering * (1 - np.eye(samples.ports))) ** 2))
    diagnosis = Diagnosis(samples)
    causality = diagnosis.causality
    return CheckResult(
        passive=not len(changes),
        violations=pairs(hertz[changes.reshape(-1, 2) - [0, 1]]),
        parameter="S",
        worst_frequency=float(hertz[values.argmax()]),
        worst_excess=float(values.max()),
        norm=float(1 + values.max()),
        reciprocal=bool(asymmetry <= RECIPROCAL_ASYMMETRY * transmission + NEGLIGIBLE_ASYMMETRY),
        least_error=least_passive_error(scattering),
        asymmetry=asymmetry,
        causal=causality.causal,
        causality=causality.description,
        least_causal_error=causality.least_error,
        non_causal_entries=causality.worst_entries(LISTED_ENTRIES),
        ieee370=ieee370(scattering, 1 + values),
        notes=samples.notes,
        findings=diagnosis.findings,
        z0=tuple(samples.z0.tolist()),
    )
