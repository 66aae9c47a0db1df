"""The file that `compile` saves beside an SDP: one JSON object with the way back, and a digest of that SDP."""

import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._data.records import SdpRecord
from .._errors import InputError
from .._files import naming, read_text
from .._types import FilePath

T = TypeVar("T")
# Only a problem with limits is saved as version 2, so that no older sdpfit recovers a model without them.
FORMAT, VERSION = "sdpfit-recovery", 2


def recovery_path(problem: FilePath) -> Path:
    return Path(f"{problem}.json")


def recovery_text(fields: Mapping[str, Any], sdp: SdpRecord) -> str:
    header = {"format": FORMAT, "version": VERSION if fields.get("limits") else 1, "sdp": _digest(sdp)}
    return json.dumps(header | dict(fields), default=lambda value: value.tolist()) + "\n"


def read_recovery(problem: FilePath, sdp: SdpRecord, build: Callable[[Mapping[str, Any]], T]) -> T:
    """What `build` makes of the fields that were saved with `sdp`, which was read from `problem`."""
    path = recovery_path(problem)
    if not path.exists():
        raise InputError(f"{path} is missing: `sdpfit compile` saves it beside the SDP, and the two must stay together")
    text = read_text(path, "a recovery file")
    with naming(path):
        try:
            content = json.loads(text)
            if content["format"] != FORMAT:
                raise InputError("this is not a file that `sdpfit compile` saved")
            if content["version"] not in (1, VERSION):
                raise InputError(f"the file has version {content['version']!s:.20}, not 1 or {VERSION}: upgrade sdpfit")
            if content["sdp"] != _digest(sdp):
                raise InputError(f"it was saved with another SDP than the one in {problem}: compile again")
            return build(content)
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise InputError(f"the file is damaged ({type(error).__name__}: {error!s:.100}): compile again") from None


def _digest(sdp: SdpRecord) -> str:
    """A hash of the numbers alone, so that the file may pass through an editor or another system's line ends."""
    matrices = sdp.matrices.copy()
    matrices.eliminate_zeros()
    matrices.sort_indices()
    parts = (sdp.sizes, sdp.cost + 0.0, matrices.indptr, matrices.indices, matrices.data)
    return hashlib.sha256(b"".join(np.asarray(part, "<f8").tobytes() for part in parts)).hexdigest()
