"""The polynomials that a fit may use, and the groups of files that it leaves out to test them."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .._types import Array
from .bernstein import legendre, products
from .inputs import levels

# Products of high total degree are dropped while there are more polynomials than this share of the files.
MOST_TERMS_A_FILE = 0.7
# A polynomial is dropped if the files show less than this share of it that the simpler ones do not explain.
LEAST_SHOWN = 1e-4
FOLDS = 6
# The coefficients of a smooth function fall by at least this factor with each degree.
DECAY = 2.0


@dataclass(frozen=True, eq=False)
class Terms:
    """Products of Legendre polynomials, one for each row of `orders`. They are orthonormal on the unit box."""

    degrees: tuple[int, ...]
    orders: Array

    @classmethod
    def shown_by(cls, points: Array, degrees: tuple[int, ...]) -> "Terms":
        """The products up to these degrees that files at `points` can determine, the simplest first."""
        orders = np.array(sorted(np.ndindex(*np.add(degrees, 1)), key=sum))
        orders = orders[cls(degrees, orders).independent(points)]
        totals = orders.sum(axis=1)
        affordable = np.searchsorted(totals, totals, side="right") <= MOST_TERMS_A_FILE * len(points)
        return cls(degrees, orders[affordable | (totals <= max(*degrees, 2))])

    def __len__(self) -> int:
        return len(self.orders)

    @cached_property
    def in_bernstein(self) -> Array:
        """Their coefficients on the Bernstein products, shape (products, terms)."""
        factors = (legendre(degree)[:, order] for degree, order in zip(self.degrees, self.orders.T, strict=True))
        return reduce(lambda left, right: (left[:, None] * right).reshape(-1, len(self)), factors)

    @property
    def roughness(self) -> Array:
        """How much smaller than the constant's each one's coefficient is expected to be."""
        return DECAY ** self.orders.sum(axis=1)

    def at(self, points: Array) -> Array:
        return products(self.degrees, points) @ self.in_bernstein

    def independent(self, points: Array) -> Array:
        """Whether each differs at `points` from every mix of those before it."""
        rest, kept = self.at(points).T / np.sqrt(len(points)), np.zeros(len(self), bool)
        for k, row in enumerate(rest):
            if (size := np.linalg.norm(row)) > LEAST_SHOWN:
                kept[k] = True
                rest[k + 1 :] -= np.outer(rest[k + 1 :] @ row / size**2, row)
        return kept


def folds_of(values: Array) -> list[list[Array]]:
    """Groups of masks over the files. Each mask holds the files at some inner values of one variable.

    On a grid, a file left out by itself has neighbours at its own value of every variable, and so tests no
    interpolation. Scattered files need only one variable's masks. The corners of a box are left out one by one.
    """
    groups, scattered = [], False
    for ranks in map(levels, values.T):
        inner, each_its_own = (ranks > 0) & (ranks < ranks.max()), ranks.max() > len(ranks) / 2
        if inner.any() and not (scattered and each_its_own):
            groups.append([inner & (ranks % FOLDS == k) for k in np.unique(ranks[inner] % FOLDS)])
            scattered |= each_its_own
    files = np.arange(len(values))
    return groups or [[files % FOLDS == k for k in files[:FOLDS]]]
