"""The result files of outside solvers: SDPA's report, CSDP's and MOSEK's solutions, and SeDuMi's y in a .mat file."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from .._data import packing
from .._data.records import SdpRecord
from .._errors import InputError, SolverError
from .._files import naming, read_text, write_text
from .._types import Array, FilePath
from .matlab_file import is_matlab_file, read_variables
from .sdpa_file import PUNCTUATION, entry_lines, leading_numbers
from .sedumi_file import real_matrix

log = logging.getLogger(__name__)

SDPA_PHASE = re.compile(r"^phase\.value\s*=\s*(\w+)", re.MULTILINE)
SDPA_VECTOR = re.compile(r"^xVec\s*=\s*(\{([^{}]*)\})?", re.MULTILINE)
# MOSEK's text (.sol) and JSON (.jsol). A row of the text has an index, a name, a status and then the value.
MOSEK_STATUS = re.compile(r'(?:^SOLUTION STATUS *: *|"solsta"\s*:\s*")(\w+)', re.MULTILINE)
MOSEK_TABLE = re.compile(r"^VARIABLES *\nINDEX.*\n((?: *\d.*\n?)*)", re.MULTILINE)
MOSEK_LIST = re.compile(r'"xx"\s*:\s*\[([^][]*)\]')


def read_result(path: FilePath, sdp: SdpRecord) -> Array:
    """The x of a result file for this SDP, in any of these formats. It may have further variables."""
    if is_matlab_file(path):
        return _matlab_vector(path, len(sdp.cost))
    text = read_text(path, "a solver's result file")
    if text.startswith("SDPA") or SDPA_PHASE.search(text) or SDPA_VECTOR.search(text):
        words = _report_vector(text, path)
    elif status := MOSEK_STATUS.search(text):
        words = _mosek_vector(text, status[1], path)
    else:
        words = text.lstrip().partition("\n")[0]
    words = words.translate(PUNCTUATION)
    x = np.array(leading_numbers(words))
    if not len(x) or len(x) != len(words.split()):
        raise InputError(
            f"{path} is not a result file of SDPA, CSDP or MOSEK: its x should be numbers, not {words[:40]!r}"
        )
    if len(x) < len(sdp.cost):
        raise InputError(
            f"{path} has {len(x):,} variables and the problem has {len(sdp.cost):,}: "
            "it is cut short, or the result of another problem"
        )
    if not np.isfinite(x).all():
        raise InputError(f"{path}: x is not finite, so the solver broke down")
    if len(x) > len(sdp.cost):
        log.warning(
            f"{path} has {len(x):,} variables, of which the first {len(sdp.cost):,} are taken for the problem's. "
            "Unless you added the others, it is the result of another problem"
        )
    return x


def _report_vector(text: str, path: FilePath) -> str:
    phase, vector = SDPA_PHASE.search(text), SDPA_VECTOR.search(text)
    if phase and ("INF" in phase[1].replace("noINFO", "") or "UNBD" in phase[1]):
        raise SolverError(f"{path}: SDPA found no optimum (its phase is {phase[1]})")
    if not vector or not vector[1]:
        raise InputError(f"{path} has no whole xVec: SDPA did not finish, or its xPrint parameter is NOPRINT")
    return vector[2]


def _mosek_vector(text: str, status: str, path: FilePath) -> str:
    if "CER" in status.upper():
        raise SolverError(f"{path}: MOSEK found no optimum (its solution status is {status})")
    if listed := MOSEK_LIST.search(text):
        return listed[1]
    if table := MOSEK_TABLE.search(text):
        return " ".join(word for row in table[1].splitlines() for word in row.split()[3:4])
    raise InputError(f"{path} has no values of the variables: MOSEK did not finish, or the file is cut short")


def _matlab_vector(path: FilePath, length: int) -> Array:
    """SeDuMi's y. Its x, which is always longer, is the dual matrix, but another program's x may be ours."""
    held = read_variables(path, ("y", "x"))
    with naming(path):
        for name in filter(held.__contains__, "yx"):
            if sorted((vector := real_matrix(held[name], name)).shape) == [1, length]:
                return vector.toarray().ravel()
        raise InputError(f"it has no vector y of {length:,} numbers: save the y of [x, y] = sedumi(A, b, c, K)")


def write_vectors(path: FilePath, *vectors: Array) -> None:
    """Write each on a line of its own."""
    write_text(path, "".join(" ".join(map(repr, vector.tolist())) + "\n" for vector in vectors))


def write_result(path: FilePath, sdp: SdpRecord, x: Array, duals: Sequence[Array]) -> None:
    """Write CSDP's format: x on one line, then the entries of the slack matrix (1) and of the dual matrix (2)."""
    lines = [" ".join(map(repr, x.tolist())) + "\n"]
    for number, packed in enumerate((sdp.matrices @ np.r_[-1.0, x], packing.pack(duals)), 1):
        positions = np.flatnonzero(packed)
        lines += entry_lines(sdp.sizes, np.full(len(positions), number), positions, packed[positions])
    write_text(path, "".join(lines))
