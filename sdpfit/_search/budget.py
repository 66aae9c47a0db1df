"""The error budget: what a model may spend on each aim, and the weights that make a least-squares fit keep to it.

No aim asks for more than the data holds. Its noise is taken from the residual: it is what the best fit leaves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import correlate1d

from .._types import Array
from .loads import LOAD_TOLERANCE
from .settings import DEFAULT_TOLERANCE

# Short of an aim, more poles pay if they lower error x (order + ORDER_OFFSET)^PRICE: twice as many must gain 27%.
PRICE, ORDER_OFFSET = 0.45, 20
# Errors within this factor are a tie.
TIE = 1.04
# The noise is averaged over so many samples, which gives it to about an eighth.
NOISE_WINDOW = 15
# The weights take this share of a fit's residual for noise, so that each fit is asked for more than the last gave.
DOUBT = 0.5


@dataclass(frozen=True, eq=False)
class Errors:
    """A fit's `error`, to which the tolerance applies, and its load error, or 0 if that is not aimed at.

    `squares` is |E|^2 at each sample, with shape (points, ports, ports), or its mean with shape (points, 1, 1).
    `freedom` is the share of the data's real numbers that the fit has not used up.
    """

    order: int
    error: float
    find_load: Callable[[], float]
    squares: Array
    freedom: float

    @cached_property
    def load(self) -> float:
        return self.find_load()

    @cached_property
    def variances(self) -> Array:
        """Of the noise that this residual stands for, with the part that the fit absorbed put back."""
        return correlate1d(self.squares, np.full(NOISE_WINDOW, 1 / (NOISE_WINDOW * self.freedom)), axis=0)


@dataclass(frozen=True, eq=False)
class Budget:
    """The aims of a fit. Without a `tolerance` there is none to meet, and the fit is made as good as it can be.

    Each entry's error, over `allowances`, is to have an rms of at most 1. `load_allowances` are the errors that would
    keep to the load tolerance at worst, so they only set weights. Both have the shape of `Errors.squares`.
    """

    tolerance: float | None
    allowances: Array | None = None
    load_allowances: Array | None = None

    def spent(self, errors: Errors, noise: Errors | None = None, leeway: float = 1.0) -> float:
        """The largest share of an aim that these errors use. The model is good enough if it is at most 1.

        An aim that lies below the `noise` gives way to it, by the price of the poles that its fit has more. The aims
        beyond the tolerance give way by that price twice, and by the factor `leeway` too.
        """
        if self.tolerance is None:
            return np.inf
        ratio = price(noise.order) / price(errors.order) if noise else 1.0
        margin, dearer = max(ratio, TIE), max(ratio**2, TIE)
        least = noise.error / np.sqrt(noise.freedom) if noise else 0.0
        share = errors.error / (self.tolerance if least <= self.tolerance else margin * least)
        if self.allowances is not None:
            limits = leeway**2 * np.maximum(self.allowances**2, dearer**2 * noise.variances if noise else 0)
            share = max(np.sqrt(np.mean(errors.squares / limits, axis=0).max()), share)
        if share <= 1 and errors.load > share * LOAD_TOLERANCE:  # it is dear, so it is found only where it decides
            least = noise.load / np.sqrt(noise.freedom) if noise else 0.0
            share = max(share, errors.load / (LOAD_TOLERANCE if least <= LOAD_TOLERANCE else leeway * dearer * least))
        return float(share) if np.isfinite(share) else np.inf

    def weights(self, plain: Array, residual: Errors) -> Array:
        """The `plain` weights of the tolerance, with each further aim added to them."""
        if (allowed := combined(self.allowances, self.load_allowances)) is None:
            return plain
        further = (self.tolerance or DEFAULT_TOLERANCE) ** 2 / (allowed**2 + DOUBT**2 * residual.variances)
        weights = np.sqrt(as_stack(plain) ** 2 + further)
        return weights[:, 0, 0] if weights.shape[1] == 1 else weights


def price(order: int) -> float:
    return (order + ORDER_OFFSET) ** PRICE


def combined(*allowances: Array | None) -> Array | None:
    """The allowance that keeps to all of these at once."""
    given = [one for one in allowances if one is not None]
    return sum(one**-2.0 for one in given) ** -0.5 if given else None


def as_stack(weights: Array) -> Array:
    """Weights for each frequency or each entry, in a shape that multiplies a stack of matrices."""
    return weights if weights.ndim > 1 else weights[:, None, None]
