"""The proof that a model is passive, computed from the model alone."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._errors import SolverError
from .._model.basis import Basis
from .._model.rational import Model
from .._types import Array
from .assessment import Assessment, Test
from .deciding import assess_model


@dataclass(frozen=True)
class Certificate:
    """The test that showed a model to be passive at all frequencies.

    The model's excess is nowhere above `tolerance`. For S that is sigma_max - 1; for Y and Z, minus the least
    eigenvalue of the Hermitian part, in units of z0.
    """

    test: Test
    tolerance: float

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def certify(model: Model) -> Certificate:
    """The certificate of a passive model. Raises SolverError for any other."""
    proof = prove(model)
    if isinstance(proof, Certificate):
        return proof
    if not proof.decided:
        raise SolverError(f"the model is not certified: {proof.faults[0]}")
    if proof.faults:
        raise SolverError(f"the model is not passive: {proof.faults[0]}")
    worst = np.argmax(proof.excesses)
    raise SolverError(
        f"the model is not passive: it is {proof.excesses[worst]:.3g} past the boundary "
        f"at {proof.peaks[worst] / (2 * np.pi):.6g} Hz"
    )


def prove(model: Model) -> Certificate | Assessment:
    """The certificate of a passive model, by the cheapest test that gives one, or else where it is active."""
    assessment = assess_model(model)
    return Certificate(assessment.test, assessment.level) if assessment.passive else assessment


def per_pole_rows(basis: Basis) -> Array:
    """The rows, shape (size, size), that turn coefficients into the matrices of the per-pole conditions.

    They are R for a real pole; Re R - q Im R in a pair's first place and Re R + q Im R in its second, with
    q = Im p / -Re p; then the constant and proportional terms. If all are symmetric positive semidefinite, each
    term of a Y or Z model is passive by itself.
    """
    rows, pairs = np.eye(basis.size), basis.pairs
    twins = np.arange(len(basis.poles), basis.order)
    q = basis.poles[pairs].imag / -basis.poles[pairs].real
    rows[pairs, twins], rows[twins, pairs], rows[twins, twins] = -q, 1, q
    return rows
