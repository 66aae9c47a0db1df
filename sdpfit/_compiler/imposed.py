"""The limits of a space as conditions at finitely many frequencies, to which each answer adds those where it fails."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._errors import LimitError
from .._model.rational import Model
from .._passivity.sweep import ExcessCurve
from .._specs.cones import identity, outside
from .._specs.limits import curve_of
from .._types import Array
from .entries import at_places
from .labels import at
from .problem import Conditions, LeastSquares
from .space import ModelSpace

# Limits count as out of reach once every model that meets them is this many times as far off as the data is large.
OUT_OF_REACH = 30.0
# A round adds the peaks of a limit's excess, and at most so many of the other frequencies where it is broken.
SPREAD = 32
# A limit is given up once so many answers in a row have not halved its excess at the imposed frequencies.
PATIENCE = 5
# After a proof has failed, this share of a limit's room is kept clear, and so many times more after each further one.
LEAST_CUSHION, CUSHION_GROWTH = 1e-10, 30.0
# A dual this much smaller than the gradient of the error is what an interior-point solver leaves of zero.
IDLE_DUAL = 1e-5
# Outside the rounds of the exact method, limits are tightened by this share of an unknown's effect on them. That is
# well above what solvers leave of a condition.
MARGIN = 1e-6


def farthest_error(space: ModelSpace, objective: LeastSquares) -> float:
    return min(OUT_OF_REACH * float(np.hypot(np.linalg.norm(objective.target), objective.floor)), space.most_cost)


class Imposed:
    """For each limit, the frequencies `omega` in rad/s, and their `duals` (m, d) for half the squared error.

    `observe` takes the latest answer. The conditions are linearised there, and `broken` says where it fails.
    `pulls` has the frequencies at which the limits bind, with their duals as multipliers on the response.
    """

    def __init__(self, space: ModelSpace) -> None:
        self.space, self.limits = space, space.limits
        self.omega = [np.zeros(0) for _ in self.limits]
        self.duals: list[Array | None] = [None for _ in self.limits]
        self.broken, self._probes = ([np.zeros(0) for _ in self.limits] for _ in range(2))
        self.binding = tuple(False for _ in self.limits)
        self.pulls: list[tuple[Array, Array]] = []
        self.is_linear = all(limit.is_linear for limit in self.limits)
        self._missed, self._stalls, self._cushions = np.zeros((3, len(self.limits)))
        self._least_missed = np.full(len(self.limits), np.inf)

    @property
    def diverges(self) -> bool:
        """Whether the answers go on breaking a limit where it is imposed, as when it can barely be met."""
        return bool((self._stalls >= PATIENCE).any())

    def observe(self, coefficients: Array) -> None:
        if self.limits:
            self._curve = self._curve_of(coefficients)
            surveys = self._surveys(self._curve)
            self.broken = [_chosen(*found) for found in surveys]
            pairs = zip(self.omega, surveys, strict=True)
            self._missed = np.array([excess[np.isin(omega, own)].max(initial=0) for own, (omega, excess) in pairs])

    def hold(self, coefficients: Array) -> bool:
        """Whether the model with these coefficients meets the limits, as far as sampling shows."""
        return all((excesses <= 0).all() for _, excesses in self._surveys(self._curve_of(coefficients)))

    def proved(self, model: Model) -> bool:
        """Whether it is proved for a model as it is stored. Where it is not is looked at from now on.

        Sampling may have missed a peak, or rounding may decide. So that limit is also kept a little further inside.
        """
        doubts = [limit.unproved(curve_of(model)) for limit in self.limits]
        self._probes = list(map(np.union1d, self._probes, doubts))
        failed = np.array([len(omega) > 0 for omega in doubts], bool)
        self._cushions[failed] = np.clip(CUSHION_GROWTH * self._cushions[failed], LEAST_CUSHION, 1)
        return not failed.any()

    def widen(self, everywhere: bool = False) -> None:
        """Take in the frequencies where the latest answer fails, or all that the limits have."""
        halved = self._missed <= self._least_missed / 2
        self._least_missed = np.where(halved, np.where(self._missed > 0, self._missed, np.inf), self._least_missed)
        self._stalls = np.where(halved, 0, self._stalls + 1)
        for k, limit in enumerate(self.limits):
            added = np.union1d(self.broken[k], limit.sites(self.space.basis)) if everywhere else self.broken[k]
            self.omega[k] = np.append(self.omega[k], np.setdiff1d(added, self.omega[k]))

    def stated(self, space: ModelSpace) -> "Statement":
        """The conditions on the unknowns of `space`, which holds the same models."""
        return Statement(self, [(k, *self._family(k, space)) for k, omega in enumerate(self.omega) if len(omega)])

    def refusal(self) -> LimitError:
        names = " and ".join(limit.name for limit in self.limits)
        return LimitError(f"no passive model on these poles was found that meets {names}")

    def _family(self, k: int, space: ModelSpace) -> tuple[Conditions, Array]:
        omega, functions = self.omega[k], space.basis.evaluate(self.omega[k])
        linear = self.limits[k].linear(omega, self._curve.response(omega))
        rows, offsets = space.affine(functions)
        if self.space.is_pinned_at_dc:
            rows[..., omega == 0, :] = 0  # which is what they are but for rounding
        maps = linear.maps / np.outer(space.port_scales, space.port_scales)
        inward = 2 * self._cushions[k] * np.outer(linear.room, identity(linear.cone, linear.offsets.shape[1]))
        family = Conditions(linear.cone, rows, maps, linear.offsets - inward, linear.leeway / 2)
        return replace(family, offsets=family.values_at(offsets)), linear.room

    def _curve_of(self, coefficients: Array) -> ExcessCurve:
        space = self.space
        return ExcessCurve(space.parameter, space.basis, coefficients / np.outer(space.port_scales, space.port_scales))

    def _surveys(self, curve: ExcessCurve) -> list[tuple[Array, Array]]:
        surveys = []
        for limit, imposed, probes, cushion in zip(self.limits, self.omega, self._probes, self._cushions, strict=True):
            omega, excesses = limit.survey(curve, np.append(imposed, probes))
            room = limit.linear(omega, curve.response(omega)).room if cushion else 0
            surveys.append((omega, excesses + cushion * room))
        return surveys


class Statement:
    """The conditions of one solve. `reaches`, shape (m,), is how far a unit step of the unknowns moves each."""

    def __init__(self, imposed: Imposed, parts: list[tuple[int, Conditions, Array]]) -> None:
        self._imposed, self._places = imposed, [k for k, _, _ in parts]
        self.families, self._rooms = [family for _, family, _ in parts], [room for _, _, room in parts]
        self._lengths = [_gradient_lengths(family) for family in self.families]
        # Each number of a polyhedral cone has a scale of its own.
        self._lengths = [
            lengths if family.cone in ("zero", "nonnegative") else lengths.max(axis=1, keepdims=True)
            for family, lengths in zip(self.families, self._lengths, strict=True)
        ]
        self._norms = [np.where(lengths > 0, lengths, 1) for lengths in self._lengths]

    @property
    def duals(self) -> list[Array]:
        """Those of the last solve, with zeros for the frequencies that are new."""
        padded = [np.zeros(family.offsets.shape) for family in self.families]
        for k, duals in zip(self._places, padded, strict=True):
            if (known := self._imposed.duals[k]) is not None:
                duals[: len(known)] = known
        return padded

    def labels(self) -> list[str]:
        """One for each block that the conditions become."""
        return [f"{self._imposed.limits[k].name} {at(omega)}" for k in self._places for omega in self._imposed.omega[k]]

    def furthest(self) -> float:
        """About the least step of the unknowns from zero that meets the worst condition: infinite if none moves it."""
        steps = [0.0]
        for family, lengths in zip(self.families, self._lengths, strict=True):
            excesses = outside(family.cone, family.offsets) - 2 * (0 if family.allowed is None else family.allowed)
            with np.errstate(divide="ignore"):
                steps.append((excesses[excesses > 0] / lengths.max(axis=1)[excesses > 0]).max(initial=0))
        return float(max(steps))

    def cost(self, share: float) -> float:
        """What margins of this share of a unit step add to half the squared error, to first order."""
        return float(sum(map(np.vdot, self._margins(share), self.duals)))

    def tightened(self, share: float, afforded: float = 1.0) -> tuple[Conditions, ...]:
        """The conditions with gradients of length 1, moved inwards by the part `afforded` of those margins."""
        families = []
        for family, margins, norms in zip(self.families, self._margins(share), self._norms, strict=True):
            inward = afforded * margins / norms
            allowed = inward.max(axis=1) / 2
            if family.cone == "zero" and family.allowed is not None:
                allowed = family.allowed / norms.max(axis=1)
            maps = family.maps / norms[:, :, None, None]
            families.append(Conditions(family.cone, family.rows, maps, family.offsets / norms - inward, allowed))
        return tuple(families)

    def warm(self, scale: float) -> tuple[Array, ...]:
        """The duals for the `tightened` conditions, if the error is in units of `scale`."""
        return tuple(duals * norms / scale**2 for duals, norms in zip(self.duals, self._norms, strict=True))

    def keep(self, duals: Sequence[Array], scale: float) -> None:
        """The inverse of `warm`."""
        imposed, binding, pulls = self._imposed, set(), []
        for k, family, found, norms in zip(self._places, self.families, duals, self._norms, strict=True):
            imposed.duals[k] = own = found * scale**2 / norms
            if (active := abs(found).max(axis=1) > IDLE_DUAL).any():
                binding.add(k)
                pulls.append((imposed.omega[k][active], family.multipliers(own)[active]))
        imposed.binding, imposed.pulls = tuple(k in binding for k in range(len(imposed.limits))), pulls

    def _margins(self, share: float) -> list[Array]:
        return [
            np.minimum(share * lengths, room[:, None]) * identity(family.cone, family.offsets.shape[1])
            for family, lengths, room in zip(self.families, self._lengths, self._rooms, strict=True)
        ]


def _gradient_lengths(family: Conditions) -> Array:
    """Of each number of each vector, shape (m, d), as if all entries were free."""
    rows, maps = family.rows, family.maps
    products = [np.vecdot(a, b) for a, b in ((rows.real, rows.real), (rows.imag, rows.imag), (rows.real, rows.imag))]
    real, imaginary, mixed = (
        (one[:, None, None] if rows.ndim == 2 else at_places(one, maps.shape[-1]))[:, None] for one in products
    )
    squares = maps.real**2 * real + maps.imag**2 * imaginary - 2 * maps.real * maps.imag * mixed
    return np.sqrt(np.maximum(squares.sum(axis=(2, 3)), 0))


def _chosen(omega: Array, excesses: Array) -> Array:
    padded, broken = np.pad(excesses, 1, constant_values=-np.inf), excesses > 0
    peaks = broken & (excesses >= padded[:-2]) & (excesses >= padded[2:])
    return np.union1d(omega[peaks], omega[broken][:: np.count_nonzero(broken) // SPREAD + 1])
