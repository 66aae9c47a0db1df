"""Certified passive rational models of multiport frequency data.

    result = sdpfit.fit("part.s4p")
    sdpfit.export(result.model, "part.cir")

The names in `__all__` and in `sdpfit.plugin` are the public interface. Each is imported on first use, so that
the command line starts without loading NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._compiler.compiled import Compiled as Compiled
    from ._data.reading import read as read
    from ._data.samples import Samples as Samples
    from ._errors import InputError as InputError
    from ._errors import SdpfitError as SdpfitError
    from ._errors import SolverError as SolverError
    from ._export.exporting import export as export
    from ._fitting.compiling import compile as compile
    from ._fitting.fitting import fit as fit
    from ._fitting.report import FitResult as FitResult
    from ._model.rational import Model as Model
    from ._model.storage import load as load
    from ._passivity.checking import check as check
    from ._passivity.phase_grid import grid_test as grid_test
    from ._plots.plotting import plot as plot
    from ._repair.enforcing import enforce as enforce
    from ._sdp.form import SDP as SDP
    from ._solving.backend import SolverOptions as SolverOptions
    from ._solving.solving import solve as solve

__version__ = "0.1.0"

_HOMES = {
    "Compiled": "_compiler.compiled",
    "FitResult": "_fitting.report",
    "InputError": "_errors",
    "Model": "_model.rational",
    "SDP": "_sdp.form",
    "Samples": "_data.samples",
    "SdpfitError": "_errors",
    "SolverError": "_errors",
    "SolverOptions": "_solving.backend",
    "check": "_passivity.checking",
    "compile": "_fitting.compiling",
    "enforce": "_repair.enforcing",
    "export": "_export.exporting",
    "fit": "_fitting.fitting",
    "grid_test": "_passivity.phase_grid",
    "load": "_model.storage",
    "plot": "_plots.plotting",
    "read": "_data.reading",
    "solve": "_solving.solving",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'sdpfit' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
