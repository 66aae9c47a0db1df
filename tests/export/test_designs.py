"""What a designer reads off a simulation with default fits in it: a channel's eye, and a rail's impedance."""

import re

import numpy as np
import pytest
from scipy.signal import max_len_seq

import sdpfit
from oracles.circuits import capacitor, measured
from oracles.simulators import needs_ngspice, ngspice, ngspice_transient, read_raw
from sdpfit_problems import lossy_line, with_noise

pytestmark = needs_ngspice

BIT, EDGE, DELAY, TICK = 400e-12, 200e-12, 4e-9, 5e-12
BITS = max_len_seq(7)[0]
CORNERS = (BIT * np.arange(len(BITS))[:, None] + [EDGE, BIT]).ravel()
STOP = BIT * len(BITS) + DELAY
# Farads, ohms and henries: a bulk capacitor and two ceramic ones.
CAPACITORS = [(100e-6, 5e-3, 1.2e-9), (1e-6, 8e-3, 0.5e-9), (22e-9, 40e-3, 0.3e-9)]
SWEEP = np.geomspace(1e3, 1e9, 181)


def channel(hertz):
    return lossy_line(hertz, DELAY, loss=14, top=5e9)


def eye_height(time, voltage):
    """The opening between the ones and the zeros, at the best instant to sample them."""
    instants = DELAY + np.linspace(0, 1.5 * BIT, 61)[:, None] + BIT * np.arange(len(BITS) - 1)
    levels, ones = np.interp(instants, time, voltage), BITS[:-1] == 1
    return (levels[:, ones].min(axis=1) - levels[:, ~ones].max(axis=1)).max()


def true_eye():
    """By the Fourier transform of the channel's equations, over a window in which its tail dies out."""
    time = TICK * np.arange(2**16)
    wave = np.interp(time, [0, *CORNERS, CORNERS[-1] + EDGE], [0, *BITS.repeat(2), 0])
    through = channel(np.fft.rfftfreq(len(time), TICK)).values[:, 1, 0]
    return eye_height(time, np.fft.irfft(np.fft.rfft(wave) * through))


def simulated_eye(model, folder):
    sdpfit.export(model, folder / "dut.cir", noise="none")
    corners = [f"+ {time:.6g} {2 * bit}" for time, bit in zip(CORNERS, BITS.repeat(2), strict=True)]
    bench = ["V1 s 0 pwl(0 0", *corners, "+ )", "R1 s near 50", "X1 near p1 dut", "R2 p1 0 50"]
    return eye_height(*ngspice_transient(folder / "dut.cir", bench, 2 * TICK, STOP))


@pytest.mark.parametrize("delays", [None, "auto"])
@pytest.mark.parametrize("fault", ["turned", "open"])
def test_a_wrong_lowest_sample_does_not_change_the_eye(tmp_path, fault, delays):
    samples = with_noise(channel(np.linspace(5e7, 5e9, 100)), 1e-4)
    values = samples.values.copy()
    values[0] = values[0] * np.exp(1j * (1 - np.eye(2))) if fault == "turned" else 0.98 * np.eye(2)
    model = sdpfit.fit(sdpfit.Samples(samples.frequencies, values), delays=delays).model
    assert bool(model.delayed) == bool(delays)
    assert simulated_eye(model, tmp_path) == pytest.approx(true_eye(), rel=0.05)


def in_series(part, seed=0):
    """As a vendor measures it: between two ports, where its milliohms are a small change in S."""
    return measured(capacitor("p1", "p2", *part), SWEEP, 1e-7, seed)


def in_shunt(part, seed=0):
    return measured([("R", "p1", "p2", 1e-6), *capacitor("p2", "0", *part)], SWEEP, 1e-7, seed)


@pytest.mark.parametrize(("fixture", "pins"), [(in_series, "p1 0"), (in_shunt, "p1 p1")], ids=["series", "shunt"])
def test_a_rail_of_three_fitted_capacitors_has_their_impedance(tmp_path, fixture, pins):
    bench = ["I1 0 p1 dc 0 ac 1", "Rload p1 0 1k"]
    for k, part in enumerate(CAPACITORS):
        sdpfit.export(sdpfit.fit(fixture(part, k)).model, tmp_path / f"part{k}.cir")
        bench += [f".include part{k}.cir"] * (k > 0) + [f"X{k} {pins} part{k}"]
    ngspice(tmp_path / "part0.cir", bench, ["ac dec 100 1k 1g", "write ac.raw v(p1)"])
    run = read_raw(tmp_path / "ac.raw")
    s = 2j * np.pi * run["frequency"].real
    impedance = 1 / (1e-3 + sum(1 / (ohms + s * henries + 1 / (s * farads)) for farads, ohms, henries in CAPACITORS))
    assert abs(run["v(p1)"] / impedance - 1).max() < 0.03


@pytest.mark.parametrize("noise", [0, 1e-5])
def test_a_capacitor_matched_in_y_does_not_slow_a_transient(tmp_path, noise):
    part = capacitor("p1", "p2", *CAPACITORS[1])
    model = sdpfit.fit(measured(part, SWEEP, noise), match="Y").model
    beyond = model.poles[model.poles.imag > 2 * np.pi * SWEEP[-1]]
    assert (beyond.imag < 2 * 1000 * -beyond.real).all()  # a Q of 1000

    def steps(elements):
        bench = ["V1 s 0 pulse(0 1 0 1n 1n 0.5u 1u)", "R1 s p1 1", "R2 p2 0 0.1", *elements]
        output = ngspice(tmp_path / "dut.cir", bench, ["tran 10n 5u", "rusage traniter"])
        return int(re.search(r"Transient iterations = (\d+)", output)[1])

    sdpfit.export(model, tmp_path / "dut.cir")
    real = [f"{kind}c {start} {end} {value}" for kind, start, end, value in part]
    assert steps(["X1 p1 p2 dut"]) < 3 * steps(real)
