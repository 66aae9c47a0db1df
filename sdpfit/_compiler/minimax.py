"""The minimax objective of Mahmood and Daniel (2010): the largest error of any entry at any frequency."""

from dataclasses import dataclass

import numpy as np

from .._model.basis import combine
from .._types import Array
from .space import ModelSpace


@dataclass(frozen=True, eq=False)
class Minimax:
    """The error max |A X - B| over all entries, where A is `factor`, (points, n), and B is `target`, both complex."""

    factor: Array
    target: Array

    def error(self, stack: Array) -> float:
        return float(np.abs(combine(self.factor, stack) - self.target).max())


def minimax_objective(space: ModelSpace, omega: Array, values: Array, weights: Array) -> Minimax:
    """The largest of weights |H(j omega) - values| over all entries and frequencies."""
    rows, offsets = space.affine(space.basis.evaluate(omega))
    return Minimax(weights[:, None] * rows, weights[:, None, None] * (values - offsets))
