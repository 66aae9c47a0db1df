from importlib.resources import files

import numpy as np
import pytest
from skrf.networkSet import NetworkSet

import sdpfit
from oracles.families import coil, sample_texts
from sdpfit._sweeps.inputs import as_sweep


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    for name in "abcd":
        coil(ord(name) - 95).write(tmp_path / "data" / f"{name}.s2p")
    sdpfit.Samples([1, 2, 3], [0.1, 0.2, 0.3]).write(tmp_path / "data" / "one.s1p")
    return tmp_path


def table(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_text(text.replace("@", "data/"), encoding=encoding)
    return folder / "table.csv"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,x\n@a.s2p,0.5\n@b.s2p,1\n@c.s2p,2e0\n", "utf-8"),
        ('sep=;\r\nx;File;\r\n0,5;"data\\a.s2p";\r\n1;@b.s2p;\r\n2;@c.s2p;\r\n;;\r\n', "utf-8-sig"),
        ("# made by hand\nfile\tx\n@a.s2p\t.5\n\n@b.s2p\t 1\n@c.s2p\t+2", "utf-16"),
    ],
)
def test_a_table_is_read_as_people_and_spreadsheets_save_it(folder, text, encoding):
    sweep = as_sweep(table(folder, text, encoding))
    assert sweep.values.tolist() == [[0.5], [1], [2]] and sweep.variables[0].name == "x"
    assert sweep.samples[2].values == pytest.approx(coil(4).values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the table is empty"),
        ("file,x\n", "has no files"),
        ("name,x\n@a.s2p,1\n", "line 1: .* a column called file"),
        ("file\n@a.s2p\n@b.s2p\n@c.s2p\n", "1 to 4 variables, but this has 0"),
        ("file,a,b,c,d,e\n@a.s2p,1,1,1,1,1\n", "1 to 4 variables, but this has 5"),
        ("file,x,x\n@a.s2p,1,1\n", "two columns are called 'x'"),
        ("file,x\n@a.s2p,1\n@z.s2p,2\n@c.s2p,3\n", "line 3: the file data/z.s2p does not exist"),
        ("file,x\n@a.s2p,1\n@one.s1p,2\n@c.s2p,3\n", "data/one.s1p has 1 ports, but data/a.s2p has 2"),
        ("file,x\n@a.s2p,1\n@b.s2p,2\n@c.s2p,1.0\n", "data/a.s2p and data/c.s2p are both at x = 1"),
        ("file,x,y\n@a.s2p,1,5\n@b.s2p,2,5\n@c.s2p,3,5\n@d.s2p,4,5\n", "y is constant"),
        ("file,x,y\n@a.s2p,1,2\n@b.s2p,2,4\n@c.s2p,3,6\n@d.s2p,4,8\n", "do not vary independently"),
        ("file,x\n@a.s2p,1\n@b.s2p,2 V\n@c.s2p,3\n", "line 3: x is '2 V', which is not a plain number"),
        ('file,x\n@a.s2p,1\n@b.s2p,"2,000"\n@c.s2p,3\n', "not a plain number"),
        ("file,x\n@a.s2p,1\n@b.s2p,nan\n@c.s2p,3\n", "x of data/b.s2p must be a finite number"),
        ("file,x\n@a.s2p,1\n@b.s2p\n@c.s2p,3\n", "line 3: there is no value for 'x'"),
        ("file,x\n@a.s2p,1,5\n", "3 cells, but 2 headings"),
        ("file,x\n@a.s2p,1\n@b.s2p,2\n", "2 files are too few for 1 variable"),
        ("file,x,y\n@a.s2p,1,1\n@b.s2p,2,1\n@c.s2p,1,2\n", "3 files are too few for 2 variables"),
    ],
)
def test_a_bad_table_names_its_fault(folder, text, message):
    with pytest.raises(sdpfit.InputError, match=f"table.csv: .*{message}"):
        sdpfit.sweep(table(folder, text))


def test_lists_and_network_sets_give_the_same_sweep():
    turns = [2, 3, 5]
    networks = [coil(n).to_network() for n in turns]
    for network, n in zip(networks, turns, strict=True):
        network.params, network.name = {"turns": n, "lot": "A"}, f"coil{n}"
    mixed = [coil(2), coil(3).renormalised(75), coil(5).to("Y")]
    for data, values in (NetworkSet(networks), None), (mixed, {"turns": turns}), (networks, None):
        sweep = as_sweep(data, values)
        assert sweep.where(2) == {"turns": 5}
        assert np.array([one.values for one in sweep.samples]) == pytest.approx(np.array([one.s for one in networks]))
    assert as_sweep(mixed, [{"turns": n} for n in turns]).where(1) == {"turns": 3}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"values": None}, "needs the values of its variables"),
        ({"values": {"x": [1, 2]}}, "3 files, but x has 2 values"),
        ({"values": {"x": 3}}, "a list for each variable"),
        ({"values": {"x": [1, 2, "3"]}}, "x of file 3 must be a finite number"),
        ({"values": [{"x": 1}, {"x": 2}, {"y": 3}]}, "file 3 has the variables y"),
        ({"scales": {"y": "log"}}, "no variable 'y'"),
        ({"scales": {"x": "log"}}, "x cannot have a log scale"),
        ({"scales": {"x": "cubic"}}, "must be log or linear"),
        ({"poles": [-1.0]}, "poles must be a whole number"),
        ({"tol": -1}, "tolerance must be a positive number"),
        ({"dc": np.eye(2)}, "dc must be auto, free, or nets"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(sdpfit.InputError, match=message):
        sdpfit.sweep([coil(2), coil(3), coil(4)], **{"values": {"x": [0, 1, 2]}} | keywords)


def mdif(path, rows):
    block = "BEGIN ACDATA\n% F n11x n11y\n# GHz S RI R 50\n1 {0} 0\n2 {0} 0\n3 {0} 0\nEND\n"
    path.write_text("".join(f'VAR heat = 25\nVAR gap = {x}\nVAR lot = "{lot}"\n' + block.format(x) for x, lot in rows))
    return path


def test_an_mdif_file_gives_its_swept_variables(tmp_path):
    path = mdif(tmp_path / "a.mdf", [(x, lot) for x in (0.1, 0.2, 0.4) for lot in "AB"])
    with pytest.raises(sdpfit.InputError, match=r"lot is not a number.*a\.mdf@lot=A"):
        as_sweep(path)
    sweep = as_sweep(f"{path}@lot=B")
    assert (sweep.where(2), sweep.samples[2].values[0, 0, 0], sweep.paths) == ({"gap": 0.4}, 0.4, (path,))
    with pytest.raises(sdpfit.InputError, match="no variable that is swept"):
        as_sweep(f"{path}@1")


def test_the_sample_sweep_is_what_its_script_writes():
    for name, text in sample_texts().items():
        assert (files("sdpfit_problems") / "sweep" / name).read_text().splitlines() == text.splitlines()
