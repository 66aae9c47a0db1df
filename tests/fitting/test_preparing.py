"""--port-delay, --fill and --z0, and a reference taken from the data."""

import json
import pickle

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, measured
from oracles.de_embedded import advanced, de_embedded_filter, ladder
from sdpfit import Samples
from sdpfit._cli.main import main

FILTER = measured(ladder("low-pass", 3, 1.5e9, 100))
AUDIO = np.linspace(20, 2000, 200)
X = 1j * AUDIO / 500
PIPE = 1e6 * (0.01 + 0.5 * X + X / (1 + 0.1 * X + X**2))


@pytest.mark.parametrize("seed", [3, 10, 17, 51])
def test_the_delay_that_is_put_back_lets_a_filter_meet_its_tolerance(seed):
    assert sdpfit.fit(de_embedded_filter(seed)[1], port_delay="auto").report.rms < 1e-3


def test_stated_delays_give_the_part_back_and_stand_in_the_report_and_the_netlist(tmp_path, capsys):
    advanced(FILTER, [1e-10, 3e-11]).write(data := tmp_path / "early.s2p")
    netlist, model = tmp_path / "part.cir", tmp_path / "part.json"
    assert main(["fit", str(data), "--port-delay", "100ps,30ps", "-o", str(netlist), "-o", str(model), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["port_delay"] == pytest.approx([1e-10, 3e-11], abs=0)
    assert abs(sdpfit.load(model).response(EVEN) - FILTER.values).max() < 2e-3
    assert "1e-10 s, 3e-11 s" in netlist.read_text()
    assert main(["fit", str(data), "--poles", "4", "-o", str(netlist)]) == 0
    assert "--port-delay auto" in capsys.readouterr().err and "--port-delay auto" in netlist.read_text()


def test_causal_data_gets_no_delay():
    report = sdpfit.fit(FILTER, port_delay="auto").report
    assert report.port_delay == (0, 0) and "added nothing" in report.warnings[0]


@pytest.mark.parametrize("given", ["long", -1e-12, [1e-12] * 3, np.nan, [[1e-12, 1e-12]]])
def test_a_delay_that_is_none_is_refused(given):
    with pytest.raises(sdpfit.InputError, match="port delay"):
        sdpfit.fit(FILTER, port_delay=given)


def test_fill_says_what_it_cannot_know_and_leaves_an_isolator_alone():
    values = circuits.scattering(circuits.TWO_NETS, EVEN)
    result = sdpfit.fit(Samples(EVEN, values * [1, 0, 1, 1]), 4, fill=True)
    assert result.samples.values == pytest.approx(values * (np.arange(16) != 5).reshape(4, 4), abs=1e-12)
    assert "S22 had no measured transpose" in result.report.warnings[0]
    isolator = Samples(EVEN, FILTER.values * [[0.1, 1e-3], [0.8, 0.1]])
    assert abs(sdpfit.fit(isolator, fill=True).model.response(EVEN) - isolator.values).max() < 5e-3


@pytest.mark.parametrize("form", ["Z", "Y"])
def test_data_that_states_no_reference_is_judged_in_its_own_and_keeps_its_z0(form, tmp_path):
    samples = pickle.loads(pickle.dumps(Samples(AUDIO, PIPE, "Z").to(form)))
    result = sdpfit.fit(samples)
    assert (result.report.z0, *result.model.z0, *samples.z0) == ((1e6,), 50, 50) and sdpfit.check(result.model).passive
    assert result.model.sample([0]).to("Z").values.real == pytest.approx(1e4, rel=0.05)
    assert sdpfit.compare(result.model, samples)["rms"] == pytest.approx(result.report.rms)
    sdpfit.export(result.model, tmp_path / "pipe.cir")
    assert result.report.dc["description"][0] in (tmp_path / "pipe.cir").read_text()


def test_a_stated_reference_is_kept(tmp_path):
    table = np.column_stack([AUDIO, PIPE.real, PIPE.imag])
    np.savetxt(path := tmp_path / "pipe.csv", table, delimiter=",", header="Freq (Hz),re(Z11),im(Z11)", comments="")
    assert (sdpfit.check(path).z0, sdpfit.check(path, z0=75).z0) == ((1e6,), (75,))
    assert sdpfit.check(Samples(AUDIO, PIPE, "Z", 50)).z0 == sdpfit.check(Samples(AUDIO, PIPE / 1e4, "Z")).z0 == (50,)


def test_z0_renormalises_s_data():
    model = sdpfit.fit(FILTER, z0=[25, 100]).model
    assert list(model.z0) == [25, 100]
    assert abs(model.sample(EVEN).renormalised(50).values - FILTER.values).max() < 5e-3
    with pytest.raises(sdpfit.InputError):
        sdpfit.fit(FILTER, z0=-1)
    with pytest.raises(sdpfit.InputError, match="z0 is for data"):
        sdpfit.check(model, z0=50)


def test_a_compiled_problem_takes_the_delay_too():
    problem = sdpfit.compile(advanced(FILTER, 1e-10), 3, "exact", port_delay=1e-10)
    model = problem.recover(sdpfit.solve(problem.sdp, "clarabel"))
    assert abs(model.response(EVEN) - FILTER.values).max() < 1e-3
    assert "100 ps and 100 ps were added" in model.metadata["report"]["warnings"][0]
