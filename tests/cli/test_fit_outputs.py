"""From a data file to netlists in one command."""

import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import sdpfit
from sdpfit._cli.main import main
from sdpfit_problems import coupled_lines, random_network


@pytest.fixture(autouse=True)
def _in_a_folder_with_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    coupled_lines(2).to("S").write("line.s2p")


def test_each_output_is_what_export_would_write(capsys):
    flags = ["--name", "pair", "--reference-pins"]
    assert main(["fit", "line.s2p", "-o", "a.cir", "-o", "a.json", "-o", "a.va", "--json", *flags]) == 0
    reply = json.loads(capsys.readouterr().out)
    assert reply["model"] == "a.json"
    assert [(one["output"], one["noise"]) for one in reply["netlists"]] == [("a.cir", "thermal"), ("a.va", "thermal")]
    for suffix in ("cir", "va"):
        assert main(["export", "a.json", "-o", f"b.{suffix}", *flags]) == 0
        assert Path(f"a.{suffix}").read_text() == Path(f"b.{suffix}").read_text()
    assert " rms in S" in Path("a.cir").read_text()


def test_a_netlist_alone_is_all_that_is_written(capsys):
    assert main(["fit", "line.s2p", "-o", "line.cir", "--noise", "none"]) == 0
    assert "line.cir" in capsys.readouterr().out and "* Noise: none.\n" in Path("line.cir").read_text()
    assert sorted(path.name for path in Path().iterdir()) == ["line.cir", "line.s2p"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o a.json -o a.cir --name Temper", "reserved word"),
        ("-o a.json -o a.va --circuit rlc", "cannot hold an RLC circuit"),
        ("-o a.json -o missing/a.cir", "cannot write"),
        ("-o a.cir -o ./a.cir", "the same name"),
        ("-o a.json --reference-pins", "add -o part.cir"),
        ("other.s2p -o a.cir", "name a folder"),
        ("-o a.json -o a.cir --pins a,b,c", "2 ports but 3 pin names"),
        ("-o a.va --testbench b.cir", "needs a SPICE subcircuit"),
        ("-o a.cir --testbench line.s2p", "would overwrite"),
        ("other.s2p -o a.lib --name x", "leave out --name"),
        ("x/Line.s2p -o a.lib", "both become the subcircuit"),
    ],
)
def test_a_bad_output_is_refused_before_the_fit(capsys, words, cause):
    assert main(["fit", "line.s2p", *words.split()]) == 2
    assert cause in capsys.readouterr().err and [path.name for path in Path().iterdir()] == ["line.s2p"]


def test_a_refused_netlist_does_not_cost_the_model(capsys):
    random_network(violation=0.05).to("S").write("active.s1p")
    words = ["fit", "active.s1p", "--method", "unconstrained", "--poles", "15", "-o", "a.cir", "-o", "a.json"]
    assert main(words) == 2
    assert "not passive" in capsys.readouterr().err and Path("a.json").exists() and not Path("a.cir").exists()
    assert main([*words, "--allow-nonpassive"]) == 0
    assert "NOT PASSIVE" in Path("a.cir").read_text()


def test_a_bare_extension_names_each_output_after_its_data():
    assert main(["fit", "line.s2p", "-o", ".cir", "-o", "more/.json", "--testbench", "decks/.cir"]) == 0
    assert main(["export", "more/line.json", "-o", ".va"]) == 0
    written = {path.as_posix() for path in Path().rglob("*") if path.is_file()}
    assert written == {"line.s2p", "line.cir", "more/line.json", "decks/line.cir", "line.va"}
    assert '.include "../line.cir"' in Path("decks/line.cir").read_text()


def test_many_files_go_into_one_library_and_a_folder_of_netlists(capsys):
    random_network(order=3).to("S").write("1 k.s1p")
    Path("broken.s2p").write_text("no data")
    outputs = ["-o", "all.lib", "-o", "each/.cir", "--jobs", "1", "--json"]
    assert main(["fit", "line.s2p", "broken.s2p", "1 k.s1p", *outputs]) == 2
    assert Path("all.lib").read_text() == "\n".join(Path("each", name).read_text() for name in ("line.cir", "1 k.cir"))
    first, broken, last = json.loads(capsys.readouterr().out)["files"]
    assert [one["netlists"][0]["name"] for one in (first, last)] == ["line", "model_1_k"] and "error" in broken


def test_the_networks_of_one_file_get_outputs_of_their_own():
    blocks = (
        f"VAR T = {heat}\nBEGIN ACDATA\n# GHz S RI R 50\n% F n11x n11y\n1 .2 0\n2 .2 0\nEND\n" for heat in (1, 2.5)
    )
    Path("part.mdf").write_text("".join(blocks))
    assert main(["fit", "part.mdf@T=2.5", "-o", ".cir"]) == 0
    assert ".subckt part_T_2_5 p1" in Path("part_T_2.5.cir").read_text()


def test_the_report_and_the_plot_are_of_the_samples_that_were_fitted(capsys, monkeypatch):
    hertz = np.linspace(1e8, 5e9, 60)
    values = 0.8 / (1 + 1j * hertz / 2e9)
    values[30] += 0.2
    sdpfit.Samples(hertz, values).write("glitch.s1p")
    drawn = []
    monkeypatch.setattr("sdpfit._review.page.DPI", 20)
    import_module("sdpfit._sweeps.figure")  # it copies the signature of the real plot when first imported
    monkeypatch.setattr("sdpfit._plots.plotting.plot", lambda _, data, *__, **___: drawn.append(data))
    assert main(["fit", "glitch.s1p", "-o", "a.html", "--plot", "a.png", "--json"]) == 0
    reply, page = json.loads(capsys.readouterr().out), Path("a.html").read_text(encoding="utf-8")
    assert reply["set_aside"] == pytest.approx([hertz[30]]) and len(drawn[0].frequencies) == 59
    assert "59 samples" in page and "Set aside" in page and "verdict poor" not in page and "in its fit" not in page
