import numpy as np
import pytest

import sdpfit
from sdpfit._cli.main import main
from sdpfit._samples.reading import read_networks
from sdpfit_problems import coupled_lines

NAMED = "% F n11x n11y n21x n21y n12x n12y n22x n22y\n"
PLAIN = f"VAR bias = 1\nBEGIN ACDATA\n# MHz S RI R 75\n{NAMED}2 .1 .2 .3 .4 .5 .6 .7 .8\nEND\n"
MATRIX = [[0.1 + 0.2j, 0.5 + 0.6j], [0.3 + 0.4j, 0.7 + 0.8j]]
NOISE = "BEGIN NDATA\n# GHz S MA R 50\n% F nfmin n11x n11y rn\n1 2 .5 30 .4\nEND\n"


def saved(folder, text, name="part.mdf"):
    (folder / name).write_text(text)
    return folder / name


def resistors(*variables):
    """A one-port of k + 1 ohms under the k-th text."""
    block = "{}\nBEGIN Sweep.SP\n% freq(real) Z[1,1](complex)\n1e6 {k} 0\n2e6 {k} 0\nEND\n"
    return "".join(block.format(text, k=k + 1) for k, text in enumerate(variables))


@pytest.mark.parametrize("name", ["part.mdf", "part.txt"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN + NOISE,
        PLAIN.lower().replace("\n", ";;\n"),
        PLAIN.replace(NAMED, ""),
        PLAIN.replace("# MHz S RI R 75", "REM saved on Monday\n# AC( MHz S RI R 75 FC 1 0 )"),
        PLAIN.replace(" n12x", "\n\tn12x").replace(" .5", "\n\t.5"),
        PLAIN.replace("n21x n21y n12x n12y", "n1_2y n1_2x n2_1x n2_1y").replace(".3 .4 .5 .6", ".6 .5 .3 .4"),
        PLAIN.replace(NAMED, "%Freq S11 S21 S12 S22\n"),
        "VAR bias(1) = 1\nBEGIN SP1.SP\n% freq(real) S[1,1](complex) S[1,2](complex) K(real)\n"
        "% S(2,1)(3) S[2,2](complex) PortZ[1](complex) PortZ[2](complex)\n"
        "2e6 .1 .2 .5 .6 9\n.3 .4 .7 .8 75 0 75 0\nEND",
    ],
)
def test_the_spellings_of_one_block(tmp_path, name, text):
    ((variables, samples),) = read_networks(saved(tmp_path, text, name))
    assert variables == {"bias": 1} and samples.frequencies.tolist() == [2e6]
    assert samples.values.tolist() == [MATRIX] and samples.z0.tolist() == [75, 75]


@pytest.mark.parametrize("options", ["# GHz S DB R 25", "# kHz Z MA R 20", "# Hz Y RI", "# H"])
def test_an_option_line_means_what_it_does_in_touchstone(tmp_path, options):
    row = "2 .1 .2 .3 .4 .5 .6 .7 .8\n"
    ours = sdpfit.read(saved(tmp_path, f"BEGIN ACDATA\n{options}\n{NAMED}{row}END"))
    other = sdpfit.read(saved(tmp_path, f"{options}\n{row}", "part.s2p"))
    assert all(np.array_equal(getattr(ours, name), held) for name, held in vars(other).items())


@pytest.mark.parametrize("ports", [1, 2, 3, 5, 11])
def test_what_scikit_rf_writes(tmp_path, ports):
    sets = pytest.importorskip("skrf.networkSet")
    parts = [coupled_lines(ports, points=3, seed=seed).to("S") for seed in (0, 1)]
    parts = [sdpfit.Samples(part.frequencies, np.tril(part.values)) for part in parts]
    networks = [part.to_network() for part in parts]
    for k, network in enumerate(networks):
        network.name, network.params = f"part{k}", {"width": 0.5 + k}
    sets.NetworkSet(networks).write_mdif(str(tmp_path / "set.mdf"))
    for k, (variables, samples) in enumerate(read_networks(tmp_path / "set.mdf")):
        assert variables["width"] == 0.5 + k and np.allclose(samples.values, parts[k].values)
    assert k == 1


def test_variables_are_numbers_where_they_can_be_and_hold_until_changed(tmp_path):
    text = resistors('VAR w = 0.4mm\nVAR kind(string) = "slow n"\nVAR c = 1pF', "VAR w=0.5 mm\nVAR c = 1nF")
    (first, samples), (second, _) = read_networks(saved(tmp_path, text))
    assert first == {"w": 0.4, "kind": "slow n", "c": "1pF"} and second == {"w": 0.5, "kind": "slow n", "c": "1nF"}
    assert samples.notes == ("the values of w are in mm",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("END\n", "", "line 2: this block has no END"),
        ("END\n", "END\nVAR bias = 2\n", "line 7: no block follows"),
        (" .8", "", "line 5: this row does not have the 9 numbers"),
        ("# MHz S RI R 75\n", "", "needs an option line"),
        ("R 75", "R 75 FC 2 0", "converts the frequency"),
        ("% F", "% power", "not swept in frequency"),
        ("n12y", "n21y", "one column n21x and one column n21y"),
        ("n12x n12y", "gain phase", r"there is no S\[1,2\]"),
        ("BEGIN ACDATA\n", "", "BEGIN is missing"),
        ("bias = 1", "bias", "VAR name = value"),
        (".4", "inf", "line 5: a value at this frequency is NaN or infinite"),
        (PLAIN, NOISE, "no block of S, Y or Z"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(sdpfit.InputError, match=message):
        sdpfit.read(saved(tmp_path, PLAIN.replace(old, new)))


@pytest.fixture
def swept(tmp_path):
    return saved(
        tmp_path, resistors(*(f"VAR v = {v!r}\nVAR T = {t}" for v in (1 / 3, 2.0) for t in (25, 85))), "a@b.mdf"
    )


@pytest.mark.parametrize(("choice", "ohms"), [("3", 3), ("v=2,T=85", 4), ("t=85,v=0.333333333333", 2)])
def test_a_network_is_chosen_behind_the_name(swept, choice, ohms):
    assert sdpfit.read(f"{swept}@{choice}").values[0].item() == ohms


def test_a_partial_choice_leaves_a_smaller_sweep(swept):
    assert [samples.values[0].item() for _, samples in read_networks(f"{swept}@T=85")] == [2, 4]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("@5", "numbered from 1 to 4"),
        ("@T=30", "no network has T=30: there are T = 25, 85"),
        ("@heat=25", "its variables are v, T"),
        ("@T=25", r"holds 2 networks \(v = 0.333333333333, 2\)"),
    ],
)
def test_a_wrong_choice_is_told_what_there_is(swept, choice, message):
    with pytest.raises(sdpfit.InputError, match=message):
        sdpfit.read(f"{swept}{choice}")


def test_the_command_follows_the_advice_of_its_own_message(swept, capsys, monkeypatch):
    monkeypatch.chdir(swept.parent)
    assert main(["check", swept.name]) == 2
    message = capsys.readouterr().err
    advised = [word.rstrip(",.") for word in message.split() if word.startswith(f"{swept.name}@")]
    assert "sdpfit sweep" in message and len(advised) == 2
    for name in advised:
        assert main(["fit", name, "-o", "model.json"]) == 0
        assert np.allclose(sdpfit.load("model.json").response([1e6]), 1, atol=1e-3)
    assert main(["fit", advised[0], "-o", swept.name]) == 2
