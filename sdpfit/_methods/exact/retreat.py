"""Removing a small violation of passivity by one step straight towards a model that is surely passive."""

import numpy as np
from scipy import sparse

from ..._compiler.objective import symmetrised
from ..._compiler.space import ModelSpace
from ..._data.conversions import port_units
from ..._model.basis import Basis, combine
from ..._passivity.assessment import GAIN_TOLERANCE
from ..._passivity.definite import is_semidefinite, semidefinite_part
from ..._passivity.sweep import excess
from ..._types import Array

# A pinned value on the boundary leaves no room to retreat towards it, so a violation of rounding size is left where
# it is: a part of what the certificate allows...
TOLERATED = 0.4 * GAIN_TOLERANCE
# ...or this fraction of a pinned Y or Z that is far larger than the references.
PIN_ROUNDING = 1e-14


def with_passive_slope(space: ModelSpace, stack: Array) -> Array:
    """The stack with exact symmetry where it is due, and a positive semidefinite proportional term."""
    stack = symmetrised(stack, space.symmetric)
    if space.basis.proportional:
        factor, offset = space.directions[-1, -1], space.origin[-1]
        if not is_semidefinite(slope := offset + factor * stack[-1]):
            stack[-1] = (semidefinite_part(slope) - offset) / factor
    return stack


def retreat(space: ModelSpace, stack: Array, violation: float) -> Array:
    """A passive stack near one whose excess is nowhere above `violation`.

    The excess is convex, so a blend with a constant model whose excess is -slack is passive once that model's
    share reaches violation / (violation + slack). The constant is the pinned value if there is one, and zero for
    a free S model. A free Y or Z model just gains `violation` times the identity.
    """
    if violation <= 0:
        return stack
    order, (size, unknowns) = space.basis.order, space.directions.shape
    if space.parameter != "S" and unknowns == size:
        constant = np.linalg.solve(space.directions, np.eye(size)[order])
        return stack + violation * constant[:, None, None] * np.eye(space.ports)
    anchor = _unknowns(space, -space.origin)
    constant = space.coefficients(anchor)[order : order + 1]
    slack = max(-float(excess(space.parameter, constant)[0]), 0)
    return stack + (anchor - stack) * (violation / (violation + slack))


def retreats_from_dc(space: ModelSpace, stack: Array, omega: Array, excesses: Array) -> list[Array]:
    """Stacks with the pinned value H0 at DC that are passive at `omega`, where `stack` has these positive excesses.

    H0 is often lossless, and then no constant model has slack. But for a low-pass g, with g(0) = 1 and |g| < 1
    elsewhere, an S model can be blended with g H0, and a Y or Z model can gain a multiple of (1 - g) I. Of the
    poles' own low-passes the one is tried that needs the least share, and so is the mean of all.
    """
    if not len(excesses):
        return [stack]
    stacks, pinned = [retreat(space, stack, float(excesses.max()) + tolerated(space))], _pinned_value(space)
    if not (low_passes := _low_passes(space.basis)).shape[1]:
        return stacks
    gains, excesses = space.basis.evaluate(omega) @ low_passes, excesses[:, None]
    if space.parameter == "S":
        slacks = np.maximum(1 - abs(gains) * min(float(np.linalg.norm(pinned, 2)), 1), 0)
        shares = (excesses / (excesses + slacks)).max(axis=0)
    else:
        shares = np.divide(excesses, 1 - gains.real, out=np.full(gains.shape, np.inf), where=gains.real < 1).max(axis=0)
    for chosen in {int(shares.argmin()), len(shares) - 1}:
        low_pass = low_passes[:, [chosen]].toarray()[:, :, None]
        if space.parameter == "S":
            stacks.append(stack + shares[chosen] * (_unknowns(space, low_pass * pinned - space.origin) - stack))
        elif shares[chosen] < np.inf:
            stacks.append(stack - shares[chosen] * _unknowns(space, low_pass * np.eye(space.ports)))
    return stacks


def _low_passes(basis: Basis) -> sparse.csc_array:
    """Columns of coefficients: the low-pass of each pole that has no delay, and last the mean of those.

    That of a real pole is -p / (s - p). That of a pair is (d s^2 + |p|^2) / (s^2 - 2 Re p s + |p|^2),
    whose gain stays below 1 if d = 1 - (Re p / |p|)^2.
    """
    poles, pairs, every = basis.poles, basis.pairs, np.arange(len(basis.poles))
    constants, residues = np.zeros(len(poles)), -poles
    constants[pairs] = 1 - (poles[pairs].real / abs(poles[pairs])) ** 2
    residues[pairs] = (constants * poles**2 + abs(poles) ** 2)[pairs] / (2j * poles[pairs].imag)
    places = np.r_[np.arange(basis.order), np.full(len(poles), basis.order)], np.r_[every, pairs, every]
    own = sparse.csc_array((np.r_[residues.real, residues[pairs].imag, constants], places), (basis.size, len(poles)))
    own = own if basis.delays is None else own[:, basis.delays == 0]
    return sparse.hstack([own, sparse.csc_array(own.mean(axis=1)[:, None])], "csc") if own.shape[1] else own


def _unknowns(space: ModelSpace, change: Array) -> Array:
    """The unknowns that make this change to the coefficients. A pinned space decides the constant term's itself."""
    order, (size, unknowns) = space.basis.order, space.directions.shape
    free = np.arange(size) if unknowns == size else np.delete(np.arange(size), order)
    directions = space.directions[free]
    if np.count_nonzero(directions) == np.count_nonzero(directions.diagonal()):
        return change[free] / directions.diagonal()[:, None, None]
    return combine(np.linalg.inv(directions), change[free])


def excess_units(space: ModelSpace) -> Array:
    """For each port, the excess of the coefficients that an excess of 1 in units of z0 stands for."""
    return (space.port_scales / port_units(space.parameter, space.z0)) ** 2


def tolerated(space: ModelSpace) -> float:
    """The excess that is left alone, which is none unless the space is pinned."""
    if len(space.symmetric) == space.basis.size:
        return 0.0
    return max(TOLERATED * float(excess_units(space).min()), PIN_ROUNDING * float(abs(_pinned_value(space)).max()))


def _pinned_value(space: ModelSpace) -> Array:
    return combine(space.basis.evaluate(np.array([0.0 if space.is_pinned_at_dc else np.inf])).real, space.origin)[0]
