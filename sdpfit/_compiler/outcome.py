"""What every method hands back."""

from dataclasses import dataclass

from .._model.rational import Model
from .._passivity.certificate import Certificate


@dataclass(frozen=True, eq=False)
class Outcome:
    """A certified model, its value of the objective, and a lower bound on that value for the same poles."""

    model: Model
    certificate: Certificate
    error: float
    lower_bound: float | None
    backend: str | None  # None if no solver was needed
    iterations: int = 0
