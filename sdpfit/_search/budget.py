"""The error budget: what a model may spend on each aim, and the weights that make a least-squares fit keep to it.

No aim asks for more than the data holds. Its noise is taken from the residual: it is what the best fit leaves.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d

from .._limits import MAX_POLES
from .._types import Array
from .loads import LOAD_TOLERANCE
from .settings import DEFAULT_TOLERANCE

# Short of an aim, more poles pay if they lower error x (order + ORDER_OFFSET)^PRICE: twice as many must gain 27%.
# Thousands of poles must gain more, as they slow a fit and a simulation out of all proportion.
PRICE, ORDER_OFFSET = 0.45, 20
# Errors within this factor are a tie.
TIE = 1.04
# The unconstrained fit stays this factor inside the aims for paths and loss, which leaves room for passivity.
HEADROOM = 1.2
# White noise is averaged over so many samples, and a miss over this share of them, which no resonance fills.
NOISE_WINDOW, MISS_WINDOW = 15, 1 / 8
# The weights take these shares of the last fit's white noise and of its miss for granted, and ask for the rest.
NOISE_SHARE, MISS_SHARE = 0.5, 0.35


@dataclass(frozen=True, eq=False)
class Errors:
    """A fit's `error`, to which the tolerance applies, and its load error, or 0 if that is not aimed at.

    `squares` is |E|^2 at each sample, with shape (points, ports, ports), or its mean with shape (points, 1, 1).
    `roughness` is the same of E's second difference over the root of 6, which leaves white noise as large as it is.
    `freedom` is the share of the data's real numbers that the fit has not used up. `fitted` is its response.
    """

    order: int
    error: float
    find_load: Callable[[], float]
    squares: Array
    roughness: Array
    freedom: float
    fitted: Array | None = None

    @cached_property
    def load(self) -> float:
        return self.find_load()

    @cached_property
    def noise(self) -> Array:
        """The variance of the residual's white part at each sample, with what the fit absorbed put back."""
        return correlate1d(self.roughness, np.full(NOISE_WINDOW, 1 / (NOISE_WINDOW * self.freedom)), axis=0)

    @property
    def cost(self) -> float:
        """The price of its poles, which rises as they use up the samples."""
        return price(self.order) / self.freedom ** (PRICE / 2)


def squares_and_roughness(residual: Array) -> tuple[Array, Array]:
    """Those fields of `Errors`, for each entry of a residual whose first axis is that of the samples."""
    squares, bends = residual.real**2 + residual.imag**2, np.diff(residual, 2, axis=0)
    if not len(bends):
        return squares, np.zeros_like(squares)
    return squares, ((bends.real**2 + bends.imag**2) / 6)[np.r_[0, : len(bends), -1]]


class Aim(NamedTuple):
    """The error of the worst entry, over `allowances`, is to have an rms of at most 1.

    Where that is out of reach, poles cost it their price to the power `thrift`. The allowances only estimate a figure
    of the report, so a response also meets the aim if its `figure` is at most 1.
    """

    allowances: Array
    thrift: float = 1.0
    figure: Callable[[Array], float] | None = None

    def shares(self, errors: Errors, best: Errors | None) -> tuple[float, float]:
        """That rms for both fits, with the white noise that the `best` one leaves allowed too."""
        factors = 1 / (self.allowances**2 + (best.noise if best else 0)) / len(errors.squares)
        own, least = (np.einsum("kij,kij->ij", fit.squares, factors).max() for fit in (errors, best or errors))
        return np.sqrt(own), np.sqrt(least)


@dataclass(frozen=True, eq=False)
class Budget:
    """The aims of a fit. Without a `tolerance` there is none to meet, and the fit is made as good as it can be.

    `load_allowances` are the errors that would keep to the load tolerance at worst, so they only set weights. All
    allowances have the shape of `Errors.squares`. `jumps` is the error that steps in the data leave in any sound model.
    """

    tolerance: float | None
    aims: tuple[Aim, ...] = ()
    load_allowances: Array | None = None
    jumps: float = 0.0

    def spent(self, errors: Errors, best: Errors | None = None, is_final: bool = True) -> float:
        """The largest share of an aim that these errors use. The model is good enough if it is at most 1.

        An aim gives way to what the `best` fit reaches, by the price of the poles that it has more. The tolerance does
        so only if that fit misses it too. With `best`, a result above 1 may be too low, as the first miss decides.
        """
        if self.tolerance is None:
            return np.inf
        # Without a best fit, nothing gives way.
        other, saving = best or errors, max(best.cost / errors.cost, TIE) if best else 0.0
        tolerance, absorbed = np.hypot(self.tolerance, self.jumps), np.sqrt(other.freedom)
        least = other.error / absorbed
        used = errors.error / max(tolerance, least * (saving if least > tolerance else min(saving, TIE)))
        for aim in self.aims if used <= 1 or not best else ():
            own, least = aim.shares(errors, best)
            limit = least / absorbed * saving**aim.thrift
            share = own / (max(HEADROOM * limit, 1) if is_final else max(limit, 1 / HEADROOM))
            if is_final and used <= 1 < share and aim.figure and errors.fitted is not None:
                share = min(share, aim.figure(errors.fitted))
            used = max(used, share)
        if used <= 1 and errors.load > used * LOAD_TOLERANCE:  # it is dear, so it is found only where it decides
            used = max(used, errors.load / max(LOAD_TOLERANCE, saving * other.load / absorbed))
        return float(used) if np.isfinite(used) else np.inf

    def weights(self, plain: Array, residual: Errors) -> Array:
        """The `plain` weights of the tolerance, with each further aim added as far as a fit's residual lets hope."""
        given = [one for one in (*(aim.allowances for aim in self.aims), self.load_allowances) if one is not None]
        if not given:
            return plain
        limits = 1 / sum(one**-2.0 for one in given) + NOISE_SHARE**2 * residual.noise
        misses = uniform_filter1d(residual.squares / limits, int(MISS_WINDOW * len(limits)) + 1, axis=0)
        further = (self.tolerance or DEFAULT_TOLERANCE) ** 2 / (limits * (1 + MISS_SHARE**2 * abs(misses)))
        weights = np.sqrt(as_stack(plain) ** 2 + further)
        return weights[:, 0, 0] if weights.shape[1] == 1 else weights


def price(order: int) -> float:
    return (order + ORDER_OFFSET) ** PRICE * (1 + order / MAX_POLES)


def as_stack(weights: Array) -> Array:
    """Weights for each frequency or each entry, in a shape that multiplies a stack of matrices."""
    return weights if weights.ndim > 1 else weights[:, None, None]
