"""The errors in L and Q of three methods on Y11 of an inductor, as in Figure 4 of Coelho, Phillips and Silveira (2002).

python -m tools.benchmarks.inductor_q FILE [--poles N]

With Z = 1 / Y11, L = Im Z / omega and Q = Im Z / Re Z. All three fits minimise the relative error in Y11.
"""

import argparse

import numpy as np

import sdpfit

METHODS = ("per-pole", "exact", "phase-grid")
# L and Q pass through zero at self-resonance, so their relative errors are taken up to this share of it.
USEFUL = 0.8


def inductance_and_quality(hertz, admittance):
    impedance = 1 / admittance.ravel()
    return np.array([impedance.imag / (2 * np.pi * hertz), impedance.imag / impedance.real])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--poles", type=int, default=15)
    arguments = parser.parse_args()
    data = sdpfit.read(arguments.file)
    kept = data.frequencies > 0
    hertz = data.frequencies[kept]
    y11 = sdpfit.Samples(hertz, data.values[kept], data.parameter, data.z0).to("Y").values[:, 0, 0]
    truth = inductance_and_quality(hertz, y11)
    useful = hertz <= USEFUL * hertz[truth[0] < 0].min(initial=np.inf)

    print(f"L and Q over {useful.sum()} of {len(hertz)} samples, up to {hertz[useful][-1] / 1e9:.3g} GHz")
    print("| Method | Poles | Y11, rms | L, rms | L, worst | Q, rms | Q, worst |\n|---|---|---|---|---|---|---|")
    for method in METHODS:
        samples = sdpfit.Samples(hertz, y11, "Y")
        model = sdpfit.fit(samples, arguments.poles, method, tol=1e-12, parameter="Y", match="Y").model
        response = model.response(hertz).ravel()
        errors = abs(inductance_and_quality(hertz, response) / truth - 1)[:, useful]
        figures = [np.sqrt(np.mean(abs(response / y11 - 1) ** 2))]
        figures += [figure for error in errors for figure in (np.sqrt(np.mean(error**2)), error.max())]
        print(f"| `{method}` | {model.order} | " + " | ".join(f"{figure:.2%}" for figure in figures) + " |")


if __name__ == "__main__":
    main()
