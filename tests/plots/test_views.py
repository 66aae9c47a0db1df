"""The views in time, in modes and down to DC, against closed forms and scikit-rf."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import exponnorm

import sdpfit
from oracles.random_models import random_model, with_excess
from sdpfit._cli.main import main
from sdpfit._passivity.certificate import prove
from tests.plots.test_plotting import curves, panel

pytestmark = pytest.mark.filterwarnings("error")
THROUGH, RATE, DELAY = np.array([[0, 1.0], [1, 0]]), 2e9, 12e-9
# A reflection of 0.1 at once, and a low-pass of gain 0.8 that comes later.
LINE = sdpfit.Model(
    parameter="S",
    poles=[],
    residues=[],
    constant=0.1 * np.eye(2),
    delayed=[(DELAY, [-RATE], [0.8 * RATE * THROUGH])],
    band=(0, 1e10),
)


def broad(axes):
    return [line.get_data() for line in axes.lines if line.get_linewidth() > 2]


@pytest.mark.parametrize(
    "hertz", [np.linspace(0, 1e10, 501), np.linspace(1.3e7, 1e10, 201), np.geomspace(1e7, 1e10, 4000)]
)
def test_step_and_impulse_of_a_delayed_model_and_its_data_are_the_closed_forms(hertz):
    figure = sdpfit.plot(LINE, LINE.sample(hertz), view="time", rise_time=2e-10)
    sigma = 2e-10 / 2.563
    low_pass = exponnorm(1 / (RATE * sigma), DELAY, sigma)
    for axes, name, truth in (
        (figure.axes[0], "S21", lambda t: 0.8 * low_pass.cdf(t)),
        (figure.axes[1], "S21", lambda t: 0.8 * low_pass.pdf(t) * sigma * np.sqrt(2 * np.pi)),
        (figure.axes[3], "S11", lambda t: 0.1 * ndtr(t / sigma)),
    ):
        for times, wave in (curves(axes)[name], broad(axes)[0]):
            assert wave.max() > 0.09
            np.testing.assert_allclose(wave, truth(times), atol=1e-3)


def test_an_echo_late_in_the_record_keeps_its_height_without_a_sample_at_dc():
    echo = replace(LINE, delayed=[(DELAY, [-RATE], [0.05 * RATE * np.eye(2)])])
    axes = panel(sdpfit.plot(echo, echo.sample(5e7 * np.arange(1, 201)), view="time"), "Reflection")
    times, step = broad(axes)[0]
    np.testing.assert_allclose(np.interp([10e-9, 14.9e-9], times, step), [0.1, 0.15], atol=1e-3)


@pytest.mark.parametrize("rate", [1e3, 1e6, 3e7])
def test_a_droop_far_slower_than_the_transform_is_right(rate):
    terms = {"poles": [-rate], "residues": [-rate * THROUGH], "constant": THROUGH, "band": (1e7, 1e9)}
    times, wave = curves(sdpfit.plot(sdpfit.Model(parameter="S", **terms), view="time").axes[0])["S21"]
    np.testing.assert_allclose(wave[times > 5e-9], np.exp(-rate * times[times > 5e-9]), atol=3e-4)


def test_band_pass_data_gives_the_envelope_of_a_burst():
    hertz = np.linspace(8e9, 1e10, 201)
    figure = sdpfit.plot(LINE, LINE.sample(hertz), view="time")
    assert not any("step" in axes.get_title("left") for axes in figure.axes)
    times, envelope = broad(panel(figure, "Transmission"))[0]
    assert times[envelope.argmax()] == pytest.approx(DELAY, rel=0.01)
    assert envelope.max() == pytest.approx(abs(LINE.response(9e9)[0, 1, 0]), rel=0.01)


def test_every_panel_of_the_overview_holds_the_delayed_part():
    figure = sdpfit.plot(LINE, LINE.sample(np.linspace(1e7, 1e10, 50)))
    hertz, decibels = curves(panel(figure, "Data and model"))["S21"]
    np.testing.assert_allclose(10 ** (decibels / 20), 0.8 / abs(1 + 2j * np.pi * hertz / RATE))
    assert curves(panel(figure, "Poles: 1 real"))["12.0 ns"][0] == pytest.approx([RATE / (2 * np.pi)])
    assert panel(figure, "certified passive").lines[-1].get_ydata().max() == pytest.approx(-0.1, abs=1e-3)
    assert max(line.get_ydata()[0] for line in panel(figure, "Down to DC").lines) == pytest.approx(0.8)


def test_the_way_to_dc_shows_an_inversion_far_below_the_band():
    terms = {"poles": [-1e3], "residues": [-2e3 * THROUGH], "constant": THROUGH, "band": (1e7, 1e9)}
    model = sdpfit.Model(parameter="S", metadata={"report": {"dc": {"source": "stated"}}}, **terms)
    (marked,) = [line for line in panel(sdpfit.plot(model), "DC (source: stated)").lines if line.get_marker() == "D"][
        1:2
    ]
    hertz, real = marked.get_data()
    assert hertz[0] == 0 and hertz[-1] > 1e7
    np.testing.assert_allclose(real[[0, 1, -1]], [-1, -1, 1], atol=1e-3)


@pytest.mark.parametrize("parameter", "SYZ")
def test_modes_are_those_of_scikit_rf(parameter):
    pytest.importorskip("skrf")
    model = replace(random_model(1, ports=4, reciprocal=False), band=(1e7, 1e9), z0=50)
    figure = sdpfit.plot(model, model.sample(np.linspace(1e7, 1e9, 20)), parameter=parameter, pairs="4,1/2,3")
    checked = 0
    for heading in ("Differential", "Common mode", "Mode conversion"):
        for name, (hertz, drawn) in curves(panel(figure, heading)).items():
            network = model.to_network(hertz[::50]).subnetwork([3, 0, 1, 2])
            network.se2gmm(p=2)
            row, column = (2 * "dc".index(name[1 + side]) + int(name[3 + side]) - 1 for side in (0, 1))
            expected = abs(getattr(network, parameter.lower())[:, row, column])
            np.testing.assert_allclose((10 ** (drawn / 20) if parameter == "S" else drawn)[::50], expected, rtol=1e-6)
            checked += 1
    assert checked == 14


def test_a_symmetric_pair_has_no_panel_for_mode_conversion():
    titles = [axes.get_title("left") for axes in sdpfit.plot(LINE, pairs=[(1, 2)]).axes]
    assert titles == ["Differential", "Common mode"]


def test_the_command_draws_modes_in_time(tmp_path):
    LINE.save(tmp_path / "line.json")
    flags = ["--view", "time", "--pairs", "1,2", "--rise-time", "0.5ns", "-o", str(tmp_path / "line.svg")]
    assert main(["plot", str(tmp_path / "line.json"), *flags]) == 0
    assert all(word in (tmp_path / "line.svg").read_text() for word in ("Sdd11", "Scc11", "500.0 ps"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "eye"}, "frequency, time, pulse"),
        ({"view": "time", "parameter": "Z"}, "drawn for S"),
        ({"view": "time", "rise_time": 1e-12}, "1.4e-10 s or more"),
        ({"view": "time", "data": LINE.sample([1e9])}, "at least two samples"),
        ({"rise_time": 1e-9}, "time view"),
        ({"pairs": "1,3"}, "ports are 1 to 2"),
        ({"pairs": "1,2/2,1"}, "more than once"),
        ({"pairs": "1-2"}, "as 1,2/3,4"),
        ({"pairs": (1, 2)}, "as 1,2/3,4"),
        ({"pairs": "1,2", "data": LINE.sample([1e9]).renormalised([50, 75])}, "references differ"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(sdpfit.InputError, match=message):
        sdpfit.plot(LINE, **options)


def test_an_unstable_model_has_no_time_response():
    with pytest.raises(sdpfit.InputError, match="unstable"):
        sdpfit.plot(sdpfit.Model(parameter="S", poles=[1e9], residues=[1e8], constant=0), view="time")


def test_an_undecided_model_is_not_called_active(monkeypatch):
    undecided = replace(prove(with_excess(random_model(0), 0.01)), faults=("rounding",), decided=False)
    monkeypatch.setattr("sdpfit._plots.plotting.prove", lambda _: undecided)
    assert "cannot be decided" in panel(sdpfit.plot(LINE), "NOT certified").get_title("left")
