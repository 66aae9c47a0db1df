"""What a method hands back: during the search for the order, and at its end."""

from dataclasses import dataclass
from typing import Any

from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._model.rational import Model
from .._passivity.certificate import Certificate
from .budget import Errors
from .weighted_data import WeightedData


@dataclass(frozen=True, eq=False)
class MethodResult:
    """A model, its value of the objective, and a lower bound on that value for the same poles."""

    model: Model
    certificate: Certificate | None  # None for a method that is not passive
    error: float
    lower_bound: float | None
    backend: str | None  # None if no solver was needed
    iterations: int = 0
    binding: tuple[bool, ...] = ()  # whether each of the limits holds the model back

    def proof(self) -> dict[str, Any] | None:
        return self.certificate.as_dict() if self.certificate else None


@dataclass(frozen=True, eq=False)
class ResidueFit:
    """A fit on fixed poles. `value` is that of `objective`.

    `state` is what the method has to show for it: a MethodResult, or rounds that can go on to one.
    """

    space: ModelSpace
    objective: LeastSquares
    model: Model
    value: float
    errors: Errors
    state: object = None

    @property
    def order(self) -> int:
        return self.model.order

    @property
    def error(self) -> float:
        return self.errors.error


def fit_from(data: WeightedData, space: ModelSpace, objective: LeastSquares, result: MethodResult) -> ResidueFit:
    return ResidueFit(space, objective, result.model, result.error, data.errors(result.model), result)
