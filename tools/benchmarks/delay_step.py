"""A step through a channel in ngspice, against the data's inverse transform, with and without delays in the model.

python -m tools.benchmarks.delay_step [FILE] [--poles N] [--ports FROM TO] [--only delays|plain] [--keep FOLDER]

The data needs an even sweep from near 0 Hz. Without a file it is a generated line of 10 ns.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

import sdpfit
from oracles.simulators import ngspice, read_raw
from sdpfit_problems import lossy_line
from tools.benchmarks.measuring import print_heading, print_row, rms_error

# The step rises in this many periods of the highest frequency, so that the data holds nearly all of it.
RISE_PERIODS = 3
# The simulation lasts this many times the channel's delay, which takes in the first echo at the far end.
DURATION = 3.5
# The wave has arrived once the data's step reaches this, in volts for a step of 1 V.
ARRIVED = 0.01


def delay_of(hertz, through):
    """The mean group delay, weighted by power."""
    return -np.angle(np.sum(through[1:] * through[:-1].conj())) / (2 * np.pi * np.mean(np.diff(hertz)))


def inverse_transform(hertz, through, rise, times):
    """The response to a ramp from 0 to 1 in `rise` seconds, from the data on a grid of multiples of one step.

    A missing sample at 0 Hz would add a slope, and takes the value that leaves none in the first half of the delay.
    """
    delay, spacing = delay_of(hertz, through), max(hertz[0], hertz[1] - hertz[0])
    grid = np.arange(0, hertz[-1], spacing)
    smooth = CubicSpline(hertz, through * np.exp(2j * np.pi * hertz * delay))(grid)
    spectrum = smooth * np.exp(-2j * np.pi * grid * (delay + rise / 2)) * np.sinc(grid * rise)
    points = 32 * len(grid)
    impulse, ticks = np.fft.irfft(spectrum, points), (np.arange(points) + 0.5) / (points * spacing)
    if hertz[0]:
        impulse -= impulse[ticks < delay / 2].mean()
    return np.interp(times, ticks, np.cumsum(impulse))


def simulated(model, folder, source, sink, rise, stop):
    """The times, the wave out of port `sink` for a ramp into `source` with all ports matched, and the CPU seconds."""
    netlist = folder / "dut.cir"
    sdpfit.export(model, netlist, name="dut", noise="none")
    pins = " ".join(f"p{port + 1}" for port in range(model.ports))
    loads = [f"R{port} p{port} {'s' if port == source else 0} {z0}" for port, z0 in enumerate(model.z0, 1)]
    bench = [f"X1 {pins} dut", f"V1 s 0 pwl(0 0 {rise:g} 2)", *loads]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    ngspice(netlist, bench, [f"save v(p{sink})", f"tran {rise / 20:g} {stop:g}", f"write tran.raw v(p{sink})"])
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    vectors = read_raw(folder / "tran.raw")
    return vectors["time"], vectors[f"v(p{sink})"] * np.sqrt(model.z0[source - 1] / model.z0[sink - 1]), seconds


def fitted(samples, path, **options):
    """The model and the CPU seconds of its fit, or the one that an earlier run kept."""
    if path.exists():
        return sdpfit.load(path), float("nan")
    start = time.process_time()
    model = sdpfit.fit(samples, **options).model
    model.save(path)
    return model, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path, nargs="?")
    parser.add_argument("--poles", type=int, help="the most poles of the model with delays")
    parser.add_argument("--ports", type=int, nargs=2, help="the path (default: the strongest from port 1)")
    parser.add_argument("--only", choices=["delays", "plain"])
    parser.add_argument("--keep", type=Path, help="a folder in which the models are kept, and looked for")
    arguments = parser.parse_args()
    samples = sdpfit.read(arguments.file).to("S") if arguments.file else lossy_line(np.linspace(0, 10e9, 801), 10e-9)
    source, sink = arguments.ports or (1, 2 + int(np.argmax(abs(samples.values[0, 1:, 0]))))
    hertz, through = samples.frequencies, samples.values[:, sink - 1, source - 1]
    rise, stop = RISE_PERIODS / hertz[-1], DURATION * delay_of(hertz, through)
    print(f"port {source} to port {sink}: a step of {rise * 1e12:.0f} ps, for {stop * 1e9:.1f} ns")
    print_heading("Model", "Poles", "rms", "Fit, s", "Step error", "Before the arrival", "Time points", "ngspice, s")
    kinds = {"delays": {"delays": "auto", "poles": arguments.poles}, "plain": {}}
    with tempfile.TemporaryDirectory() as scratch:
        for kind in [arguments.only] if arguments.only else kinds:
            model, fit_seconds = fitted(samples, (arguments.keep or Path(scratch)) / f"{kind}.json", **kinds[kind])
            times, wave, seconds = simulated(model, Path(scratch), source, sink, rise, stop)
            wanted = inverse_transform(hertz, through, rise, times)
            quiet = times < times[np.argmax(abs(wanted) > ARRIVED)] - 2 * rise
            errors = f"{abs(wave - wanted).max():.2%}", f"{abs(wave[quiet]).max(initial=0):.3%}"
            fit = model.order, f"{rms_error(model, samples):.1e}", f"{fit_seconds:.1f}"
            print_row(kind, *fit, *errors, len(times), f"{seconds:.2f}")


if __name__ == "__main__":
    main()
