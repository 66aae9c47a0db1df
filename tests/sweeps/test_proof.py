import re
from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from oracles.families import borderline_families, response, with_gain
from sdpfit._cli.main import main
from sdpfit._sweeps.proof import prove

X = [{"name": "x", "low": 0, "high": 1}]


def one_port(poles, numerator, denominator):
    numerator = np.array(numerator, float)[..., None, None]
    return sdpfit.Family(variables=X, basis_poles=poles, numerator=numerator, denominator=denominator)


def test_no_borderline_family_is_certified_and_each_refusal_has_a_witness():
    """tools/benchmarks/sweeps.py runs a thousand."""
    for family, excess in borderline_families(24):
        active = with_gain(family, 1 + excess)
        verdict = prove(active._quotient)
        assert not verdict.passive and len(verdict.omega)
        assert np.linalg.norm(response(active, verdict.omega[:1].clip(0, 1e15), verdict.points[:1])[0, 0], 2) > 1


def test_families_just_inside_are_certified():
    for family, _ in borderline_families(6, seed=1):
        if len(family.variables) == 1:
            assert prove(with_gain(family, 1 - 1e-6)._quotient).passive
        assert prove(with_gain(family, 0.8)._quotient).passive


def all_pass(dampings):
    """(s^2 - a s + 1) / (s^2 + a s + 1) over the basis (s + 1)(s + 2). Its gain is 1 whether it is stable or not."""
    a = np.array(dampings, float)
    return one_port([-1, -2], [2 + a, -5 - 2 * a, 1 + 0 * a], [2 - a, -5 + 2 * a, 1 + 0 * a])


def test_a_lossless_family_is_certified():
    assert sdpfit.check(all_pass([0.1, 3, 0.5])).passive


@pytest.mark.parametrize("dampings", [[1, -1.001, 1], [-1, -1, -1], [1, 1, -1]])
def test_an_unstable_family_is_not_certified_though_its_gain_is_small(dampings):
    result = sdpfit.check(with_gain(all_pass(dampings), 0.5))
    assert not result.passive


def test_a_pole_through_infinity_is_not_certified():
    for leading in ([1, -1.01, 1], [1, 0, -1], [0, 0, 0]):
        family = one_port([-1], [[0.1] * 3, np.multiply(leading, 0.1)], [[1] * 3, leading])
        assert not sdpfit.check(family).passive


def test_a_gain_at_infinity_alone_is_found():
    family = one_port([-1], [[-1, -1, -1], [0.5, 1.501, 0.5]], [[0, 0, 0], [1, 1, 1]])
    result = sdpfit.check(family)
    assert (result.passive, result.decided, result.worst_frequency) == (False, True, np.inf)
    assert result.at["x"] == pytest.approx(0.5, abs=0.03) and result.worst_excess == pytest.approx(5e-4, rel=0.1)


def test_check_trusts_no_stored_certificate(tmp_path):
    family = replace(with_gain(all_pass([1, 2, 1]), 1.01), metadata={"certificate": {"test": "bernstein"}})
    family.save(tmp_path / "a.json")
    assert not sdpfit.check(tmp_path / "a.json").passive
    with pytest.raises(sdpfit.InputError, match=r"not passive: its gain is 1\.01"):
        sdpfit.export(tmp_path / "a.json", tmp_path / "a.cir")
    assert not sdpfit.export(family, tmp_path / "a.cir", allow_nonpassive=True)
    assert "NOT PASSIVE" in (tmp_path / "a.cir").read_text()


@pytest.mark.parametrize(("gain", "status", "verdict"), [(0.99, 0, "yes, .* over the whole range"), (1.01, 1, "no")])
def test_the_command_proves_a_saved_family(tmp_path, capsys, gain, status, verdict):
    one_port([-1], [[0, 2 * gain, 0], [0, 0, 0]], [[0, 0, 0], [1, 1, 1]]).save(tmp_path / "a.json")
    assert main(["check", str(tmp_path / "a.json")]) == status
    found = re.search(rf"passive +{verdict}\nworst values +x = (\S+),.*gain (\S+)", capsys.readouterr().out, re.DOTALL)
    assert (float(found[1]), float(found[2])) == pytest.approx((0.5, gain), abs=5e-3)


def test_a_gain_within_rounding_of_the_limit_ends_the_proof_at_once():
    """Terms of 1e6 that cancel leave a lossless family with more rounding than the tolerance."""
    terms = np.array([[1e6, 1e6], [-1e6, -1e6], [1, 1]])
    verdict = prove(one_port([-1, -1 - 1e-7], terms, terms)._quotient)
    assert not verdict.decided and verdict.boxes < 100


def test_a_proof_that_runs_out_of_work_is_undecided():
    family, _ = next(borderline_families(1))
    verdict = prove(with_gain(family, 1 - 1e-9)._quotient, work=1)
    assert not verdict.passive and not verdict.decided


def test_numbers_that_overflow_are_not_certified():
    assert not sdpfit.check(one_port([-1], [[1e200, 0], [0, 1e200]], [[0, 0], [1e199, 1e199]])).passive
