"""Finding backends through the entry-point group sdpfit.backends."""

import sys
from functools import cache
from importlib import metadata

from .._errors import InputError, SolverError
from .backend import Backend

GROUP = "sdpfit.backends"


@cache
def _scan(path: tuple[str, ...]) -> dict[str, metadata.EntryPoint]:
    """The entry points, looked for once for each value of sys.path."""
    return {point.name: point for point in metadata.entry_points(group=GROUP)}


def _entry_points() -> dict[str, metadata.EntryPoint]:
    return _scan(tuple(sys.path))


def backend_names() -> list[str]:
    return sorted(_entry_points())


def declared_backend(name: str) -> Backend:
    """The backend of this name, whether or not its solver is installed."""
    if name not in _entry_points():
        raise InputError(f"there is no backend {name!r}: choose from {', '.join(backend_names())}")
    point = _entry_points()[name]
    try:
        backend = point.load()
    except Exception as error:
        raise SolverError(f"the backend {name} ({point.value}) cannot be loaded: {error}") from error
    if not isinstance(backend, Backend) or backend.name != name or not (backend.solve or backend.solve_residues):
        raise SolverError(f"{point.value} is not a sdpfit.plugin.Backend with the name {name!r} and a solve function")
    return backend


@cache
def solver_version(backend: Backend) -> str | None:
    """The version of the backend's solver, or None if it is not installed."""
    try:
        return metadata.version(backend.package or "sdpfit")
    except metadata.PackageNotFoundError:
        return None


def install_command(backend: Backend) -> str:
    extra = f', or pip install ".[{backend.extra}]" in the sdpfit checkout' if backend.extra else ""
    return f"pip install {backend.package}{extra}"


def installed_backends() -> list[Backend]:
    """The backends that load and whose solver is installed. One broken plug-in does not hide the rest."""
    found = []
    for name in backend_names():
        try:
            found.append(declared_backend(name))
        except SolverError:
            continue
    return [backend for backend in found if solver_version(backend)]


def find_backend(name: str) -> Backend:
    """The backend of this name, ready to use."""
    backend = declared_backend(name)
    if solver_version(backend) is None:
        installed = ", ".join(other.name for other in installed_backends())
        raise SolverError(f"the backend {name} is not installed ({install_command(backend)}). Installed: {installed}")
    return backend
