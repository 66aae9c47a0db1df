"""Each file's samples and DC point, with the weights that the error budget gives them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._dc.finding import DcPoint
from .._passivity.nearest import nearest_passive
from .._samples.samples import Samples
from .._search.aims import for_loss, for_paths
from .._search.budget import Aim, Budget, Errors, as_stack
from .._search.loads import LOAD_TOLERANCE, Loads
from .._search.reciprocity import is_reciprocal_within_noise
from .._types import Array

# The shares of a file's weight that go to its DC point, and to the way from there up to its lowest sample.
DC_SHARE, BRIDGE_SHARE = 0.02, 0.001
# Up to so many ports each entry has a factor of its own in the residue problem. Its memory grows with their number.
MOST_PORTS_BY_ENTRY = 12


@dataclass(frozen=True, eq=False)
class Weighted:
    """S at omega in rad/s, with weights of the same shape. A file meets its budget at |weights (error)| = 1.

    The first `measured` rows are samples. The rest is what is expected at DC, and on the way there.
    """

    omega: Array
    values: Array
    weights: Array
    measured: int


def budget_weights(samples: Samples, fitted: Array, tolerance: float, floor: float) -> Array:
    """The weights of the tolerance, with the aims of `fit` for paths, loss and loads, beside the plain ones of 1.

    What a first family leaves as `fitted` counts as noise, whether it lies within the file or between the files.
    """
    loads = LOAD_TOLERANCE / as_stack(Loads.of(samples, samples).sensitivity())
    budget, squares = Budget(tolerance, (), loads), abs(fitted - samples.values) ** 2
    if samples.ports <= MOST_PORTS_BY_ENTRY:
        budget = Budget(tolerance, (Aim(for_paths(samples, floor)), Aim(for_loss(samples))), loads)
    else:
        squares = squares.mean(axis=(1, 2), keepdims=True)
    residual = Errors(order=0, error=0.0, find_load=float, squares=squares, roughness=squares, freedom=1.0)
    return as_stack(budget.weights(np.ones(len(squares)), residual))


def weighted(samples: Samples, point: DcPoint | None, tolerance: float, factors: Array | float = 1.0) -> Weighted:
    """Active samples give way to the nearest passive ones, so that no pole is spent on what a family cannot have."""
    omega, values = 2 * np.pi * samples.frequencies, nearest_passive("S", samples.values)
    weights = np.broadcast_to(factors / (tolerance * np.sqrt(values.size)), values.shape)
    if point is None:
        return Weighted(omega, values, weights, len(omega))
    below = np.append(0, point.bridge_omega)
    shares = np.append(DC_SHARE, np.full(len(below) - 1, BRIDGE_SHARE / len(below)))
    expected = np.array([point.scattering, *point.bridge[: len(below) - 1]])
    added = np.sqrt(shares * len(omega))[:, None, None] * weights[0]
    return Weighted(np.append(omega, below), np.vstack([values, expected]), np.vstack([weights, added]), len(omega))


def is_reciprocal(files: Sequence[Samples], tolerance: float, floor: float) -> bool:
    """Whether the files, taken as one, are reciprocal within their noise. A weak path counts against its own level."""
    weights = [np.hypot(1, tolerance / for_paths(samples, floor)) for samples in files]
    return is_reciprocal_within_noise(np.vstack([samples.values for samples in files]), np.vstack(weights), tolerance)
