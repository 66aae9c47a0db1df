"""The file that `compile` saves beside an SDP: one JSON object with a Recovery, and a digest of that SDP."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from .._data.validation import finite, parameter_named
from .._errors import InputError
from .._files import naming, read_text
from .._model.basis import Basis
from .._sdp.form import SDP
from .._types import FilePath
from .problem import LeastSquares
from .recovery import Recovery
from .space import ModelSpace

FORMAT, VERSION = "sdpfit-recovery", 1


def recovery_path(problem: FilePath) -> Path:
    return Path(f"{problem}.json")


def recovery_text(recovery: Recovery, sdp: SDP) -> str:
    space, objective = recovery.space, recovery.objective
    numbers = {
        "z0": space.z0,
        "poles": [space.basis.poles.real, space.basis.poles.imag],
        "symmetric": space.symmetric.astype(int),
        "port_scales": np.broadcast_to(space.port_scales, space.ports),
        "directions": space.directions,
        "origin": space.origin,
        "factor": objective.factor,
        "target": objective.target,
        "floor": objective.floor,
        "centre": recovery.centre,
        "matrix": recovery.matrix,
        "unit": recovery.unit,
        "band": recovery.band,
    }
    header = {"format": FORMAT, "version": VERSION, "sdp": _digest(sdp)}
    header |= {"method": recovery.method, "parameter": space.parameter}
    return json.dumps(header | {name: np.asarray(value).tolist() for name, value in numbers.items()}) + "\n"


def read_recovery(problem: FilePath, sdp: SDP) -> Recovery:
    """The Recovery that was saved with `sdp`, which was read from `problem`."""
    path = recovery_path(problem)
    if not path.exists():
        raise InputError(f"{path} is missing: `sdpfit compile` saves it beside the SDP, and the two must stay together")
    text = read_text(path, "a recovery file")
    with naming(path):
        try:
            content = json.loads(text)
            if content["format"] != FORMAT:
                raise InputError("this is not a file that `sdpfit compile` saved")
            if content["version"] != VERSION:
                raise InputError(f"the file has version {content['version']!s:.20}, not {VERSION}: upgrade sdpfit")
            if content["sdp"] != _digest(sdp):
                raise InputError(f"it was saved with another SDP than the one in {problem}: compile again")
            recovery = _recovery(content)
            if recovery.is_consistent():
                return recovery
            cause = "its arrays do not fit together"
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            cause = f"{type(error).__name__}: {error!s:.100}"
        raise InputError(f"the file is damaged ({cause}): compile again")


def _recovery(content: dict[str, Any]) -> Recovery:
    def array(name: str) -> Any:
        return finite(content[name], name, float)

    parameter, (real, imaginary), (low, high) = parameter_named(content["parameter"]), array("poles"), array("band")
    basis, symmetric = Basis(real + 1j * imaginary, proportional=parameter != "S"), array("symmetric") != 0
    space = ModelSpace(
        parameter, array("z0"), basis, array("directions"), array("origin"), symmetric, array("port_scales")
    )
    objective = LeastSquares(array("factor"), array("target"), float(array("floor")))
    band = (float(low), float(high))
    return Recovery(content["method"], space, objective, array("centre"), array("matrix"), float(array("unit")), band)


def _digest(sdp: SDP) -> str:
    """A hash of the numbers alone, so that the file may pass through an editor or another system's line ends."""
    matrices = sdp.matrices.copy()
    matrices.eliminate_zeros()
    matrices.sort_indices()
    parts = (sdp.sizes, sdp.cost + 0.0, matrices.indptr, matrices.indices, matrices.data)
    return hashlib.sha256(b"".join(np.asarray(part, "<f8").tobytes() for part in parts)).hexdigest()
