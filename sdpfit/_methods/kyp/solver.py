"""The lemma's SDP in well-scaled unknowns, and its solution."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._compiler.cone_blocks import ConeBlocks
from ..._compiler.embedding import Embedding
from ..._compiler.entries import applied, inverted
from ..._compiler.imposed import MARGIN, Imposed
from ..._compiler.labels import BESIDE_DC, PROPORTIONAL
from ..._compiler.layout import Layout
from ..._compiler.objective import extended
from ..._compiler.precondition import SMALLEST_ERROR
from ..._compiler.problem import Constraints, LeastSquares
from ..._compiler.program import Form, Program, distance, minimising, require_room
from ..._compiler.space import ModelSpace
from ..._compiler.whitening import Whitening
from ..._errors import InputError
from ..._model.basis import combine
from ..._passivity.sweep import probe_grid
from ..._sdp.form import Blocks
from ..._search.method import Lowered
from ..._search.results import MethodResult
from ..._search.settings import Settings
from ..._solving.residues import general_backend, native_form, solve_program
from ..._types import Array
from ..exact.conditions import furthest, passivity_conditions
from ..exact.solver import final_round, recover
from .lemma import lemma_block, output_rows
from .lossless import Reduced, reduced, steady_states

# W has states^2 / 2 entries, and an interior-point solver keeps a dense matrix of that order: 3 GB at this size.
MAX_STATES = 200
# From the fastest on one large block: at 72 states a step takes CVXOPT a second, and SDPA most of a minute.
BACKENDS = ("cvxopt", "sdpa", "clarabel")


@dataclass(frozen=True, eq=False)
class Kyp:
    """The problem in unknowns V, with X = centre + matrix V, and its objective in units of `scale`.

    V is whitened for the sum of the squared error and the squared blocks of C and D, and centred where that sum is
    least. So the SDP's coefficients stay near 1 even if the unconstrained fit has a huge gain outside the band.
    """

    space: ModelSpace
    objective: LeastSquares
    centre: Array
    matrix: Array
    scale: float
    size: float
    limits: Imposed

    @classmethod
    def of(cls, space: ModelSpace, objective: LeastSquares) -> "Kyp":
        """Limits are imposed where the exact method ends up with them, and linearised at its answer."""
        require_small(space.basis.order * space.ports)
        rounds = final_round(space, objective) if space.limits else None
        whitening = _whitening(space, objective, rounds.error if rounds else 0.0)
        size = _response_size(whitening.space)
        rows, offsets = whitening.space.affine(output_rows(space.basis) / size)
        own = whitening.objective
        both = extended(own, rows, -offsets, np.ones(len(offsets)), space.symmetric)
        inverse = inverted(both.factor)
        shift = applied(inverse, both.target)
        moved = replace(whitening.space, origin=whitening.space.coefficients(shift)).changed(inverse)
        centre, matrix = whitening.original(shift), whitening.matrix @ inverse
        limits = rounds.limits if rounds else Imposed(space)
        return cls(moved, LeastSquares(inverse, -shift, own.floor), centre, matrix, whitening.scale, size, limits)

    @property
    def layout(self) -> Layout:
        return Layout(self.space.symmetric, self.space.ports)

    def program(self, form: Form) -> Program:
        layout, (blocks, kept) = self.layout, self._lemma
        cones = [ConeBlocks(family, layout) for family in self.limits.stated(self.space).tightened(MARGIN)]
        require_room(self.objective, layout, sum(family.entries for family in cones))
        blocks = [*blocks, *self._slope(), *(family.blocks() for family in cones)]
        return minimising(self.objective, layout, blocks, layout.count + len(kept), form)

    def lowered(self, form: Form) -> Lowered:
        blocks, kept = self._lemma
        own = ["passivity by the KYP lemma", BESIDE_DC][: len(blocks)]
        labels = (*own, *[PROPORTIONAL] * self.space.basis.proportional, *self.limits.stated(self.space).labels())
        places = np.transpose(np.triu_indices(self.space.basis.order * self.space.ports))[kept]
        further = tuple(f"Q[{i},{j}]" for i, j in places.tolist())
        return Lowered(self.program(form).sdp, self.centre, self.matrix, labels, further)

    @cached_property
    def _lemma(self) -> Reduced:
        space, layout = self.space, self.layout
        require_room(self.objective, layout, space.basis.size * layout.count)
        lemma, variables = lemma_block(space, layout, self.size)
        return reduced(lemma, steady_states(space, self.size), layout.count, variables)

    def _slope(self) -> list[Blocks]:
        if not self.space.basis.proportional:
            return []
        rows, offsets = self.space.directions[..., -1:, :], self.space.origin[-1:]
        unit = np.sqrt(abs(rows).max() * np.hypot(abs(rows).max(), np.linalg.norm(offsets)))
        return [Embedding(Constraints(rows / unit, offsets / unit), self.layout, np.ones((1, 1))).blocks()]


def require_small(states: int) -> None:
    if states > MAX_STATES:
        raise InputError(
            f"kyp would need more than {2e-9 * states**4:,.0f} GB for {states:,} states (poles times ports), and "
            f"its limit is {MAX_STATES} states: use the method exact, which finds the same optimum"
        )


def solve_kyp(space: ModelSpace, objective: LeastSquares, settings: Settings, gap: float = 0.0) -> MethodResult:
    """The certified model in `space` whose error is least, and so within any `gap`."""
    chosen = general_backend(settings.backend, BACKENDS, "the method kyp")
    kyp, form = Kyp.of(space, objective), native_form(chosen, objective, settings.schur)
    x, solution = solve_program(kyp.program(form), chosen, settings.options)
    result = recover(space, objective, kyp.centre + applied(kyp.matrix, kyp.layout.stack(x)))[0]
    bound = objective.floor
    if solution.status == "optimal":
        least = distance(kyp.objective, form, solution.dual_objective or 0.0)
        bound = min(kyp.scale * float(np.hypot(least, kyp.objective.floor)), result.error)
    result = replace(result, lower_bound=bound, binding=kyp.limits.binding)
    return replace(result, backend=chosen.name, iterations=solution.iterations)


def _whitening(space: ModelSpace, objective: LeastSquares, least: float) -> Whitening:
    """A whitening whose scale is the error that it takes to mend the worst violation of the unconstrained fit."""
    scale = max(objective.floor, SMALLEST_ERROR * float(np.linalg.norm(objective.target))) or 1.0
    omega = probe_grid(space.basis.poles)[int(space.is_pinned_at_dc) :]
    conditions = passivity_conditions(Whitening.around(space, objective, scale).space, omega)
    return Whitening.around(space, objective, max(scale * max(furthest(space, conditions), 1.0), least))


def _response_size(space: ModelSpace) -> float:
    """The typical norm, without the proportional term, of the response at the origin of a Y or Z space."""
    if space.parameter == "S":
        return 1.0
    rows = space.basis.evaluate(np.append(np.abs(space.basis.poles), 0.0))
    rows[:, space.basis.order + 1 :] = 0
    return float(np.median(np.linalg.norm(combine(rows, space.origin), 2, axis=(1, 2)))) or 1.0
