"""The rounds of the exact method: find the peaks of the violations, impose passivity there, solve, repeat."""

from dataclasses import dataclass, replace

import numpy as np

from ..._compiler.entries import at_places
from ..._compiler.imposed import Imposed, Statement, farthest_error
from ..._compiler.problem import LeastSquares, ResidueProblem, ResidueSolution
from ..._compiler.program import Form
from ..._compiler.space import ModelSpace
from ..._compiler.whitening import TINY, Whitening
from ..._passivity.sweep import RoughCurve, probe_grid, refined_peaks
from ..._solving.backend import SolverOptions
from ..._solving.residues import BUILT_IN, solve_residues
from ..._types import Array
from .conditions import SLOPE, KnownConditions, WorkingSet, furthest, least_distance, reaches, tightened
from .delays_ripple import PEAK_PRECISION, ripple_probes
from .retreat import retreat, retreats_from_dc, tolerated, with_passive_slope

# The built-in solver is warm-started, and the working set moves on, so a round need not converge.
ROUND_ITERATIONS = 25
# A problem that outlasts so many rounds is ill conditioned, and the later ones work harder for a wider gap.
PATIENT_ROUNDS = 8
# Errors below this fraction of the data are rounding.
RESOLUTION = 1e-12
# A condition is tightened by at most this share of the change that the whole error allows there, or of a gain of 1.
MARGIN = 0.02
# The whitening is renewed when the error has outgrown its scale by this factor.
RESCALE = 3.0


@dataclass(frozen=True, eq=False)
class Start:
    """A guess of the unknowns, and the working set of a neighbouring problem."""

    stack: Array
    working: WorkingSet


class ActiveSetIteration:
    """The state of the method between rounds.

    `stack` is the latest answer, `peaks` the frequencies where it is active, `violation` a bound on its excess as
    far as sampling shows, and `lower_bound` an error that no passive model in the space goes below. That is infinite
    once the space's limits prove to be out of reach. `limits` has their working frequencies.
    """

    def __init__(
        self,
        space: ModelSpace,
        objective: LeastSquares,
        backend: str | None = None,
        options: SolverOptions | None = None,
        start: Start | None = None,
        schur: Form = "entry",
    ) -> None:
        self.space, self.objective, self.backend = space, objective, backend or BUILT_IN
        self.options, self.schur = options or SolverOptions(), schur
        self.resolution = RESOLUTION * float(np.hypot(np.linalg.norm(objective.target), objective.floor))
        self.lower_bound = self.earlier_bound = objective.floor
        self.rounds = self.iterations = 0
        expected = objective.error(start.stack) if start else objective.floor
        self._whiten(max(expected, self.resolution, TINY))
        self._afforded, self._tolerated = 1.0, tolerated(space)
        self.working = start.working if start else WorkingSet.empty(space.ports)
        self.limits = Imposed(space)
        self._probes = probe_grid(space.basis.poles)
        self._move_to(start.stack if start else self.whitening.centre)

    @property
    def error(self) -> float:
        return self.objective.error(self.stack)

    @property
    def strain(self) -> float:
        """1 at first, and rising once the rounds have gone on for long."""
        return max(self.rounds / PATIENT_ROUNDS, 1.0)

    @property
    def centre(self) -> Array:
        """The stack of the guarded fit without any condition."""
        return self.whitening.centre

    def reach(self, omega: Array) -> Array:
        """How far a unit of error can move the response: shape (m,), or (m, ports, ports) if the entries differ."""
        rows, _ = self.whitening.space.affine(self.space.basis.evaluate(omega))
        lengths = np.linalg.norm(rows, axis=-1) / self.whitening.scale
        return lengths if rows.ndim == 2 else at_places(lengths, self.space.ports)

    def retreated(self) -> tuple[Array, float]:
        """The latest answer after one step inwards by its violation, and the error: infinite if it breaks a limit."""
        if self.space.is_pinned_at_dc:
            stacks = retreats_from_dc(self.space, self.stack, *self._excesses)
        else:
            stacks = [retreat(self.space, self.stack, self.violation)]
        return min(((stack, self._error_within_limits(stack)) for stack in stacks), key=lambda found: found[1])

    def also_probe(self, omega: Array) -> None:
        """Look at these frequencies too, from now on."""
        self._probes = np.union1d(self._probes, omega)
        self._move_to(self.stack)

    def impose(self, omega: Array) -> None:
        """Take these frequencies into the working set. A pinned DC point cannot move: its row is only rounding."""
        self.working = self.working.exchanged(omega[omega != 0] if self.space.is_pinned_at_dc else omega)

    def step(self, allowance: float) -> None:
        """One round, with margins that cost about the fraction `allowance` of the error."""
        self.impose(np.append(self.peaks, [SLOPE] * self.space.basis.proportional))
        # A tangent to a limit says little at an answer that passivity has yet to move.
        if self.limits.is_linear or self.rounds:
            self.limits.widen()
        self.earlier_bound = self.lower_bound
        if not self._rescale():
            self.rounds, self.lower_bound = self.rounds + 1, np.inf
            return
        whitening, limits = self.whitening, self.limits.stated(self.whitening.space)
        conditions = self._conditions.at(self.working.omega)
        problem, norms = self.problem(allowance, limits)
        units = (norms / whitening.scale**2)[:, None, None]
        warm = ResidueSolution(whitening.unknowns(self.stack), self.working.multipliers * units)
        warm = replace(warm, duals=limits.warm(whitening.scale))
        solution = solve_residues(problem, self.backend, self._round_options(), warm, self.schur)
        self.working = self.working.updated(solution.multipliers / units, norms)
        limits.keep(solution.duals, whitening.scale)
        self.rounds, self.iterations = self.rounds + 1, self.iterations + solution.iterations
        self._move_to(whitening.original(solution.stack))

        further = zip(limits.families, limits.duals, strict=True)
        distance = least_distance(conditions, self.working.multipliers, self.space.symmetric, further)
        proved = self.lower_bound if self.limits.is_linear else self.objective.floor
        self.lower_bound = max(proved, whitening.least_error(distance, self.stack))
        if self._is_out_of_reach(whitening.scale * distance):
            self.lower_bound = np.inf

    def problem(self, allowance: float, limits: Statement) -> tuple[ResidueProblem, Array]:
        """The finite problem on the working set, in the whitening's unknowns, and the norms its rows were divided by.

        The margins keep the answer passive between the working frequencies, and despite an inexact solve. To first
        order they raise half the squared error by their product with the multipliers.
        """
        conditions = self._conditions.at(self.working.omega)
        # Beside a pinned point the imaginary part only moves along the boundary, so the real part sets the margin.
        reach, real_reach = reaches(conditions, self.whitening.unknowns(self.stack))
        margins = MARGIN * (real_reach if conditions.radii is None else np.minimum(real_reach, 1))
        cost = margins @ np.linalg.norm(self.working.multipliers, axis=(1, 2)) + limits.cost(MARGIN)
        budget = allowance * max(self.lower_bound, self.resolution) ** 2
        # The multipliers may be small only because the last margins were, so these at most double.
        self._afforded = min(2 * self._afforded, budget / cost if cost > budget else 1)
        margins *= self._afforded
        norms = np.where(reach > 0, reach, 1)
        inside = tightened(conditions, margins, norms)
        further = limits.tightened(MARGIN, self._afforded)
        return ResidueProblem(self.whitening.objective, inside, self.space.symmetric, further), norms

    def _error_within_limits(self, stack: Array) -> float:
        broken = self.space.limits and not self.limits.hold(self.space.coefficients(stack))
        return np.inf if broken else self.objective.error(stack)

    def _is_out_of_reach(self, distance: float) -> bool:
        return bool(self.space.limits) and not distance <= farthest_error(self.space, self.objective)

    def _round_options(self) -> SolverOptions:
        if self.backend != BUILT_IN or self.options.max_iterations is not None:
            return self.options
        iterations = ROUND_ITERATIONS * min(self.strain**2, 2 * PATIENT_ROUNDS)
        return replace(self.options, max_iterations=int(iterations / (self.objective.factor.ndim - 1)))

    def _whiten(self, scale: float) -> None:
        self.whitening = Whitening.around(self.space, self.objective, scale)
        self._conditions = KnownConditions(self.whitening.space)

    def _rescale(self) -> bool:
        """Keep the whitening's scale near the error, which is at least the distance to any one condition.

        Returns whether the limits may still be within reach.
        """
        to_limits = self.whitening.scale * self.limits.stated(self.whitening.space).furthest()
        if self.lower_bound == np.inf or to_limits == np.inf or self.limits.diverges:
            return False
        conditions = self._conditions.at(self.working.omega)
        expected = max(self.lower_bound, self.whitening.scale * furthest(self.space, conditions))
        expected = max(expected, min(to_limits, farthest_error(self.space, self.objective)))
        if expected > RESCALE * self.whitening.scale:
            self._whiten(expected)
        return True

    def _move_to(self, stack: Array) -> None:
        space = self.space
        self.stack = with_passive_slope(space, stack)
        coefficients = space.coefficients(self.stack)
        self.limits.observe(coefficients)
        curve = RoughCurve(space.parameter, space.basis, coefficients)
        # Once pressed down, a peak tends to split in two beside its working frequency, finer than the probes.
        pressed = self.working.omega[self.working.omega != SLOPE]
        omega = np.unique(np.concatenate([self._probes, pressed, ripple_probes(space.basis, coefficients)]))
        values = curve(omega)
        peaks, heights = refined_peaks(curve, omega, values, precision=PEAK_PRECISION)
        omega, values = np.append(omega, peaks), np.append(values, heights) * (1 + PEAK_PRECISION)
        active = values > self._tolerated
        self.peaks, self.violation = peaks[active[len(omega) - len(peaks) :]], float(values[active].max(initial=0))
        self._excesses = omega[active], values[active] - self._tolerated
