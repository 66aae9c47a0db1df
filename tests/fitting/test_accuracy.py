"""The figures of a model against data, on errors whose size is known in closed form."""

import numpy as np
import pytest

import sdpfit
from sdpfit._fitting.accuracy import Accuracy
from sdpfit._quality.levels import moving_rms, path_levels

HERTZ = np.geomspace(1e6, 1e9, 200)
S = 2j * np.pi * HERTZ


def series(ohms):
    through = 100 / (100 + ohms)
    return np.moveaxis([[1 - through, through], [through, 1 - through]], 2, 0)


def shunt(ohms):
    through = ohms / (25 + ohms)
    return np.moveaxis([[through - 1, through], [through, through - 1]], 2, 0)


def one_port(ohms):
    return ((ohms - 50) / (ohms + 50))[:, None, None]


def both(ohms):
    """A four-port with neither a Y nor a Z matrix."""
    return np.kron([[[1, 0], [0, 0]]], series(1 + S * 1e-8)) + np.kron([[[0, 0], [0, 1]]], shunt(ohms))


def judged(fitted, given, **options):
    return Accuracy(fitted, sdpfit.Samples(HERTZ, given), **options)


@pytest.mark.parametrize(("part", "entry"), [(series, "Y11"), (shunt, "Z11"), (one_port, "Z11"), (both, "Z33")])
def test_the_loss_error_is_that_of_the_resistance_however_the_part_is_mounted(part, entry):
    inside = (HERTZ > 1e7) & (HERTZ < 1e8)
    errors = judged(part(0.5 + 0.05 * inside + S * 1e-8), part(0.5 + S * 1e-8))
    assert errors.loss_error == pytest.approx(0.1, rel=1e-3)
    assert errors.worst_loss == {"entry": entry, "band": pytest.approx([1e7, 1e8], rel=0.1)}


@pytest.mark.parametrize("part", [series, shunt])
def test_noise_does_not_make_the_view_that_a_part_lacks_count(part):
    noise = 1e-6 * np.random.default_rng(0).normal(size=(len(HERTZ), 2, 2))
    assert judged(part(0.5 + S * 1e-8), part(0.5 + S * 1e-8) + noise).loss_error < 2e-3


def test_a_resistance_counts_only_up_to_a_q_of_300_and_an_ideal_through_has_none():
    reactance = S * 1e-7
    assert judged(series(reactance + abs(reactance) / 3000), series(reactance)).loss_error == pytest.approx(0.1, 1e-3)
    through = judged(series(1e-3 + 0 * S), series(0 * S))
    assert through.loss_error is None and through.worst_loss is None


def test_the_path_error_is_in_db_and_names_its_entry_and_band():
    given = np.tile([[0.1, 0.5, 1e-3], [0.5, 0.1, 0.5], [1e-3, 0.5, 0.1]], (len(HERTZ), 1, 1)).astype(complex)
    fitted = given.copy()
    fitted[:, 0, 0] *= 2
    fitted[150:, 2, 0] *= 1.1
    errors = judged(fitted, given)
    assert errors.path_error == pytest.approx(20 * np.log10(1.05))
    assert errors.entry_errors[0, 0] == pytest.approx(20 * np.log10(2))
    assert errors.worst_path == {"entry": "S31", "band": pytest.approx([HERTZ[150], 1e9], rel=0.05)}
    assert errors.below_floor is None
    assert judged(fitted, given, floor=-40).path_error == pytest.approx(20 * np.log10(1.005))
    assert judged(one_port(S), one_port(S)).path_error is None


def test_the_bands_below_the_floor_are_listed():
    band_pass = series(100 + 1e6 * (S / 2e8 + 2e8 / S) / 10)
    errors = judged(band_pass, band_pass)
    # S21 is 1e-3 over the detuning, which is 10 at a tenth of the centre and at ten times it.
    bands = [pytest.approx([1e6, 3.15e6], rel=0.04), pytest.approx([3.2e8, 1e9], rel=0.04)]
    assert errors.below_floor == {"paths": 1, "listed": [{"entry": "S21", "bands": bands}]}
    assert judged(band_pass, band_pass, floor=-100).below_floor is None


def test_a_level_ignores_a_null_and_keeps_a_stop_band_beside_a_pass_band():
    values = np.repeat([1.0, 1e-12], 100)
    values[20] = 0
    assert moving_rms(values)[[20, 150]] == pytest.approx([0.8**0.5, 1e-12], rel=1e-9, abs=0)
    assert path_levels(values)[150] == pytest.approx(1e-4)


@pytest.mark.parametrize("form", ["S", "Y", "Z"])
@pytest.mark.parametrize("given", ["S", "Y", "Z"])
def test_any_model_is_judged_in_the_references_of_the_data(form, given):
    constant = {"S": 0.2, "Y": 1 / 75, "Z": 75}[form]
    model = sdpfit.Model(parameter=form, poles=[], residues=[], constant=constant)
    errors = Accuracy.of(model, sdpfit.Samples(HERTZ, 0 * S, z0=25).to(given))
    assert (errors.rms, errors.impedance_error, errors.loss_error) == pytest.approx((0.5, 2, 2))
    with pytest.raises(sdpfit.SdpfitError, match="the data has 2"):
        Accuracy.of(model, sdpfit.Samples(HERTZ, series(S)))
