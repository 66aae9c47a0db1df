"""The figure is read back through matplotlib: what is drawn must be the model."""

import json
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.image import imread

import sdpfit
from oracles.random_models import random_model, sampled_excess, with_excess
from sdpfit._cli.main import main

pytestmark = pytest.mark.filterwarnings("error")
LINEAR = np.linspace(0, 1e9, 51)


@pytest.fixture(scope="module")
def model():
    return replace(with_excess(random_model(3, reciprocal=False), -0.01), band=(0, 1e9))


def panel(figure, title):
    (axes,) = [axes for axes in figure.axes if title in axes.get_title("left")]
    return axes


def curves(axes):
    return {line.get_label(): line.get_data() for line in axes.lines if not line.get_label().startswith("_")}


def test_curves_errors_poles_and_history_are_those_of_the_model(model):
    history = [[2, 0.1], [8, 0.001], [4, 0.01]]
    result = SimpleNamespace(model=replace(model, metadata={"report": {"history": history}}))
    figure = sdpfit.plot(result, sdpfit.Samples(LINEAR, model.response(LINEAR) + 0.001))
    drawn = curves(panel(figure, "Data and model"))
    assert list(drawn) == ["S11", "S21", "S12", "S22"]
    hertz, decibels = drawn["S21"]
    np.testing.assert_allclose(10 ** (decibels / 20), abs(model.response(hertz)[:, 1, 0]))
    np.testing.assert_allclose(panel(figure, "Error: 1.0e-03 rms").lines[-1].get_ydata(), -60)
    hertz, excess = panel(figure, "certified passive").lines[-1].get_data()
    np.testing.assert_allclose(excess, sampled_excess(model, hertz), atol=1e-12)
    assert hertz[-1] >= 100 * model.band[1]
    damping, turning = panel(figure, "Poles").lines[0].get_data()
    np.testing.assert_allclose(2 * np.pi * (1j * turning - damping), model.poles)
    assert panel(figure, "against order").lines[0].get_xydata().tolist() == sorted(history)


@pytest.mark.parametrize("parameter", "SYZ")
def test_violations_are_shaded(parameter):
    active = with_excess(random_model(5, parameter=parameter, damping=1e-5), 1e-6)
    axes = panel(sdpfit.plot(active), "NOT passive")
    shaded = [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in axes.patches if patch.get_visible()]
    np.testing.assert_allclose(shaded, np.clip(sdpfit.check(active).violations, *axes.get_xlim()))
    assert 0 < axes.lines[-1].get_ydata().max() < axes.get_ylim()[1]


def test_sixty_ports_show_the_worst_entries():
    model = random_model(0, ports=60, order=2)
    values = model.response(LINEAR).copy()
    values[:, 41, 16] += 0.1
    drawn = curves(panel(sdpfit.plot(model, sdpfit.Samples(LINEAR, values)), "of 1,830"))
    assert len(drawn) == 6 and "S42,17" in drawn


def test_a_reciprocal_model_is_judged_on_both_triangles_of_the_data():
    model = random_model(0, ports=8, order=2)
    values = model.response(LINEAR).copy()
    values[:, 6, 7] += 0.1
    assert "S78" in curves(panel(sdpfit.plot(model, sdpfit.Samples(LINEAR, values)), "Data and model"))


@pytest.mark.parametrize(("hertz", "scale"), [(LINEAR, "linear"), (np.append(0, np.geomspace(1e3, 1e9, 50)), "log")])
def test_the_axis_follows_the_sweep(model, hertz, scale):
    assert panel(sdpfit.plot(model, model.sample(hertz)), "Data and model").get_xscale() == scale


def test_the_model_is_compared_in_the_references_and_parameter_asked_for(model):
    data = model.sample(LINEAR).renormalised([10, 75])
    assert panel(sdpfit.plot(model, sdpfit.Samples(LINEAR, data.values + 1e-9, z0=data.z0)), "Error: 1.0e-09 rms")
    hertz, ohms = curves(panel(sdpfit.plot(model, data, parameter="Z"), "Data and model"))["Z11"]
    np.testing.assert_allclose(ohms, abs(model.sample(hertz).to("Z").values[:, 0, 0]))


@pytest.mark.parametrize("parameter", "SZ")
@pytest.mark.parametrize(("poles", "hertz"), [([], [0.0]), ([], [1e9]), ([1e9j, 2e8], [1e6, 1e9])])
def test_odd_models_and_data_are_drawn(tmp_path, parameter, poles, hertz):
    terms = {"residues": np.full((len(poles), 1, 1), 1e8), "constant": np.zeros((1, 1))}
    odd = sdpfit.Model(parameter=parameter, poles=poles, metadata={"report": {"history": "none"}}, **terms)
    figure = sdpfit.plot(odd, odd.sample(hertz), tmp_path / "odd.svg")
    assert len(figure.axes) == 4 + (hertz[-1] > 0) and panel(figure, "NOT passive" if poles else "certified passive")


def test_the_command_writes_a_picture_without_pyplot(tmp_path, monkeypatch, capsys, model):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    model.save("part.json")
    model.sample(LINEAR).write("part.s2p")
    assert main(["plot", "part.json", "part.s2p", "--json"]) == 0
    assert imread(json.loads(capsys.readouterr().out)["output"]).std() > 0.05


def test_bad_requests_are_refused(tmp_path, model):
    with pytest.raises(sdpfit.InputError, match="format of the picture"):
        sdpfit.plot(model, path=tmp_path / "figure.doc")
    with pytest.raises(sdpfit.InputError, match="2 ports but the data has 1"):
        sdpfit.plot(model, sdpfit.Samples([1e9], [0.5]))
    model.save(tmp_path / "model.png")
    with pytest.raises(sdpfit.InputError, match="would overwrite"):
        sdpfit.plot(tmp_path / "model.png", path=tmp_path / "model.png")
