"""The ways in which .cbf and .mat files are written, the faults that they have, and their limits."""

import gzip
import struct
import zlib

import numpy as np
import pytest
from scipy import io, sparse

from sdpfit import SDP, InputError
from sdpfit._formats.matlab_file import read_variables, write_variables
from tests.memory_cap import refusals, run_capped
from tests.sdp.cone_programs import planted_program

CBF = "VER\n3\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nPSDCON\n1\n2\nOBJACOORD\n1\n0 1\nHCOORD\n2\n0 0 1 1 1\n0 1 1 0 2\n"
SEDUMI = planted_program("F 1, L+ 2, Q 3, PSD 3", "L= 4").sedumi()
A, B, C, K = SEDUMI.values()


def assert_same(one, other):
    assert one.sizes == other.sizes and np.array_equal(one.cost, other.cost)
    np.testing.assert_allclose(one.matrices.toarray(), other.matrices.toarray(), atol=1e-14)


def read_cbf(tmp_path, text):
    (tmp_path / "p.cbf").write_bytes(text.encode())
    return SDP.read(tmp_path / "p.cbf")


def read_mat(tmp_path, variables, **options):
    io.savemat(tmp_path / "p.mat", {name: value for name, value in variables.items() if value is not None}, **options)
    return SDP.read(tmp_path / "p.mat")


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n", " \r\n\r\n# remark\r\n"), (" ", "\t "), ("1 0 2", "0 1 2e0"), ("OBJA", "INT\n0\nCON\n0 0\nOBJA")],
)
def test_spellings_of_one_cbf_problem(tmp_path, old, new):
    assert_same(read_cbf(tmp_path, CBF.replace(old, new)), read_cbf(tmp_path, CBF))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PSDCON", "INT\n1\n0\nPSDCON", r"line 8: integer variables \(INT\)"),
        ("2 1\nF 2", "3 1\nEXP 3", "line 7: the exponential cone EXP "),
        ("F 2", "@0:POW* 2", r"the power cone @0:POW\* "),
        ("F 2", "ONENORM 2", "the cone ONENORM is not supported"),
        ("VAR", "POWCONES\n1 2\n2\n1\n1\nVAR", r"power cones \(POWCONES\)"),
        ("HCOORD", "CHANGE\nHCOORD", "a sequence of problems"),
        ("VER\n3", "2\n1", "begins with VER.*name it .dat-s"),
        ("VER\n3", "VER\n9", "version must be from 1 to 4"),
        ("OBJSENSE\nMIN\n", "", "no OBJSENSE"),
        ("MIN", "LEAST", "MIN or MAX"),
        ("F 2", "F 3", "declares 2 scalars, but its cones hold 3"),
        ("2 1\nF 2", "2 2\nF 1\nQR 1", "QR must be at least 2"),
        ("VAR\n2 1\nF 2\n", "", "no variable"),
        ("HCOORD\n2", "HCOORD\n3", "ends inside HCOORD"),
        ("HCOORD\n2", "HCOORD\n1", "line 17: expected a keyword"),
        ("HCOORD", "OBJACOORD", "given twice"),
        ("0 1 1 0 2", "0 2 1 0 2", "line 17: an index is outside the 2 of VAR"),
        ("0 1 1 0 2", "0 1 2 0 2", "outside its matrix"),
        ("0 1 1 0 2", "0 1 1 0", "has 5 numbers"),
        ("0 1 1 0 2", "0 1 0.5 0 2", "whole number"),
        ("0 1 1 0 2", "0 1 1 0 nan", "not finite"),
        ("0 0 1 1 1", "0 1 0 1 2", "line 17: this entry, or its mirror image, was already given"),
    ],
)
def test_a_cbf_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"p.cbf: .*{message}"):
        read_cbf(tmp_path, CBF.replace(old, new))


def one_triangle(rows):
    """The same functions of a symmetric 3 x 3 matrix, with all their weight above its diagonal."""
    return rows * np.r_[np.ones(6), (np.triu(np.ones((3, 3))) + np.triu(np.ones((3, 3)), 1)).ravel()]


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"A": A.T},
        {"A": None, "At": A.T},
        {"A": A.toarray(), "b": B[:, None]},
        {"b": sparse.csc_array(B[:, None]), "c": None, "C": sparse.csc_array(C[None])},
        {"A": one_triangle(A.toarray()), "c": one_triangle(C)},
        {"K": {"s": np.uint8([[0], [3]]), "q": 3, "l": np.int16(2), "f": 1, "r": 0, "scomplex": [], "name": "text"}},
        {"J": {"f": 4}, "notes": np.array([["a", 1]], object), "other": 1j * np.ones((2, 2, 2))},
    ],
)
def test_spellings_of_one_sedumi_problem(tmp_path, changes, compressed):
    assert_same(read_mat(tmp_path, SEDUMI | changes, do_compression=compressed), read_mat(tmp_path, SEDUMI))


def test_what_sedumi_lets_one_leave_out(tmp_path, caplog):
    for c in (0, None):
        assert_same(read_mat(tmp_path, SEDUMI | {"c": c}), read_mat(tmp_path, SEDUMI | {"c": 0 * C}))
    assert_same(read_mat(tmp_path, SEDUMI | {"K": None}), read_mat(tmp_path, SEDUMI | {"K": {"l": len(C)}}))
    warned = [message.partition("p.mat ")[2].partition(",")[0] for message in caplog.messages]
    assert warned == ["has no c", "has no K"]


def test_a_file_of_ours_is_refused_wherever_it_is_cut(tmp_path):
    read_mat(tmp_path, SEDUMI).write(path := tmp_path / "ours.mat")
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError):
            SDP.read(path)


def test_a_cut_inside_a_variable_that_is_not_needed_is_seen(tmp_path):
    read_mat(tmp_path, {"A": A, "b": B, "c": C, "notes": np.ones(100), "K": K})
    whole = (path := tmp_path / "p.mat").read_bytes()
    path.write_bytes(whole[: whole.index(b"notes") + 400])
    with pytest.raises(InputError, match="ends inside a variable"):
        SDP.read(path)


def test_a_square_matrix_is_transposed_unless_an_earlier_sdpfit_wrote_it(tmp_path):
    square = {"A": np.array([[1.0, 2], [0, 1]]), "b": [3.0, 1], "c": [1.0, 1], "K": {"l": 2.0}}
    assert read_mat(tmp_path, square).matrices.toarray()[:, 1:].tolist() == [[-1, -2], [0, -1]]
    write_variables(square, "a SeDuMi problem.", tmp_path / "earlier.mat")
    assert_same(SDP.read(tmp_path / "earlier.mat"), read_mat(tmp_path, square | {"A": square["A"].T}))


def test_writing_does_not_replace_a_data_file(tmp_path):
    io.savemat(path := tmp_path / "measured.mat", {"s": np.ones(3)})
    with pytest.raises(InputError, match="would overwrite a data file"):
        read_mat(tmp_path, SEDUMI).write(path)
    assert "s" in io.loadmat(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": None}, "has the variables A .* holds 'b, c, K'"),
        ({"A": A * 1j}, "A must be a real matrix, but it is complex"),
        ({"A": np.array([[1, "a"]], object)}, "a cell array"),
        ({"b": B[:3]}, "b must be a vector of 4"),
        ({"c": C * np.inf}, "c holds a number that is not finite"),
        ({"K": 3}, "K must be a structure"),
        ({"K": K | {"l": 3}}, "K describes 16 variables, but A is 4 by 15"),
        ({"K": K | {"l": 1.5}}, "K.l must hold whole numbers"),
        ({"K": K | {"r": 1}}, "at least 2"),
        ({"K": K | {"scomplex": 1}}, r"complex variables \(K.scomplex\)"),
        ({"K": K | {"e": 1}}, r"exponential cones \(K.e\)"),
        ({"K": K | {"int": [1, 2]}}, r"K.int"),
        ({"J": {"l": 4}}, r"constraints in cones \(J\)"),
    ],
)
def test_a_sedumi_fault_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"p.mat: .*{message}"):
        read_mat(tmp_path, SEDUMI | changes)


def element(kind, data, order="<"):
    return struct.pack(f"{order}II", kind, len(data)) + data + bytes(-len(data) % 8)


def array_head(name, kind, shape, order="<"):
    flags, sizes = struct.pack(f"{order}II", kind, 0), struct.pack(f"{order}ii", *shape)
    return element(6, flags, order) + element(5, sizes, order) + element(1, name, order)


def mat_file(*elements, order="<"):
    return b"MATLAB 5.0".ljust(124) + struct.pack(f"{order}HH", 0x100, 0x4D49) + b"".join(elements)


def test_a_big_endian_file_with_doubles_stored_as_integers(tmp_path):
    body = array_head(b"A", 6, (2, 2), ">") + element(3, struct.pack(">4h", 1, 0, -300, 4), ">")
    (path := tmp_path / "p.mat").write_bytes(mat_file(element(14, body, ">"), order=">"))
    assert read_variables(path, "A")["A"].toarray().tolist() == io.loadmat(path)["A"].tolist() == [[1, -300], [0, 4]]


def test_files_that_cannot_be_read_say_what_to_do(tmp_path):
    read_mat(tmp_path, SEDUMI, do_compression=True)
    whole = (path := tmp_path / "p.mat").read_bytes()
    for content, message in {
        b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM": "HDF5: .* save it with -v7",
        b"# Created by Octave\n": "save it with -v7",
        gzip.compress(whole): "gzip: unpack it",
        whole[:-20]: "damaged: it ends inside",
        whole[:-1] + bytes([whole[-1] ^ 1]): "damaged: .*incorrect data check",
    }.items():
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            SDP.read(path)


def test_vast_sizes_are_refused_before_they_are_allocated(tmp_path):
    head, causes = "VER\n1\nOBJSENSE\nMIN\n", {}
    arrow = "".join(f"0 {k} 1\n" for k in range(200))
    for number, (text, cause) in enumerate(
        {
            f"VAR\n{10**12} 1\nF {10**12}": "scalars in VAR is past",
            f"VAR\n{10**8} 1\nL+ {10**8}": "variables is past",
            "PSDVAR\n1\n100001": "rows in a block is past",
            "PSDVAR\n1\n100000\nPSDCON\n1\n100000": "variables is past",
            f"VAR\n1 1\nF 1\nCON\n{10**7} 1\nQ {10**7}": "second-order cone is past",
            f"VAR\n200 1\nF 200\nCON\n100000 1\nQ 100000\nACOORD\n200\n{arrow}": "as matrices is past",
            f"VAR\n1 1\nF 1\nACOORD\n{10**25}\n": "ends inside",
        }.items()
    ):
        (path := tmp_path / f"{number}.cbf").write_text(head + text)
        causes[path] = cause
    for name, changes, cause in (
        ("block", {"K": {"s": 1e6}}, "rows in a block of K.s is past"),
        ("rows", {"A": sparse.csc_array((10**9, 15)), "b": 0}, "equations is past"),
    ):
        io.savemat(path := tmp_path / f"{name}.mat", SEDUMI | changes)
        causes[path] = cause
    zeros = 120 * 10**6  # bytes, which are 960 MB as the doubles that they stand for
    for name, shape, cause in (("vast", (10**5, 10**5), "entries in A is past"), ("bomb", (zeros, 1), "holds 'A'")):
        start = array_head(b"A", 6, shape) + struct.pack("<II", 2, zeros)
        packed = zlib.compress(struct.pack("<II", 14, len(start) + zeros) + start + bytes(zeros * (name == "bomb")), 1)
        (path := tmp_path / f"{name}.mat").write_bytes(mat_file(struct.pack("<II", 15, len(packed)), packed))
        causes[path] = cause
    messages = refusals(*(f"sdpfit.SDP.read({str(path)!r})" for path in causes), megabytes=100)
    for message, cause in zip(messages, causes.values(), strict=True):
        assert cause in message


def test_the_largest_block_is_read_in_little_memory(tmp_path):
    text = "VER\n1\nOBJSENSE\nMIN\nPSDVAR\n1\n100000\nCON\n1 1\nL= 1\nFCOORD\n1\n0 0 99999 99998 1\n"
    (path := tmp_path / "p.cbf").write_text(text)
    assert "size up to 100000" in run_capped(f"print(sdpfit.SDP.read({str(path)!r}))", megabytes=100)
