"""`enforce`: the nearest passive model to a given one, with its poles kept."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._errors import InputError
from .._model.rational import Model
from .._passivity.as_stored import lossless_doubt
from .._passivity.assessment import Assessment
from .._passivity.certificate import Certificate, certify, prove
from .._passivity.hamiltonian import is_symmetric
from .._search.settings import checked_band
from .._solving.backend import SolverOptions
from .._types import Array, Progress, silent
from .foreign import Source, as_source
from .lossless import joined, split_lossless, with_passive_constant
from .norms import Band, band_objective, gramian_factor, weighted_objective
from .result import EnforceResult
from .solvers import SOLVERS, Repair

NORMS = ("gramian", "frobenius", "band")
# Any two results within this fraction of the optimum agree to well within 1%.
GAP = 0.005
# A held constant term stays inside the boundary by this fraction of the worst violation, and by at most MAX_MARGIN.
# On the boundary itself the problem would have no strictly passive point, which every method needs.
MARGIN_FRACTION = 0.01
MAX_MARGIN = 1e-4
# A change in the band of more than this fraction of the response is worth a second look.
LARGE_CHANGE = 0.02


def enforce(
    model: Any,
    method: str = "exact",
    *,
    norm: str | None = None,
    band: tuple[float, float] | None = None,
    gap: float = GAP,
    deep_cuts: bool = True,
    backend: str | None = None,
    options: SolverOptions | None = None,
    parameter: str | None = None,
    z0: ArrayLike | None = None,
    progress: Progress = silent,
) -> EnforceResult:
    """The certified passive model that is nearest to `model` and has the same poles.

    `model` is a `Model`, a model file, matrices (A, B, C, D), a `scipy.signal.StateSpace` or a scikit-rf
    `VectorFitting`; the last three take `parameter` and `z0`. `method` is "exact", "ellipsoid", "cutting-plane" or
    "kyp". `norm` measures the change: "gramian" over all frequencies, "frobenius" in the residues, or
    "band" over `band` in Hz, by default the fitted band. The default is "band" if a band is known, and
    "gramian" otherwise. A model with delays keeps them, and needs the band norm and the method "exact".

    The search stops once the change is within the fraction `gap` of the least possible. A localization method that
    meets a limit in `options`, or Ctrl-C, returns the best certified model so far. A passive model comes back as is.
    """
    solver = Repair(method, gap, deep_cuts, backend, options or SolverOptions(), progress)
    if norm is not None and norm not in NORMS:
        raise InputError(f"the norm must be one of {', '.join(NORMS)}, not {norm!r}")
    source = as_source(model, parameter, z0)
    edges = source.model.band if band is None else checked_band(band)
    norm = norm or ("gramian" if edges is None else "band")
    if norm == "band" and edges is None:
        raise InputError("the band norm needs a band, and the model does not record the one that it was fitted in")

    proof = prove(source.model)
    if isinstance(proof, Certificate):
        return EnforceResult(model=source.model, changed=False, method=method, norm=norm, notes=source.notes)
    if source.model.delayed:
        _require_for_delays(method, norm)
    nodes = _nodes(source, edges, sampled=band is None)
    result = _repair(source.model, proof, solver, norm, nodes)
    result = _with_band_error(replace(result, notes=source.notes + result.notes), source.model, nodes)
    metadata = {**result.model.metadata, "repair": result.as_dict()}
    return replace(result, model=replace(result.model, metadata=metadata))


def _require_for_delays(method: str, norm: str) -> None:
    if norm != "band":
        raise InputError(
            f"a model with delayed parts is repaired in the band norm, not the {norm} norm: "
            "if it does not record its band, give --band LOW HIGH (band= in Python)"
        )
    if not SOLVERS[method].delays:
        able = " or ".join(name for name, solver in SOLVERS.items() if solver.delays)
        raise InputError(f"the method {method} cannot repair a model with delayed parts: use {able}")


def _nodes(source: Source, edges: tuple[float, float] | None, sampled: bool) -> Band | None:
    """Where the change in the band is measured: at the fitted samples if they are known and wanted."""
    if sampled and source.frequencies is not None:
        return Band.sampled(source.model.poles, 2 * np.pi * source.frequencies)
    return None if edges is None else Band.between(source.model._basis, 2 * np.pi * edges[0], 2 * np.pi * edges[1])


def _repair(model: Model, assessment: Assessment, method: Repair, norm: str, band: Band | None) -> EnforceResult:
    damped, lossless, notes = split_lossless(model)
    space = ModelSpace.spanning(model.parameter, model.z0, damped._basis, is_symmetric(damped._coefficients))
    result = EnforceResult(model=model, changed=True, method=method.name, norm=norm)
    proof = prove(damped) if notes or lossless_doubt(model) else assessment
    objective: LeastSquares | None = None
    if isinstance(proof, Certificate) and not notes:
        notes.append("the lossless terms were made symmetric and semidefinite in their last digits")
    elif band is not None and norm == "band":
        values = band.response(model) - band.response(lossless)
        objective = band_objective(space, band, values, damped._coefficients)
    else:
        margin = 0.0
        if not isinstance(proof, Certificate) and len(proof.peaks):
            margin = max(min(MARGIN_FRACTION * proof.excesses.max(), MAX_MARGIN), proof.level)
        damped, moved = with_passive_constant(damped, margin)
        space, notes = space.pinned(np.inf, damped.constant), notes + moved
        proof = prove(damped) if moved else proof
        objective = None if isinstance(proof, Certificate) else _residue_objective(space, damped, norm)

    if objective is not None:
        found, history, stopped = SOLVERS[method.name].solve(method, space, objective)
        damped, proof, bound = found.model, found.certificate or proof, found.lower_bound or 0.0
        result = replace(
            result, perturbation=found.error, lower_bound=bound, iterations=found.iterations, history=history
        )
        if result.gap > method.gap:
            notes.append(f"the search was ended by {stopped}, at a gap of {result.gap:.2%}")
    repaired = joined(model, damped, lossless)
    if len(lossless.poles) or lossless.proportional.any() or not isinstance(proof, Certificate):
        proof = certify(repaired)
    # The report of the fit that made the given model does not describe the new one.
    metadata = {key: value for key, value in model.metadata.items() if key != "report"}
    repaired = replace(repaired, metadata=metadata | {"certificate": proof.as_dict()})
    return replace(result, model=repaired, notes=tuple(notes))


def _residue_objective(space: ModelSpace, model: Model, norm: str) -> LeastSquares:
    factor: Array = gramian_factor(space.basis) if norm == "gramian" else np.eye(model.order)
    return weighted_objective(space, factor, model._coefficients[: model.order])


def _with_band_error(result: EnforceResult, original: Model, band: Band | None) -> EnforceResult:
    if band is None:
        return result
    before = band.response(original)
    error, notes = band.rms(band.response(result.model) - before), result.notes
    if result.norm != "band" and error > LARGE_CHANGE * band.rms(before):
        notes += (f"the response changed by {error:.2g} rms in the band: the band norm keeps that change least",)
    return replace(result, band_error=error, notes=notes)
