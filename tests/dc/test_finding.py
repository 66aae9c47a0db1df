import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, LOGARITHMIC, load_error, measured, scattering
from sdpfit._cli.main import main
from sdpfit._dc.finding import find_dc, requested_dc
from sdpfit._dc.nets import Resistances
from sdpfit._dc.wording import contrasted, described
from sdpfit_problems import coupled_lines, lossy_line, with_noise


def at_dc(model):
    return model.sample([0.0]).to("S").values.real


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("part", "hertz", "noise"),
    [
        ("TRACE", EVEN, 1e-4),
        ("LEAKY_TRACE", EVEN, 1e-5),
        ("BLOCKING_CAPACITOR", EVEN, 1e-4),
        ("TWO_NETS", EVEN, 1e-5),
        ("BULK_CAPACITOR", LOGARITHMIC, 1e-8),
        ("INDUCTOR", LOGARITHMIC, 1e-6),
    ],
)
def test_dc_is_right_under_any_load(part, hertz, noise, seed):
    elements = getattr(circuits, part)
    result = sdpfit.fit(measured(elements, hertz, noise, seed))
    assert result.report.dc["source"] == "continuation"
    assert load_error(at_dc(result.model), scattering(elements, [0.0])) < 0.02


def board_traces(ports, points, length, noise, leak=0.0):
    lines = coupled_lines(ports, points=points, length=length)
    values = lines.values + np.diag(np.eye(ports)[0] * leak)
    samples = sdpfit.Samples(lines.frequencies, values, "Y").to("S")
    return with_noise(samples, noise) if noise else samples


@pytest.mark.parametrize(
    "case",
    [
        (4, 125, 0.03, 1e-3),
        (2, 125, 0.03, 1e-4),
        (2, 500, 0.2, 0),
        (2, 2000, 0.2, 0),
        (8, 200, 0.03, 0),
        (8, 500, 0.2, 0),
        (64, 200, 0.02, 1e-4),
    ],
)
def test_the_loss_of_a_dielectric_is_no_leak(case):
    samples = board_traces(*case)
    resistances = Resistances.of(find_dc(samples).scattering, samples.z0)
    assert [(len(net), resistances.leak(net)) for net in resistances.nets()] == [(2, np.inf)] * (samples.ports // 2)


@pytest.mark.parametrize(("points", "length", "ohms"), [(500, 0.03, 1e5), (2000, 0.2, 1e5)])
def test_a_leak_shows_beside_a_dielectric(points, length, ohms):
    reflected = find_dc(board_traces(2, points, length, 0, 1 / ohms)).scattering.sum() / 2
    assert 25 * (1 + reflected) / (1 - reflected) == pytest.approx(ohms, rel=0.3)


def test_a_delay_stays_in_where_the_poles_follow_it_better():
    truth = coupled_lines(2, points=10, top=1e3, length=0.12).to("S").values[0].real
    assert abs(find_dc(board_traces(2, 125, 0.12, 0)).scattering - truth).max() < 2e-3


def test_a_net_without_a_leak_has_one_voltage_at_all_its_ports():
    scattering = find_dc(board_traces(4, 125, 0.2, 0, 1e-3)).scattering
    impedances = np.linalg.inv(np.eye(4) * (1 + 1e-9) - scattering)
    assert impedances[0, 0] == pytest.approx(impedances[2, 0], rel=1e-3)


def test_the_way_down_to_dc_has_no_resonance():
    below = np.geomspace(1, EVEN[0], 200)
    model = sdpfit.fit(measured(circuits.TWO_NETS, noise=1e-3)).model
    assert abs(model.response(below) - scattering(circuits.TWO_NETS, below)).max() < 5e-3


def test_a_sample_at_0_hz_is_met():
    samples = measured(circuits.INDUCTOR, np.linspace(0, 5e9, 51))
    result = sdpfit.fit(samples)
    assert result.report.dc["source"] == "0 Hz sample"
    assert at_dc(result.model)[0] == pytest.approx(samples.values[0].real, abs=1e-8)


@pytest.mark.parametrize("parameter", ["Y", "Z"])
def test_a_y_or_z_model_is_certified_with_a_dc_point_far_from_the_references(parameter):
    elements = {"Y": circuits.INDUCTOR, "Z": [*circuits.RAIL, ("R", "p1", "0", 3e4)]}[parameter]
    samples = measured(elements, np.append(0, LOGARITHMIC), 1e-6)
    samples = sdpfit.Samples(samples.frequencies, [scattering(elements, [0.0])[0], *samples.values[1:]])
    for poles in (6, 10, 16):
        model = sdpfit.fit(samples, poles, parameter=parameter).model
        assert at_dc(model)[0] == pytest.approx(samples.values[0].real, abs=1e-6)


@pytest.mark.parametrize("ulps", range(4))
def test_a_slight_asymmetry_of_a_short_does_not_open_it_in_y(ulps):
    samples = measured(
        [("L", "p1", "0", 1e-9), ("L", "p2", "0", 2e-9), ("C", "p1", "p2", 1e-12)], np.linspace(1, 1e9, 51)
    )
    short = -np.eye(2) + 1e-5 * np.array([[0, 1], [-1, 0.01]])
    samples = sdpfit.Samples(np.linspace(0, 1e9, 51), np.array([short, *samples.values[1:]]) * (1 - ulps * 1e-15))
    model = sdpfit.fit(samples, 6, parameter="Y", reciprocal=True).model
    assert abs(at_dc(model)[0] + np.eye(2)).max() < 0.01


def test_a_long_line_has_its_delay_taken_out():
    hertz = np.linspace(1e7, 1e9, 100)
    model, truth = sdpfit.fit(lossy_line(hertz, 25e-9, top=1e9)).model, lossy_line(np.r_[0, hertz], 25e-9, top=1e9)
    assert abs(at_dc(model)[0] - truth.values[0]).max() < 0.03


def test_band_pass_data_leaves_dc_free_and_says_so(tmp_path, capsys):
    measured(circuits.TRACE, np.linspace(2e9, 3e9, 41)).write(tmp_path / "band.s2p")
    assert main(["fit", str(tmp_path / "band.s2p")]) == 0
    assert "left free" in capsys.readouterr().out


def test_stated_nets_hold_where_the_data_says_nothing():
    result = sdpfit.fit(measured(circuits.TWO_NETS, np.linspace(1e9, 3e9, 81)), dc="1,3/2,4")
    assert result.report.dc["source"] == "stated" and result.report.rms < 1e-3
    assert at_dc(result.model)[0] == pytest.approx(np.roll(np.eye(4), 2, axis=0), abs=1e-6)


def test_a_stated_matrix_is_met():
    wanted = scattering(circuits.LEAKY_TRACE, [0.0])[0].real
    assert at_dc(sdpfit.fit(measured(circuits.LEAKY_TRACE), dc=wanted).model)[0] == pytest.approx(wanted, abs=1e-8)


def test_a_stated_point_that_the_data_contradicts_is_held_with_a_warning():
    swapped, right = (sdpfit.fit(measured(circuits.TWO_NETS), dc=nets).report for nets in ("1,2/3,4", "1,3/2,4"))
    assert swapped.dc["description"][0].startswith("ports 1, 2: joined")
    assert "the data leads to ports 1, 3: joined" in swapped.warnings[0] and not right.warnings


def test_a_warning_of_dc_names_the_net_that_differs():
    elements = [("R", "p1", "0", 20.0), ("R", "p2", "0", 90.0), *circuits.capacitor("p3", "0", 1e-11, 1.0, 1e-9)]
    (warning,) = sdpfit.fit(measured(elements), dc="1,g/2,g/3,g=5").report.warnings[:1]
    assert "the data leads to port 3: open" in warning


def test_a_stated_point_that_costs_accuracy_is_blamed():
    samples = measured(circuits.TRACE, np.linspace(0, 3e9, 61))
    assert sdpfit.fit(samples, 10, tol=1e-3, dc="1/2").report.limited_by == "stated DC"


@pytest.mark.parametrize(
    ("dc", "cause"),
    [
        ("1,2/2", "at most once"),
        ("1,3", "from 1 to 2"),
        ("open", "auto, free, or nets"),
        ("1,g=-3", "auto, free, or nets"),
        ("1,r=3", "auto, free, or nets"),
        (np.eye(3), "shape"),
        (2 * np.eye(2), "gain of 2"),
    ],
)
def test_a_bad_dc_point_is_named(dc, cause):
    with pytest.raises(sdpfit.InputError, match=cause):
        sdpfit.fit(measured(circuits.TRACE), dc=dc)


def test_compile_leaves_dc_free_unless_asked():
    samples = measured(circuits.TRACE)
    plain, free, pinned = (sdpfit.compile(samples, 6, "exact", dc=dc).sdp.cost for dc in (None, "free", "auto"))
    assert np.array_equal(plain, free) and len(pinned) < len(free)


def test_another_method_warns_of_its_dc_and_the_advice_works():
    samples = measured(circuits.BLOCKING_CAPACITOR, noise=1e-4)
    free, pinned = (sdpfit.fit(samples, 4, "kyp", dc=dc) for dc in (None, "auto"))
    assert any("at DC the model has" in warning and "--dc auto" in warning for warning in free.report.warnings)
    assert at_dc(pinned.model)[0] == pytest.approx(np.eye(2), abs=1e-6)
    assert not any("at DC" in warning for warning in pinned.report.warnings)


@pytest.mark.parametrize(
    ("part", "lines"),
    [
        ("BLOCKING_CAPACITOR", ["port 1: open", "port 2: open"]),
        ("LEAKY_TRACE", ["ports 1, 2: joined through 400 milliohm, 3.3 kilohm to ground"]),
        (
            "TWO_NETS",
            ["ports 1, 3: joined through 400 milliohm, no leak", "ports 2, 4: joined through 600 milliohm, no leak"],
        ),
    ],
)
def test_dc_is_put_in_ohms(part, lines):
    matrix = scattering(getattr(circuits, part), [0.0])[0].real
    assert described(matrix, np.full(len(matrix), 50.0)) == lines


@pytest.mark.parametrize("backend", ["clarabel", "cvxopt"])
@pytest.mark.parametrize("part", ["BLOCKING_CAPACITOR", "TRACE"])
def test_a_general_backend_holds_a_lossless_dc_point(part, backend):
    pytest.importorskip(backend)
    elements = [*circuits.trace("p1", "a"), *circuits.capacitor("a", "p2", 1e-8, 0.05, 1e-10)]
    samples = measured(elements if part == "TRACE" else circuits.BLOCKING_CAPACITOR, noise=1e-4)
    poles = 6 if part == "TRACE" else 4  # on the poles that it would choose, the fit is passive without any solver
    own, other = sdpfit.fit(samples, poles), sdpfit.fit(samples, poles, backend=backend)
    assert other.report.backend == backend and other.report.rms < 1.3 * own.report.rms
    assert at_dc(other.model)[0] == pytest.approx(np.eye(2), abs=1e-6)


def test_a_skew_of_some_parts_in_a_million_changes_no_resistance():
    through = scattering([("R", "p1", "p2", 0.25)], [0.0])[0].real + np.array([[0, 3e-6], [-3e-6, 0]])
    assert described(through, np.full(2, 50.0)) == ["ports 1, 2: joined through 250 milliohm, no leak"]


def test_microohms_keep_their_digits_in_a_net_without_a_leak():
    through = np.array([[1e-7, 1 - 1e-7], [1 - 1e-7, 1e-7]])
    assert described(through, np.full(2, 50.0)) == ["ports 1, 2: joined through 10 microohm, no leak"]


def test_a_dc_that_is_not_reciprocal_reads_as_one():
    (line,) = described(np.array([[0, 0], [0.9, 0]]), np.full(2, 50.0))
    assert line == "ports 1, 2: not reciprocal, 0.9 of a wave passes from port 1 to port 2 and 0 back"


@pytest.mark.parametrize("forward", [0.9, 0.03])
def test_an_isolator_keeps_its_direction_at_dc(forward):
    values = np.array([[0.1, 0], [forward, 0.1]]) / (1 + 1j * EVEN / 1e9)[:, None, None]
    dc = sdpfit.fit(sdpfit.Samples(EVEN, values)).report.dc
    assert np.array(dc["s"]) == pytest.approx(np.array([[0.1, 0], [forward, 0.1]]), abs=1e-6) and not dc["doubts"]
    assert f"not reciprocal, {forward} of a wave passes from port 1 to port 2" in dc["description"][0]


def test_exact_data_gets_its_exact_short():
    hertz = np.geomspace(0.02, 0.5, 100)
    s = 2j * np.pi * hertz
    impedance = 40 * s / (s**2 + 0.5 * s + 0.4) + 15 * s / (s**2 + s + 3)
    point = find_dc(sdpfit.Samples(hertz, impedance, "Z").to("S"))
    assert point.scattering[0, 0] == pytest.approx(-1, abs=1e-7) and not point.doubts


def test_a_coil_far_above_its_reference_is_not_open():
    hertz = np.linspace(20, 2000, 400)
    impedance = 3e4j * hertz + 1e4 * np.sqrt(1j * hertz)
    point = find_dc(sdpfit.Samples(hertz, (impedance - 50) / (impedance + 50)))
    assert Resistances.of(point.scattering, np.full(1, 50.0)).to_ground[0] < abs(impedance[0]) / 10


def test_a_faulty_lowest_sample_is_not_taken_for_a_blocking_capacitor():
    values = scattering(circuits.TRACE, hertz := np.linspace(1e6, 2e9, 41))
    values[0] *= np.exp(0.01j * (1 - np.eye(2)))
    assert find_dc(sdpfit.Samples(hertz, values)).scattering[1, 0] == pytest.approx(0.996, abs=0.005)


def test_the_last_digit_of_the_data_does_not_move_dc():
    samples = measured(circuits.LEAKY_TRACE, noise=1e-4)
    points = [find_dc(sdpfit.Samples(EVEN, samples.values * (1 - k * 1e-15))).scattering for k in range(4)]
    assert np.ptp(points, axis=0).max() < 1e-7


@pytest.mark.parametrize(
    ("nets", "lines"),
    [
        ("1,2,g=300", ["ports 1, 2: joined through 400 milliohm, 300 ohm to ground"]),
        (" 1, 2, G ", ["ports 1, 2: joined through 400 milliohm, 3.3 kilohm to ground"]),
        ("1,2,r=7", ["ports 1, 2: joined through 7 ohm, no leak"]),
        ("1,2,r=7,g", ["ports 1, 2: joined through 7 ohm, 3.3 kilohm to ground"]),
        ("1,g=1e3/2", ["port 1: 1 kilohm to ground", "port 2: open"]),
    ],
)
def test_a_stated_net_may_have_its_resistances(nets, lines):
    point = requested_dc(nets, measured(circuits.LEAKY_TRACE))
    assert described(point.scattering, np.full(2, 50.0)) == lines


def test_two_points_with_the_same_words_are_told_apart():
    """An inverting transformer's winding resistance shows only while its other port is loaded."""
    first, second = contrasted(np.eye(2) - 0.004, np.eye(2), np.full(2, 50.0))
    assert first == "port 1: open with an S that is off by 0.004" and second == "port 1: open"
