"""The model file: one JSON object, described in docs/model-file.md."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.records import DelayedPart, ModelRecord
from .._data.validation import finite
from .._errors import InputError
from .._files import naming, read_text, write_text
from .._types import Array, FilePath

# Only a model with delays needs version 2. Every other is written as version 1, which more programs read.
FORMAT, VERSION, DELAYED_VERSION = "sdpfit-model", 1, 2
FAMILY_FORMAT = "sdpfit-family"
REQUIRED = ("format", "version", "parameter", "z0", "poles", "residues", "constant", "proportional")
TERMS = ("poles", "residues")
RESERVED = (*REQUIRED, "band")


def write_model(model: ModelRecord, path: FilePath) -> None:
    """Write a model, one key to a line. Every number reads back exactly."""
    if clash := [key for key in (*RESERVED, *["delayed"] * bool(model.delayed)) if key in model.metadata]:
        raise InputError(f"the metadata key {clash[0]!r} is one of the model file's own: rename it")
    content = {
        "format": FORMAT,
        "version": DELAYED_VERSION if model.delayed else VERSION,
        "parameter": model.parameter,
        "z0": model.z0.tolist(),
        **_terms(model),
        "constant": model.constant.tolist(),
        "proportional": model.proportional.tolist(),
        **({"delayed": [{"delay": part.delay, **_terms(part)} for part in model.delayed]} if model.delayed else {}),
        **({"band": model.band} if model.band else {}),
        **_plain(model.metadata),
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_model(path: FilePath) -> ModelRecord:
    """The fields in a file, whose shapes are not checked yet."""
    text = read_text(path, "a model file")
    with naming(path):
        content = _parse(text)
        _require_version(content)
        if missing := [key for key in REQUIRED if content.get(key) is None]:
            raise InputError(f"the model has no {', '.join(map(json.dumps, missing))}")
        if content["version"] == VERSION and content.get("delayed") and _are_parts(content["delayed"]):
            raise InputError(f'a model with "delayed" parts must have version {DELAYED_VERSION}, not {VERSION}')
        if content["version"] == DELAYED_VERSION and "delayed" not in content:
            raise InputError(
                f'a model of version {DELAYED_VERSION} has its delayed parts under the key "delayed", but this one has '
                f"no such key: correct the key's name, or make a model without delays version {VERSION}"
            )
        delayed = _delayed(content.pop("delayed")) if content["version"] == DELAYED_VERSION else ()
        return ModelRecord(
            parameter=content["parameter"],
            z0=content["z0"],
            poles=_complex(content["poles"], "poles"),
            residues=_complex(content["residues"], "residues"),
            constant=content["constant"],
            proportional=content["proportional"],
            band=content.get("band"),
            metadata={key: value for key, value in content.items() if key not in RESERVED},
            delayed=delayed,
        )


def _terms(part: ModelRecord | DelayedPart) -> dict[str, Any]:
    arrays = {"poles": part.poles, "residues": part.residues}
    return {name: {"re": array.real.tolist(), "im": array.imag.tolist()} for name, array in arrays.items()}


def _delayed(parts: Any) -> tuple[DelayedPart, ...]:
    if not _are_parts(parts):
        raise InputError('"delayed" must be a list of objects with the keys "delay", "poles" and "residues"')
    return tuple(
        DelayedPart(part["delay"], *(_complex(part[name], f"delayed.{name}") for name in TERMS)) for part in parts
    )


def _are_parts(parts: Any) -> bool:
    return isinstance(parts, list) and all(isinstance(one, dict) and one.keys() >= {"delay", *TERMS} for one in parts)


def _parse(text: str) -> dict[str, Any]:
    if not text.lstrip().startswith("{"):
        raise InputError("this is not a model file, which is a JSON object: `sdpfit fit` makes one from data")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: broken JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"broken JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {json.dumps(key)} occurs more than once")
    return content


def _require_version(content: dict[str, Any]) -> None:
    if content.get("format") == FAMILY_FORMAT:
        raise InputError(
            "this is a family of models, not one model: take one from it with "
            "`sdpfit export FAMILY.json --at NAME=VALUE -o MODEL.json`, or with family.at(...) in Python"
        )
    if content.get("format") != FORMAT:
        raise InputError(f'this is not a model file: it lacks "format": "{FORMAT}"')
    version: Any = content.get("version")
    if type(version) not in (int, float) or not (version == VERSION or version >= DELAYED_VERSION):
        raise InputError(f'"version" must be {VERSION} or {DELAYED_VERSION}, not {json.dumps(version):.40}')
    if version > DELAYED_VERSION:
        raise InputError(f"the file has version {version}, newer than the {DELAYED_VERSION} read here: upgrade sdpfit")


def _complex(parts: Any, name: str) -> Array:
    if not isinstance(parts, dict) or not {"re", "im"} <= parts.keys():
        raise InputError(f'"{name}" must be an object with the keys "re" and "im"')
    real, imaginary = (finite(parts[key], f"{name}.{key}", float) for key in ("re", "im"))
    if real.shape != imaginary.shape:
        raise InputError(f"{name}.re has shape {real.shape}, but {name}.im has shape {imaginary.shape}")
    values = real.astype(complex)
    values.imag = imaginary
    return values


def _plain(value: Any) -> Any:
    """Metadata as strict JSON holds it: NumPy values as Python's, and null for infinity and NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    raise InputError(f"the metadata holds a {type(value).__name__}, which cannot be saved as JSON")
