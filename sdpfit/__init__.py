"""Certified passive rational models of multiport frequency data.

    result = sdpfit.fit("part.s4p")
    sdpfit.export(result.model, "part.cir")

The names in `__all__` and in `sdpfit.plugin` are the public interface. Each is imported on first use, so that
the command line starts without loading NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__ as __version__

if TYPE_CHECKING:
    from ._errors import InputError as InputError
    from ._errors import LimitError as LimitError
    from ._errors import SdpfitError as SdpfitError
    from ._errors import SolverError as SolverError
    from ._fitting.compiled import Compiled as Compiled
    from ._fitting.compiling import compile as compile
    from ._fitting.fitting import fit as fit
    from ._fitting.report import FitResult as FitResult
    from ._model.rational import Model as Model
    from ._passivity.grid_test import grid_test as grid_test
    from ._repair.enforcing import enforce as enforce
    from ._review.comparing import compare as compare
    from ._samples.reading import read as read
    from ._samples.samples import Samples as Samples
    from ._sdp.form import SDP as SDP
    from ._solving.backend import SolverOptions as SolverOptions
    from ._solving.solving import solve as solve
    from ._specs.constraint import Constraint as Constraint
    from ._sweeps.checking import check as check
    from ._sweeps.exporting import export as export
    from ._sweeps.family import Family as Family
    from ._sweeps.family import load as load
    from ._sweeps.figure import plot as plot
    from ._sweeps.sweeping import sweep as sweep

_PUBLIC = {
    "_errors": "InputError LimitError SdpfitError SolverError",
    "_fitting.compiled": "Compiled",
    "_fitting.compiling": "compile",
    "_fitting.fitting": "fit",
    "_fitting.report": "FitResult",
    "_model.rational": "Model",
    "_passivity.grid_test": "grid_test",
    "_repair.enforcing": "enforce",
    "_review.comparing": "compare",
    "_samples.reading": "read",
    "_samples.samples": "Samples",
    "_sdp.form": "SDP",
    "_solving.backend": "SolverOptions",
    "_solving.solving": "solve",
    "_specs.constraint": "Constraint",
    # These take a family as well as a model.
    "_sweeps.checking": "check",
    "_sweeps.exporting": "export",
    "_sweeps.family": "Family load",
    "_sweeps.figure": "plot",
    "_sweeps.sweeping": "sweep",
}
_HOMES = {name: home for home, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'sdpfit' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
