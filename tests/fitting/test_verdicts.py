"""The report says what became of each aim, and blames the model only for errors that are its own."""

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, LOGARITHMIC, measured
from oracles.false_warnings import false_warnings
from oracles.random_circuits import random_circuit
from sdpfit import Samples
from sdpfit._cli.main import main
from sdpfit._fitting.accuracy import Accuracy
from sdpfit._fitting.verdicts import AIMS, Verdicts


def printed(samples, tmp_path, capsys, *flags):
    samples.write(path := tmp_path / f"part.s{samples.ports}p")
    assert main(["fit", str(path), *flags]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("seed", range(20))
def test_a_random_circuit_gets_no_false_warning_and_no_aim_is_met_beside_a_miss(seed):
    result = sdpfit.fit((circuit := random_circuit(seed)).samples)
    assert false_warnings(circuit, result) == []
    for name, aim in (AIMS | {"error": 1e-3}).items():
        assert name not in result.report.aims or (result.report.aims[name] == "met") == (
            getattr(result.report, name) <= aim
        )


@pytest.mark.parametrize("name", ["load_error", "impedance_error", "loss_error"])
def test_a_figure_is_noise_for_the_true_response_and_not_for_a_wrong_one(name):
    noisy, exact = measured(circuits.RAIL, LOGARITHMIC, 2e-5), circuits.scattering(circuits.RAIL, LOGARITHMIC)
    assert Verdicts(Accuracy(exact, noisy)).is_noise(name, 0)
    assert not Verdicts(Accuracy(exact + 2e-4 * np.eye(2), noisy)).is_noise(name, 0)


def test_aims_that_give_way_to_noise_are_listed_and_not_warned_of(tmp_path, capsys):
    noisy = measured(circuits.RAIL, LOGARITHMIC, 3e-4)
    report = sdpfit.fit(noisy).report
    assert (report.aims["error"], report.aims["load_error"], report.warnings) == ("met", "noise", ())
    assert "gave way to the data's noise: load error" in printed(noisy, tmp_path, capsys)
    assert "0.002, met" in printed(noisy, tmp_path, capsys, "--tol", "2e-3")


def test_the_aims_that_many_ports_leave_out_are_named(tmp_path, capsys):
    values = (np.eye(17) + 0.01) / (2 + 1j * EVEN[::10, None, None] / 1e9)
    assert "left out above 16 ports: paths 0.42 dB, loss 2%" in printed(Samples(EVEN[::10], values), tmp_path, capsys)


def test_a_missed_tolerance_is_not_met_by_minimax():
    report = sdpfit.fit(measured(circuits.TRACE).to("Y"), 2, "per-pole", tol=1e-6, objective="minimax").report
    assert (report.aims, report.limited_by) == ({"error": "missed"}, "objective")


def test_a_limit_that_the_data_breaks_is_the_cause():
    samples = Samples(EVEN, 0.5 / (1 + 1j * EVEN / 1e9))
    assert sdpfit.fit(samples, 3, tol=1e-3, limits=["S11<-10dB"]).report.limited_by == "limits"


def test_a_series_part_is_judged_by_its_series_impedance():
    def coil(henries, stray):
        elements = [("R", "p1", "a", 0.1), ("L", "a", "p2", henries), ("C", "p1", "0", stray), ("C", "p2", "0", stray)]
        return measured(elements, LOGARITHMIC)

    errors = Accuracy(coil(1e-7, 1e-14).values, coil(1e-7, 2e-14))
    assert errors.impedance_error > 0.9 and errors.series_error < 1e-6
    assert Accuracy(coil(1e-7, 0).values, coil(2e-7, 0)).series_error > 0.3
    for other in (circuits.TRACE, circuits.BULK_CAPACITOR):
        assert Accuracy((samples := measured(other)).values, samples).series_error is None
