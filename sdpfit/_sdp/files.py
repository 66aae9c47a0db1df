"""The three formats of an SDP, told apart by the extension. Any other name is a sparse SDPA file."""

from pathlib import Path

from .._data.cone_program import ConeProgram
from .._data.records import SdpRecord
from .._files import naming
from .._formats.cbf_file import read_cbf, write_cbf
from .._formats.extensions import Kind, guard_output
from .._formats.sdpa_file import read_sdp, write_sdp
from .._formats.sedumi_file import as_sedumi_takes, is_sedumi_form, read_sedumi, write_sedumi
from .._types import FilePath
from .reduction import Reduction, as_program

SDPA, CBF, SEDUMI = SUFFIXES = (".dat-s", ".cbf", ".mat")


def sdp_format(path: FilePath) -> str:
    suffix = Path(str(path)).suffix.lower()
    return suffix if suffix in SUFFIXES else SDPA


def read_problem(path: FilePath) -> tuple[SdpRecord, Reduction | None]:
    """A file's standard form, with the way back to its own terms if they differ."""
    if sdp_format(path) == SDPA:
        return read_sdp(path), None
    source = Reduction((read_cbf if sdp_format(path) == CBF else read_sedumi)(path))
    with naming(path):
        return source.standard_form().sdp, source


def write_problem(sdp: SdpRecord, source: Reduction | None, path: FilePath) -> None:
    """Write the program that the SDP was read from if the format can state it, and otherwise the standard form.

    SeDuMi minimises over the standard form's dual, so its y is our x and its optimum is the negative of ours.
    """
    guard_output(path, *Kind)
    if sdp_format(path) == SDPA:
        write_sdp(sdp, path, _remark(source, 1))
    elif sdp_format(path) == CBF:
        write_cbf(source.program if source else as_program(sdp), path)
    elif source and is_sedumi_form(source.program):
        write_sedumi(source.program, "", path)
    else:
        write_sedumi(_sedumi_form(sdp), _remark(source, -1), path)


def as_read_back(sdp: SdpRecord, path: FilePath) -> SdpRecord:
    """What reading gives once a standard form is written there: .cbf and .mat move the diagonal blocks to the front."""
    if sdp_format(path) == SDPA:
        return sdp
    program = as_program(sdp) if sdp_format(path) == CBF else as_sedumi_takes(_sedumi_form(sdp))
    return Reduction(program).standard_form().sdp


def _sedumi_form(sdp: SdpRecord) -> ConeProgram:
    return as_program(sdp).dual().negated()


def _remark(source: Reduction | None, sign: int) -> str:
    """What a format with no sense and no constant loses, in words."""
    if source is None or (sign * source.stated.sense, source.stated.constant) == (1, 0):
        return ""
    return f"Its source's optimum is {source.stated.constant!r} {'+-'[sign * source.stated.sense < 0]} this one's."
