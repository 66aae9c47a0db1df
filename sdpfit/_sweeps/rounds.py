"""The best numerator that is passive: the residue problem under more and more gain conditions, until it is proved."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from .._compiler.entries import solved
from .._compiler.objective import symmetrised
from .._compiler.problem import Constraints, LeastSquares, ResidueProblem, ResidueSolution
from .._errors import SolverError
from .._solving.backend import SolverOptions
from .._solving.residues import BUILT_IN, solve_residues
from .._types import Array, Progress
from .peaks import Probes
from .proof import MAX_WORK, TOLERANCE, prove
from .quotient import Quotient
from .terms import Terms

# The conditions keep the gain a margin below 1, and a peak between them may use up this share of it.
USED = 0.6
# After so many rounds the margin widens in each, so that a hard problem ends with a larger error instead of running on.
PATIENT_ROUNDS, WIDENING, MAX_ROUNDS = 12, 1.15, 80
# A proof that needs more work than this is made easier by a margin that is so many times as wide, so often.
PROOF_WORK, EASING, EASINGS = MAX_WORK / 50, 4.0, 2
# Where rounding hides that an open circuit is passive, it is given this loss in S: a leak of 5 gigohm.
LEAK = 2e-8
# A failed proof names up to so many points on each of its first intervals.
POINTS_A_PROOF = 4
# A condition is dropped once it has been idle for so many rounds.
IDLE_ROUNDS = 4
# The built-in solver need not be more exact than this, as the margin covers the rest.
SOLVER_TOLERANCE = 1e-4
# It is warm-started, so a round need not converge. For many ports, its set-up costs about as much as these.
ROUND_ITERATIONS = 100


class NotProvedError(SolverError):
    """No numerator was certified with this denominator. Another shape of family may still be.

    Passivity would add at least the error `added`.
    """

    def __init__(self, reason: str, added: float = np.inf) -> None:
        super().__init__(reason)
        self.added = added


@dataclass(frozen=True)
class Solver:
    """It gives up once passivity has added the error `most_added`, in units of the budget."""

    backend: str | None
    options: SolverOptions | None
    progress: Progress
    most_added: float = np.inf


@dataclass(frozen=True, eq=False)
class Space:
    """The families origin + sum of (phi directions)_k p_l(t) X[k, l] / D, for the polynomials p_l of `terms`."""

    origin: Quotient
    directions: Array
    terms: Terms
    reciprocal: bool

    @cached_property
    def symmetric(self) -> Array:
        return np.full(self.directions.shape[1] * len(self.terms), self.reciprocal)

    def family(self, stack: Array) -> Quotient:
        unknowns = symmetrised(stack, self.symmetric).reshape(-1, len(self.terms), *stack.shape[1:])
        added = np.einsum("kf,bl,flij->kbij", self.directions, self.terms.in_bernstein, unknowns, optimize=True)
        return Quotient(self.origin.numerator + added, self.origin.denominator)

    def rows(self, places: Array) -> Array:
        """The change of S with each unknown, at rows (omega, *point)."""
        fractions = self.origin.denominator.fractions(places[:, :1], places[:, 1:])[:, 0] @ self.directions
        return (fractions[:, :, None] * self.terms.at(places[:, 1:])[:, None]).reshape(len(places), -1)


def passive_fit(
    space: Space, objective: LeastSquares, margin: Callable[[Array], Array], solver: Solver
) -> tuple[Quotient, Array]:
    """A family that is proved passive, with a gain of about 1 - margin(omega) at most, and its unknowns.

    The backend sees the unknowns U = (R X - B) / scale, in which the error is a length of moderate size.
    """
    probes, centre = Probes.of(space.origin.denominator), solved(objective.factor, objective.target)
    free, scale, stack, width = space.family(centre), max(objective.floor, 1.0), centre, 1.0
    nearest = LeastSquares(np.eye(len(centre)), np.zeros_like(centre))
    places, idle, rows = (
        np.zeros((0, 1 + len(probes.counts))),
        np.zeros(0),
        _whitened(objective, np.zeros((0, len(centre)))),
    )
    options = solver.options or SolverOptions()
    if solver.backend in (None, BUILT_IN):
        options = replace(
            options,
            tolerance=options.tolerance or SOLVER_TOLERANCE,
            max_iterations=options.max_iterations or ROUND_ITERATIONS,
        )
    multipliers, undecided = np.zeros((0, free.ports, free.ports), complex), 0

    def height(gains: Array, omega: Array) -> Array:
        """0 where the gain is at its margin, and 1 where it is about 1."""
        return (gains - 1 + width * margin(omega)) / (width * margin(omega) + TOLERANCE / 2)

    for count in range(MAX_ROUNDS):
        family = space.family(stack)
        peaks, heights = probes.peaks(family, height)
        if heights.max() <= USED and (idle == 0).any():  # a peak that was pressed down may have risen again nearby
            peaks, heights = probes.climbed(family, height, places[idle == 0])
        if heights.max() <= USED:
            solver.progress(f"proving {family.denominator.basis.order} poles over the whole range")
            verdict = prove(family, POINTS_A_PROOF, PROOF_WORK)
            if not verdict.decided:
                family = replace(family, numerator=family.numerator * (1 - LEAK))
                verdict = prove(family, POINTS_A_PROOF, PROOF_WORK)
            if verdict.passive:
                return family, stack
            undecided += not verdict.decided
            if verdict.fault and (verdict.decided or undecided > EASINGS):
                raise NotProvedError(verdict.fault)
            width *= 1 if verdict.decided else EASING
            missed = np.column_stack([verdict.omega, verdict.points]).reshape(-1, places.shape[1])
            peaks = np.vstack([peaks, probes.climbed(family, height, missed)[0]])
        width *= WIDENING if count >= PATIENT_ROUNDS else 1
        heights = height(family.gains(peaks[:, 0], peaks[:, 1:]), peaks[:, 0])
        if not np.isfinite(heights).all():
            raise NotProvedError("a pole lies on the imaginary axis")
        kept, new = idle < IDLE_ROUNDS, np.unique(peaks[heights > USED / 4], axis=0)
        solver.progress(f"passivity, round {count + 1}: {len(new)} violations")
        if not len(new) and not kept.any():
            continue
        places, idle = np.vstack([places[kept], new]), np.append(idle[kept], np.zeros(len(new)))
        rows = np.concatenate([rows[..., kept, :], _whitened(objective, scale * space.rows(new))], axis=-2)
        multipliers = np.pad(multipliers[kept], ((0, len(new)), (0, 0), (0, 0)))
        radii = 1 - width * margin(places[:, 0]) + TOLERANCE / 8
        conditions = Constraints(rows, free.response(places[:, :1], places[:, 1:])[:, 0], radii)
        start = ResidueSolution(nearest.target, multipliers) if multipliers.any() else None
        found = solve_residues(ResidueProblem(nearest, conditions, space.symmetric), solver.backend, options, start)
        stack, multipliers = centre + solved(objective.factor, scale * found.stack), found.multipliers
        if (added := scale * float(np.linalg.norm(found.stack))) > solver.most_added:
            raise NotProvedError("passivity would cost too much accuracy", added)
        idle = np.where(multipliers.any(axis=(1, 2)), 0, idle + 1)
    raise NotProvedError(f"it is not proved passive after {MAX_ROUNDS} rounds")


def _whitened(objective: LeastSquares, rows: Array) -> Array:
    """rows R^-1, with a first axis for the entries if each has its own R."""
    factors, parts = objective.factor.reshape(-1, *objective.factor.shape[-2:]), np.vstack([rows.real, rows.imag]).T
    both = np.array([solve_triangular(factor, parts, "T", check_finite=False).T for factor in factors])
    return (both[:, : len(rows)] + 1j * both[:, len(rows) :]).reshape(*objective.factor.shape[:-2], *rows.shape)
