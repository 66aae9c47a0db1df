"""A user's own affine function of the response, in a cone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._data.validation import finite
from .._errors import InputError
from .._model.basis import Basis
from .._types import Array, Cone
from .cones import identity
from .limit import ROOM, Limit, Linear

# As shares of the terms that a value is the sum of: how far a function may be off its affine form, how far an
# inequality may be off its cone, and how well an equation holds, which solvers meet only from both sides.
AFFINE, INEQUALITY, EQUATION = 1e-9, 1e-10, 2e-7
# The solver aims at most this share of the terms inside, since nothing says how thin the set of solutions is.
INSIDE = 1e-6
# The function is tried at responses of these sizes beside the data's, each with both signs.
TRIALS = (1e-3, 1.0, 1e3)


@dataclass(frozen=True, eq=False, init=False)
class Constraint:
    """`function(h, hertz)` must lie in `cone` at each of `frequencies`, in Hz. Give it to `fit` among the `limits`.

    h is the model's own parameter there, a complex matrix, and the function must be real and affine in its real and
    imaginary parts. The cone is "zero", "nonnegative", "second-order" (the first number bounds the norm of the rest)
    or "semidefinite" (a symmetric or Hermitian matrix). Reports and errors call it by its `name`.
    """

    function: Callable[[Array, float], ArrayLike]
    frequencies: Array
    cone: Cone
    name: str | None

    def __init__(
        self, function: Callable[[Array, float], ArrayLike], frequencies: ArrayLike, cone: str, name: str | None = None
    ) -> None:
        if not callable(function):
            raise InputError(f"a constraint needs a function of h and hertz, not {function!r:.60}")
        if not isinstance(cone, str) or cone not in get_args(Cone):
            raise InputError(f"a constraint's cone must be one of {', '.join(get_args(Cone))}, not {cone!r:.60}")
        hertz = np.atleast_1d(finite(frequencies, "a constraint's frequencies", float))
        if hertz.ndim != 1 or not len(hertz) or hertz.min() < 0:
            raise InputError("a constraint needs a list of one or more frequencies in Hz, none of them negative")
        vars(self).update(function=function, frequencies=np.unique(hertz), cone=cone, name=name and str(name))


@dataclass(frozen=True, eq=False)
class Affine(Limit):
    """A Constraint as numbers, at `omega`. The excess is in the units of its function.

    `terms`, shape (m,), is the size of the terms that its values are sums of.
    """

    omega: Array
    cone: Cone
    maps: Array
    offsets: Array
    terms: Array

    @classmethod
    def of(cls, constraint: Constraint, name: str, ports: int, sizes: Array) -> "Affine":
        """`sizes` are those of the response at the constraint's frequencies."""
        pairs = zip(constraint.frequencies.tolist(), sizes, strict=True)
        found = [_measured(constraint, name, hertz, np.full((ports, ports), size)) for hertz, size in pairs]
        if len({offsets.shape for _, offsets in found}) > 1:
            raise InputError(f"the function of {name} must give as many numbers at each frequency")
        maps, offsets = map(np.array, zip(*found, strict=True))
        if constraint.cone == "semidefinite":
            maps, offsets = _smallest(maps, offsets)
        terms = (abs(maps).sum(axis=(2, 3)) * sizes[:, None] + abs(offsets)).max(axis=1)
        return cls(name, 2 * np.pi * constraint.frequencies, constraint.cone, maps, offsets, terms)

    def sites(self, basis: Basis) -> Array:
        return self.omega

    def linear(self, omega: Array, responses: Array) -> Linear:
        places = np.searchsorted(self.omega, omega)
        offsets, terms = self.offsets[places], self.terms[places]
        constants, leeway = abs(offsets).max(axis=1), terms * (EQUATION if self.cone == "zero" else INEQUALITY)
        room = np.minimum(INSIDE * terms, np.where(constants > 0, ROOM * constants, np.inf))
        return Linear(self.cone, self.maps[places], offsets, leeway, room)

    def strictness(self, omega: Array, responses: Array) -> Array:
        return np.zeros(responses.shape)

    def loosened(self, excess: float) -> "Affine":
        cone, maps, offsets = self.cone, self.maps, self.offsets
        if cone == "zero":
            cone, maps, offsets = "nonnegative", np.hstack([maps, -maps]), np.hstack([offsets, -offsets])
        offsets = offsets + excess * identity(cone, offsets.shape[1])
        return replace(self, name=f"{self.name} to within {excess:.3g}", cone=cone, maps=maps, offsets=offsets)

    def figures(self, excess: float) -> tuple[None, float, str]:
        return None, -excess, ""

    def fields(self) -> dict[str, Any]:
        return {**vars(self), "kind": "constraint", "maps": [self.maps.real, self.maps.imag]}


def _smallest(maps: Array, offsets: Array) -> tuple[Array, Array]:
    """The real form [[Re, -Im], [Im, Re]] of Hermitian matrices, or its first block if they are all real."""
    side = math.isqrt(offsets.shape[1]) // 2
    numbers = np.arange(4 * side**2).reshape(2 * side, 2 * side)
    real, imaginary = numbers[:side, :side].ravel(), numbers[side:, :side].ravel()
    if maps[:, imaginary].any() or offsets[:, imaginary].any():
        return maps, offsets
    return maps[:, real], offsets[:, real]


def _measured(constraint: Constraint, name: str, hertz: float, sizes: Array) -> tuple[Array, Array]:
    """The maps (d, ports, ports) and offsets (d,) at one frequency, from the function's values, and then tried."""
    offsets = _value(constraint, name, 0 * sizes, hertz)

    def value(h: Array) -> Array:
        if (found := _value(constraint, name, h, hertz)).shape != offsets.shape:
            raise InputError(f"the function of {name} must give as many numbers for every h")
        return found

    maps = np.zeros((len(offsets), *sizes.shape), complex)
    for entry in np.ndindex(sizes.shape):
        step = np.zeros(sizes.shape)
        step[entry] = TRIALS[-1] * sizes[entry]
        maps[:, *entry] = (value(step) - offsets - 1j * (value(1j * step) - offsets)) / step[entry]
    random = np.random.default_rng(0)
    for share in TRIALS:
        h = share * sizes * (random.normal(size=sizes.shape) + 1j * random.normal(size=sizes.shape))
        terms = (maps * h).real.sum(axis=(1, 2))
        scale = abs(maps * h).sum(axis=(1, 2)) + abs(offsets)
        for sign in (1, -1):
            if (abs(value(sign * h) - offsets - sign * terms) > AFFINE * (scale + AFFINE * scale.max())).any():
                raise InputError(
                    f"the function of {name} is not affine in h at {hertz:g} Hz. For abs(h[1, 0]) <= b, give "
                    f'[b, h[1, 0].real, h[1, 0].imag] in the cone "second-order"'
                )
    return maps, offsets


def _value(constraint: Constraint, name: str, h: Array, hertz: float) -> Array:
    """The function's value as a real vector."""
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(constraint.function(h.astype(complex), hertz), complex)
    except Exception as error:
        raise InputError(
            f"the function of {name} failed for a {len(h)} x {len(h)} matrix h at {hertz:g} Hz "
            f"({type(error).__name__}: {error}): it must take h and hertz, and give numbers"
        ) from error
    if not value.size or not np.isfinite(value).all():
        raise InputError(f"the function of {name} is not affine in h: at {hertz:g} Hz it gives no finite numbers")
    rounding = AFFINE * abs(value).max()
    if constraint.cone != "semidefinite":
        if abs(value.imag).max() > rounding:
            raise InputError(f"the function of {name} must be real: give the .real and .imag parts as two numbers")
        return value.real.ravel()
    side = math.isqrt(value.size)
    value = np.atleast_2d(value)
    if value.shape != (side, side) or abs(value - value.conj().T).max() > rounding:
        raise InputError(f"the function of {name} must give a symmetric or Hermitian matrix for its cone")
    return np.block([[value.real, -value.imag], [value.imag, value.real]]).ravel()
