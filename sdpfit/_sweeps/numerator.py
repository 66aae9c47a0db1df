"""With D fixed, the fit of N is the compiler's residue problem, on the rows phi_k(s) p_l(t) / D(s, t)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._compiler.entries import applied, solved
from .._compiler.objective import extended, rows_objective
from .._compiler.problem import LeastSquares
from .._model.basis import Basis
from .._types import Array
from .bernstein import lattice
from .candidates import Candidate
from .dc import SweepDc
from .linearised import GUARD, outside
from .quotient import Denominator, Quotient
from .rounds import Solver, Space, passive_fit
from .weighting import MOST_PORTS_BY_ENTRY, Weighted

# The gain is kept below 1 by this share of the error that a sample has, or may have. The proof's work falls with it.
MARGIN = 0.1
# At DC the margin is a resistance or a leak that the part does not have, so it is smaller by this factor.
DC_MARGIN = 0.01
# A term of size 1 costs this share of the error. Terms then cancel by less than the proof's rounding allows.
RIDGE = 1e-4
FILES_AT_ONCE = 32


def _posed(files: Sequence[Weighted], candidate: Candidate, reciprocal: bool) -> tuple[Space, LeastSquares]:
    denominator, ports = candidate.denominator, files[0].values.shape[-1]
    # Every function but the constant is made 0 at DC, so that the last unknowns are the numerator there.
    basis, directions = denominator.basis, np.eye(denominator.basis.size)
    directions[-1, :-1] = -basis.evaluate(np.zeros(1))[0, :-1].real
    directions /= abs(basis.evaluate(np.r_[abs(basis.poles), basis.poles.imag, np.inf]) @ directions).max(axis=0)
    zero = Quotient(np.zeros((*denominator.coefficients.shape, ports, ports)), denominator)
    space = Space(zero, directions, candidate.terms, reciprocal)
    return space, _objective(files, candidate.points, space, float(np.hypot(candidate.error, 1)))


def free_family(files: Sequence[Weighted], candidate: Candidate, reciprocal: bool) -> Quotient:
    """The best family with this denominator, passive or not."""
    space, objective = _posed(files, candidate, reciprocal)
    return space.family(solved(objective.factor, objective.target))


def passive_family(
    files: Sequence[Weighted], candidate: Candidate, dc: SweepDc | None, reciprocal: bool, solver: Solver
) -> tuple[Quotient, float]:
    """The passive family with this denominator, and the error that passivity and DC add, in units of the budget."""
    denominator, size, error = candidate.denominator, len(candidate.terms), float(np.hypot(candidate.error, 1))
    space, objective = _posed(files, candidate, reciprocal)
    slowest = abs(denominator.zeros(lattice([3] * len(denominator.degrees)))).min(axis=1).max()
    sampled, allowed = _allowed_errors(files)

    def margin(omega: Array) -> Array:
        """From a DC point that is fixed, no loss can rise faster than that of the slowest pole."""
        rise = np.sin(np.arctan2(omega, slowest)) ** 2 if dc else 1.0
        return np.minimum(MARGIN * error * np.interp(omega, sampled, allowed), MARGIN) * rise

    if dc is None:
        family, stack = passive_fit(space, objective, margin, solver)
        return family, _added(objective, stack)
    own = LeastSquares(objective.factor[..., -size:, -size:], objective.target[-size:], objective.floor)
    fixed = _at_dc(space, own, dc.opened, min(DC_MARGIN * MARGIN * error * allowed[0], MARGIN), solver)
    origin = space.family(np.concatenate([np.zeros_like(objective.target[:-size]), fixed]))
    target = objective.target[:-size] - applied(objective.factor[..., :-size, -size:], fixed)
    rest = LeastSquares(objective.factor[..., :-size, :-size], target, own.error(fixed))
    space = replace(space, origin=origin, directions=space.directions[:, :-1])
    family, stack = passive_fit(space, rest, margin, solver)
    return family, _added(objective, np.concatenate([stack, fixed]))


def _added(objective: LeastSquares, stack: Array) -> float:
    return replace(objective, floor=0.0).error(stack)


def _allowed_errors(files: Sequence[Weighted]) -> tuple[Array, Array]:
    """Frequencies, and the error in a reflection at each that would use up the budget, for a typical file."""
    omega = np.unique(np.concatenate([one.omega[: one.measured : one.measured // 100 + 1] for one in files]))
    omega = omega[:: len(omega) // 200 + 1]

    def allowed(one: Weighted) -> Array:
        weights = one.weights[: one.measured]
        return np.interp(omega, one.omega[: one.measured], 1 / np.einsum("mii->mi", weights).max(axis=1)) / np.sqrt(
            weights.size
        )

    return omega, np.median([allowed(one) for one in files], axis=0)


def _objective(files: Sequence[Weighted], points: Array, space: Space, error: float) -> LeastSquares:
    """The rms over the files of their errors, with the guard and the ridge. Each file is compressed by itself first."""
    denominator, ports, size = space.origin.denominator, space.origin.ports, len(space.symmetric)
    guard = outside(np.concatenate([one.omega for one in files]), denominator.basis.poles)
    padding, parts = ((0, len(guard)), (0, 0), (0, 0)), []
    for one, point in zip(files, points, strict=True):
        rows = denominator.fractions(np.append(one.omega, guard)[None], point[None])[0] @ space.directions
        weights = np.pad(one.weights, padding, constant_values=GUARD * error / (ports * np.sqrt(len(guard))))
        symmetric = space.symmetric[: rows.shape[1]]
        parts.append(rows_objective(rows, np.pad(one.values, padding), weights / np.sqrt(len(files)), symmetric))
    floor = float(np.linalg.norm([part.floor for part in parts]))
    # With a factor for each entry the built-in solver uses cutting planes, which meet a margin that ends at 0.
    entries = (ports * (ports + 1) // 2 if space.reciprocal else ports**2,) * (ports <= MOST_PORTS_BY_ENTRY)
    objective = LeastSquares(
        np.full((*entries, 1, 1), RIDGE * error) * np.eye(size), np.zeros((size, ports, ports)), floor
    )
    for start in range(0, len(parts), FILES_AT_ONCE):
        some, polynomials = parts[start : start + FILES_AT_ONCE], space.terms.at(points[start : start + FILES_AT_ONCE])
        factors = np.stack(np.broadcast_arrays(*(part.factor for part in some)), axis=-3)
        design = (factors[..., None] * polynomials[:, None, None]).reshape(*factors.shape[:-3], -1, size)
        target = np.concatenate([part.target for part in some])
        objective = extended(objective, design, target, np.ones(len(target)), space.symmetric)
    return objective


def _at_dc(space: Space, objective: LeastSquares, opened: Array, margin: float, solver: Solver) -> Array:
    """The numerator at 0 Hz, on the polynomials: D(0) in the `opened` modes, and a passive fit in the others."""
    whole, others = space.origin.denominator, np.eye(len(opened)) - opened
    values = whole.basis.evaluate(np.zeros(1)).real @ whole.coefficients
    origin = Quotient(space.origin.numerator[:1], Denominator(Basis(np.zeros(0, complex)), whole.degrees, values))
    wanted = others @ solved(objective.factor, objective.target) @ others
    _, stack = passive_fit(
        Space(origin, np.ones((1, 1)), space.terms, space.reciprocal),
        replace(objective, target=applied(objective.factor, wanted)),
        lambda omega: np.full(omega.shape, margin),
        solver,
    )
    return others @ stack @ others + np.linalg.lstsq(space.terms.in_bernstein, values[0])[0][:, None, None] * opened
