"""Method `unconstrained`: plain least squares, as a baseline. Its model is not certified."""

from ..._compiler.problem import LeastSquares
from ..._compiler.space import ModelSpace
from ..._compiler.whitening import TINY, Whitening
from ..._poles.pole_set import PoleSet
from ..._search.method import Method, PosedFit, Solved
from ..._search.pole_problem import PoleProblem
from ..._search.results import MethodResult, ResidueFit
from ..._search.settings import Settings
from ..._types import Array


def _optimum(space: ModelSpace, objective: LeastSquares) -> Array:
    return Whitening.around(space, objective, objective.floor or TINY, guard_share=0).centre


def _fit_residues(problem: PoleProblem, pole_set: PoleSet) -> ResidueFit:
    space, objective = problem.posed(pole_set.basis, pole_set.error)
    model = space.model(stack := _optimum(space, objective))
    return ResidueFit(space, objective, model, objective.error(stack), problem.data.errors(model))


def _solve(posed: PosedFit, settings: Settings) -> Solved:
    model = posed.space.model(_optimum(posed.space, posed.objective))
    return posed, MethodResult(model, None, posed.objective.floor, None, None)


METHOD = Method(name="unconstrained", fit_residues=_fit_residues, solve=_solve, passive=False, limited=False)
