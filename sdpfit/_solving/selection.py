"""Choosing a general backend, and refusing a problem that is too large for one."""

from .._data import packing
from .._errors import MemoryLimitError, SolverError
from .._sdp.conic import ConicProblem
from .._sdp.form import SDP
from .backend import Backend, SolverOptions
from .memory import available_memory, in_bytes
from .registry import installed_backends
from .workload import suits_rows

# From the most to the least dependable on plain SDPs. MOSEK is never chosen unasked, as it may have no licence.
PREFERENCE = ("cvxopt", "sdpa", "clarabel", "scs")
# The fastest first, for a problem that `suits_rows` and for any other: see tools/benchmarks/default_backend.py.
FASTEST = {True: ("clarabel", "cvxopt", "sdpa", "scs"), False: ("sdpa", "cvxopt", "clarabel", "scs")}
# Passing a point to a solver and checking it takes about this much for each entry of the blocks' triangles.
BYTES_PER_ENTRY = 100


def _need(backend: Backend, problem: ConicProblem) -> float:
    return backend.memory(problem) if backend.memory else 0.0


def general_backends() -> list[Backend]:
    """The installed backends that take any SDP, the preferred ones first."""
    rank = {name: place for place, name in enumerate(PREFERENCE)}
    return sorted((b for b in installed_backends() if b.solve), key=lambda b: rank.get(b.name, len(rank)))


def default_backends(problem: ConicProblem, options: SolverOptions) -> list[Backend]:
    """The fastest backend with room for the problem, and then the most dependable one, in case that falls short.

    Native options are taken to be the most dependable one's. If none has room, the one that needs the least is given.
    """
    candidates = [
        backend
        for backend in general_backends()
        if backend.name in PREFERENCE and (backend.quadratic or problem.quadratic is None)
    ]
    if not candidates:
        raise SolverError("no general backend is installed: pip install clarabel")
    room = available_memory()
    if not (able := [backend for backend in candidates if _need(backend, problem) <= room]):
        return [min(candidates, key=lambda backend: _need(backend, problem))]
    if options.native:
        return able[:1]
    order = FASTEST[suits_rows(problem)]
    fastest = min(able, key=lambda backend: order.index(backend.name))
    return [fastest] if fastest is able[0] or options.max_iterations else [fastest, able[0]]


def require_room_for_blocks(sdp: SDP) -> None:
    need, room = BYTES_PER_ENTRY * float(packing.starts(sdp.sizes)[-1]), available_memory()
    if need > room:
        raise MemoryLimitError(
            f"any general backend needs more than {in_bytes(need)} for blocks of up to "
            f"{max(map(abs, sdp.sizes)):,} rows, and {in_bytes(room)} is available{_structured_hint(sdp)}"
        )


def require_room(backend: Backend, problem: ConicProblem, sdp: SDP) -> None:
    need, room = _need(backend, problem), available_memory()
    if need <= room:
        return
    able = [other.name for other in general_backends() if other.memory and _need(other, problem) <= room]
    advice = f"{' or '.join(able)} can take it" if able else "no installed general backend can take it"
    raise MemoryLimitError(
        f"{backend.name} needs about {in_bytes(need)} for this problem ({len(problem.cost):,} variables, blocks of up "
        f"to {max(map(abs, sdp.sizes)):,} rows), and {in_bytes(room)} is available: {advice}{_structured_hint(sdp)}"
    )


def _structured_hint(sdp: SDP) -> str:
    return "; the built-in admm needs far less" if sdp._origin else ""
