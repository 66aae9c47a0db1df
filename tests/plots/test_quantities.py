"""L, Q, C, ESR, coupling, delay, Smith charts and pulses, and the choice of entries and band, against closed forms."""

import numpy as np
import pytest
from scipy.stats import exponnorm

import sdpfit
from sdpfit._cli.main import main
from tests.export.models import general_model
from tests.plots.test_plotting import curves, panel
from tests.plots.test_views import DELAY, LINE, RATE

pytestmark = pytest.mark.filterwarnings("error")
HERTZ = np.linspace(0, 1e10, 201)
# Two windings of 2 and 8 nH, with 1 and 3 ohms, and a coupling factor of 0.6.
HENRIES, OHMS = 1e-9 * np.array([[2, 2.4], [2.4, 8]]), np.diag([1.0, 3.0])
WINDINGS = sdpfit.Model(parameter="Z", poles=[], residues=[], constant=OHMS, proportional=HENRIES, band=(0, 1e10))


def both(figure, title, label):
    """The model's curve of that label, and the data's that goes with it."""
    lines = list(panel(figure, title).lines)
    place = next(k for k, line in enumerate(lines) if line.get_label() == label)
    return lines[place].get_data(), lines[place + 1].get_data()


def test_the_figures_of_two_windings_come_from_their_s_parameters():
    figure = sdpfit.plot(WINDINGS, WINDINGS.sample(HERTZ).to("S"), view="l, Q,esr,k", parameter="Z")
    for title, label, truth in (
        ("Inductance, with the other ports open", "Z22", lambda f: 8e-9),
        ("Quality", "Z11", lambda f: 2 * np.pi * f * 2e-9),
        ("Series resistance", "Z22", lambda f: 3),
        ("Coupling", "k21", lambda f: 0.6),
    ):
        for hertz, values in both(figure, title, label):
            assert len(hertz) >= 200
            np.testing.assert_allclose(values, truth(hertz), rtol=1e-8)


def test_by_default_the_other_ports_are_shorted():
    figure = sdpfit.plot(WINDINGS, WINDINGS.sample(HERTZ).to("S"), view="L")
    for _, henries in both(figure, "Inductance, with the other ports shorted", "1/Y11"):
        assert henries[-1] == pytest.approx(2e-9 * (1 - 0.6**2), rel=1e-3)


def test_a_capacitor_in_series_is_read_from_the_path_between_its_ports():
    across = np.array([[1.0, -1], [-1, 1]])  # 2 ohms and 5 pF, with a pad of 1 pF at each end
    model = sdpfit.Model(
        parameter="Y", poles=[-1e11], residues=[-5e10 * across], constant=across / 2, proportional=1e-12 * np.eye(2)
    )
    figure = sdpfit.plot(model, model.sample(HERTZ), view="C,ESR", entries="Y21")
    for title, truth in (("Capacitance", 5e-12), ("Series resistance", 2)):
        for _, values in both(figure, title, "-1/Y21"):
            np.testing.assert_allclose(values, truth, rtol=1e-8)


def test_a_pair_has_the_inductance_of_its_loop():
    ((_, henries), _) = both(
        sdpfit.plot(WINDINGS, WINDINGS.sample(HERTZ).to("S"), view="L", pairs="1,2"), "Ind", "Zdd11"
    )
    np.testing.assert_allclose(henries, (2 + 8 - 2 * 2.4) * 1e-9)


def test_group_delay_holds_past_half_a_turn_between_samples():
    for hertz, seconds in both(sdpfit.plot(LINE, LINE.sample(HERTZ), view="delay"), "Group delay", "S21"):
        np.testing.assert_allclose(seconds, DELAY + RATE / (RATE**2 + (2 * np.pi * hertz) ** 2), rtol=5e-3)


def test_a_winding_runs_along_a_circle_of_constant_resistance():
    winding = sdpfit.Model(parameter="Z", poles=[], residues=[], constant=50, proportional=1e-9, band=(0, 1e10))
    for x, y in both(sdpfit.plot(winding, winding.sample(HERTZ), view="smith"), "Smith", "S11"):
        np.testing.assert_allclose(np.hypot(x - 0.5, y), 0.5)
        assert (y > 0).all()


@pytest.mark.parametrize("rate", [2e9, 2e7])
def test_a_pulse_is_a_step_less_the_same_step_one_bit_later(rate):
    figure = sdpfit.plot(LINE, LINE.sample(np.linspace(0, 1e10, 501)), view="pulse", rise_time=2e-10, bit_rate=rate)
    sigma = 2e-10 / 2.563
    step = exponnorm(1 / (RATE * sigma), DELAY, sigma).cdf
    drawn = curves(figure.axes[0])
    for times, wave in (drawn["S21"], drawn["cursors"]):
        np.testing.assert_allclose(wave, 0.8 * (step(times) - step(times - 1 / rate)), atol=2e-3)
    assert drawn["cursors"][1].sum() == pytest.approx(0.8, abs=5e-3)
    assert drawn["cursors"][1].max() == pytest.approx(drawn["S21"][1].max(), rel=0.01)
    assert list(curves(figure.axes[1])) == ["S11"]


def test_entries_and_a_band_are_drawn_as_chosen():
    model = general_model("S", 12)
    data = model.sample(HERTZ)
    axes = sdpfit.plot(model, data, entries="S12,3, s1,12,S21", band=(2e9, 3e9)).axes[0]
    assert list(curves(axes)) == ["S12,3", "S1,12", "S2,1"] and axes.get_xlim() == (2e9, 3e9)
    hertz, decibels = curves(axes)["S1,12"]
    np.testing.assert_allclose(decibels, 20 * np.log10(abs(model.response(hertz)[:, 0, 11])))
    (only,) = {tuple(curves(one)) for one in sdpfit.plot(LINE, view="time", entries=["S22"]).axes}
    assert only == ("S22",)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--entries S31", "from S11 to S22"),
        ("--entries 21", "is not an entry"),
        ("--entries S21,Z11", "one parameter"),
        ("--entries Sdd11", "--pairs"),
        ("--entries S21 --pairs 1,2", "from Sdd11 to Scc11"),
        ("--view L,time", "the view must be"),
        ("--view k --pairs 1,2", "two pairs"),
        ("--band 2GHz 1GHz", "low < high"),
        ("--band 20GHz 30GHz", "no sample to draw"),
        ("--view time --band 1GHz 2GHz", "whole band"),
        ("--bit-rate 1G", "--view pulse"),
        ("--view pulse --bit-rate 56G", "allows up to"),
    ],
)
def test_the_command_names_what_it_cannot_draw(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    LINE.save("line.json")
    LINE.sample(HERTZ).write("line.s2p")
    assert main(["plot", "line.json", "line.s2p", *words.split()]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "line.png").exists()
