import numpy as np
import pytest

import sdpfit
from sdpfit._samples.reading import read_networks

PLAIN = """CITIFILE A.01.00
#NA VERSION 8510B.05.00
NAME DATA
VAR FREQ MAG 2
DATA S[1,1] RI
VAR_LIST_BEGIN
1E6
3E6
VAR_LIST_END
CONSTANT TIME 2020 01 02 03 04 05
BEGIN
0.25,-0.5
-1.5E-1, 0
END
"""


def saved(folder, text, name="part.cti"):
    (folder / name).write_text(text)
    return folder / name


def package(variables, arrays, form="RI", name="DATA"):
    """Arrays have one axis for each variable, in the order of the variables."""
    pairs = {
        "RI": lambda z: (z.real, z.imag),
        "MAGANGLE": lambda z: (abs(z), np.angle(z, deg=True)),
        "DBANGLE": lambda z: (20 * np.log10(abs(z)), np.angle(z, deg=True)),
    }[form]
    lines = ["CITIFILE A.01.01", f"NAME {name}", *(f"VAR {key} MAG {len(held)}" for key, held in variables.items())]
    lines += [f"DATA {key} {form}" for key in arrays]
    for held in variables.values():
        lines += ["VAR_LIST_BEGIN", *map(str, held), "VAR_LIST_END"]
    for held in arrays.values():
        lines += ["BEGIN", *("{}, {}".format(*pairs(complex(z))) for z in np.ravel(held)), "END"]
    return "\n".join([*lines, ""])


@pytest.mark.parametrize("name", ["part.cti", "DD_PART.d1", "part.txt"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"VAR_LIST_BEGIN\n1E6\n3E6\nVAR_LIST_END": "SEG_LIST_BEGIN\nSEG 1000000 3000000 2\nSEG_LIST_END"},
        {"S[1,1]": "S"},
        {"S[1,1]": "S[2,2]"},
        {"0.25,-0.5": "0,25;-0,5", "-1.5E-1, 0": "-0,15;0"},
        {"\n": ",,\n", "BEGIN": "begin"},
        {"CITIFILE": "Saved on Monday\n\nCITIFILE", "END\n": "END\nCOMMENT done\n"},
    ],
)
def test_the_spellings_of_one_package(tmp_path, name, changes):
    text = PLAIN
    for old, new in changes.items():
        text = text.replace(old, new)
    samples = sdpfit.read(saved(tmp_path, text, name))
    assert samples.frequencies.tolist() == [1e6, 3e6] and samples.values.ravel().tolist() == [0.25 - 0.5j, -0.15]
    assert "50 ohm was assumed" in samples.notes[-1]


@pytest.mark.parametrize("form", ["RI", "MAGANGLE", "DBANGLE"])
@pytest.mark.parametrize("order", [("a", "b", "freq"), ("a", "freq", "b")])
def test_the_last_variable_changes_fastest_and_entries_go_by_name(tmp_path, form, order):
    variables = {name: {"a": [1, 2], "b": [30, 20, 10], "freq": [1e9, 2e9]}[name] for name in order}

    def truth(a, b, freq, row, column):
        return a / 10 + b / 1e3 + 1j * (freq / 1e10 + row / 100 + column / 1e3)

    grid = dict(zip(order, np.meshgrid(*variables.values(), indexing="ij"), strict=True))
    arrays = {f"S[{i},{j}]": truth(**grid, row=i, column=j) for i, j in [(2, 1), (1, 1), (2, 2), (1, 2)]}
    arrays |= {"Y[1,1]": grid["a"], "PortZ[2]": 0 * grid["a"] + 75, "PORTZ[1]": grid["b"], "E[1]": grid["a"]}
    networks = read_networks(saved(tmp_path, package(variables, arrays, form)))
    assert [values for values, _ in networks] == [{"a": a, "b": b} for a in (1, 2) for b in (30, 20, 10)]
    for values, samples in networks:
        expected = truth(**values, freq=np.array([1e9, 2e9])[:, None, None], row=np.c_[1:3], column=np.r_[1:3])
        assert np.allclose(samples.values, expected, rtol=1e-12) and np.allclose(samples.z0, [values["b"], 75])
        assert samples.notes == ("these arrays were ignored: E[1]",)


def test_complex_references_are_those_of_power_waves(tmp_path):
    load, reference = 20 + 35j, 40 - 10j
    arrays = {"S[1,1]": [(load - reference.conjugate()) / (load + reference)], "PORTZ[1]": [reference]}
    assert np.allclose(sdpfit.read(saved(tmp_path, package({"FREQ": [1e9]}, arrays))).to("Z").values, load)


def test_a_matrix_of_zeros_gives_way_to_one_that_exists(tmp_path):
    samples = sdpfit.read(saved(tmp_path, package({"FREQ": [1e9]}, {"Y[1,1]": [0], "Z[1,1]": [7j]})))
    assert samples.parameter == "Z" and samples.values.item() == 7j


def test_packages_are_chosen_by_name(tmp_path):
    held = {"RAW_DATA": "S[1,1]", "CAL_SET": "E[1]", "DATA": "S[1,1]"}
    path = saved(tmp_path, "".join(package({"FREQ": [1]}, {held[name]: [k]}, name=name) for k, name in enumerate(held)))
    assert sdpfit.read(f"{path}@name=DATA").values.item() == 2
    notes = " ".join(sdpfit.read(f"{path}@name=RAW_DATA").notes)
    assert "not corrected" in notes and "packages were ignored: CAL_SET" in notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0\nEND\n", "0\n", "line 11: this list has no END: is the file cut short"),
        ("-1.5E-1, 0\n", "", r"line 11: S\[1,1\] needs 2 values, but has 1"),
        ("RI\n", "RI\nDATA E[1] RI\n", "2 arrays are declared, but 1 follow"),
        ("3E6\n", "", "FREQ is declared with 2 values, but this list has 1"),
        ("VAR_LIST_BEGIN\n1E6\n3E6\nVAR_LIST_END\n", "", "does not list the values of FREQ"),
        ("VAR_LIST_BEGIN\n1E6\n3E6\nVAR_LIST_END", "SEG_LIST_BEGIN\nSEG 1 2 1e15\nSEG_LIST_END", "past the limit"),
        ("VAR FREQ", "VAR POWER", "not swept in frequency"),
        ("S[1,1] RI", "S[1,1] DB", "a phase is needed"),
        ("S[1,1]", "S[2,1]", r"there is no S\[1,1\]"),
        ("S[1,1]", "E[1]", "declares no S, Y or Z"),
        ("0.25,-0.5", "0,25,-0,5", "line 12: a line of an array is two numbers"),
        ("0.25", "nan", "line 12: a value is NaN"),
        ("\nBEGIN", "", "line 11: numbers stand outside any list"),
        ("CITIFILE A.01.00", "", "not a CITIfile"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(sdpfit.InputError, match=message):
        sdpfit.read(saved(tmp_path, PLAIN.replace(old, new)))


def test_every_file_that_is_cut_short_is_refused(tmp_path):
    for length in range(len(PLAIN) - 1):
        with pytest.raises(sdpfit.InputError):
            sdpfit.read(saved(tmp_path, PLAIN[:length]))
