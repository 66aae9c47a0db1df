"""Seeded Y and Z models whose lossless terms are singular and off by an ulp or more, and mpmath's verdict on them."""

from dataclasses import replace

import mpmath
import numpy as np

from oracles.borderline import partly_lossless
from oracles.random_models import random_model
from sdpfit import Model, check, enforce
from sdpfit._passivity.assessment import normalisation
from sdpfit._passivity.certificate import Certificate, prove

# Enough to resolve a gain of 1 + 1e-10 where a term has grown to 1e40, and an eigenvalue of 1e-60 of a matrix.
DIGITS = 90
# The gain that a certificate allows, with the second order of its tolerance in Y and Z.
PASSIVE_GAIN = 1 + 5.00001e-10
# A lossless term is visited where it has grown to these multiples of the references, on both sides of its pole.
GROWTHS = [10**power for power in (4, 10, 13, 15, 16, 17, 19, 24, 32)]
# What a certificate lets pass, and says so: a negative capacitor or inductor that is unstable only this far out.
REMOTE = "has no gain, and is stable up to 1e12 times its fastest pole"


def lossless_matrix(rng, ports, complex_):
    """A Hermitian semidefinite matrix near size 1, mostly singular, and then mostly spoilt in its last digits.

    A factor of small integers makes it exactly singular. Any other leaves that to rounding.
    """
    shape = (ports, int(rng.integers(1, ports + 1)), 2)
    parts = rng.integers(-3, 4, shape) / 4 if rng.random() < 0.6 else rng.normal(size=shape)
    factor = parts @ [1, 1j * complex_] * 2.0 ** rng.integers(-8, 1, (ports, 1))
    matrix = factor @ factor.conj().T
    matrix = (matrix + matrix.conj().T) / 2
    ulps = np.round(10 ** (5 * rng.random() ** 3) * rng.integers(-1, 2, (ports, ports)))
    change = ulps * np.spacing(abs(matrix)) * (matrix != 0)
    kind = rng.choice(["none", "one entry", "skew", "symmetric", "imaginary"], p=[0.5, 0.15, 0.15, 0.1, 0.1])
    if kind == "one entry":
        return matrix + change * (np.arange(ports**2) == rng.integers(ports**2)).reshape(ports, ports)
    changes = {"skew": change - change.T, "symmetric": np.triu(change) + np.triu(change, 1).T}
    return matrix + changes.get(kind, 1j * (change + change.T) * (complex_ and kind == "imaginary"))


def borderline_lossless(seed):
    """One or two lossless terms, alone or with damped poles that are lossless in some directions."""
    rng = np.random.default_rng([seed, 4])
    parameter, ports = "YZ"[seed % 2], int(rng.integers(1, 5))
    shape = {"ports": ports, "order": int(rng.integers(1, 4))}
    if rng.random() < 0.5:
        model = partly_lossless(seed, rng, parameter, shape)
    else:
        loss = (
            rng.choice([0, 1e-9, 1e-3]) * np.eye(ports) / normalisation(random_model(0, parameter=parameter, **shape))
        )
        model = Model(parameter=parameter, poles=[], residues=[], constant=loss)
    for kind in rng.choice(["slope", "zero", "pair"], rng.integers(1, 3), replace=False):
        unit = 2.0 ** rng.integers(-15, 25)
        matrix = lossless_matrix(rng, ports, kind == "pair" and bool(rng.integers(2)))
        if kind == "slope":
            model = replace(model, proportional=matrix.real * unit / 2.0**30)
        elif kind == "zero":
            model = _with_pole(model, 0, matrix.real * unit * 2.0**30)
        else:
            model = _with_pole(model, 1j * 10 ** rng.uniform(3, 11), matrix * unit * 2.0**30)
    return model


def _with_pole(model, pole, residue):
    return replace(model, poles=np.append(model.poles, pole), residues=np.concatenate([model.residues, [residue]]))


def exact_gain(model, s):
    """The largest singular value of S in the model's references. Call it with a raised precision."""
    total = mpmath.matrix(model.constant.tolist()) + s * mpmath.matrix(model.proportional.tolist())
    for pole, residue in zip(model.poles.tolist(), model.residues, strict=True):
        total += mpmath.matrix(residue.tolist()) / (s - pole)
        if pole.imag:
            total += mpmath.matrix(residue.conj().tolist()) / (s - pole.conjugate())
    scales = mpmath.diag([mpmath.mpf(z) ** (0.5 if model.parameter == "Y" else -0.5) for z in model.z0.tolist()])
    eye = mpmath.eye(model.ports)
    scattering = 2 * mpmath.inverse(eye + scales * total * scales) - eye
    return mpmath.sqrt(max(mpmath.eighe(scattering.H * scattering, eigvals_only=True)))


def exact_fault(model):
    """What mpmath holds against a model: a gain beside a lossless term, or a term that is not positive real."""
    on_axis = model.poles.real == 0
    terms = [*zip(model.poles[on_axis].tolist(), model.residues[on_axis], strict=True), (None, model.proportional)]
    terms = [(pole, matrix) for pole, matrix in terms if matrix.any()]
    with mpmath.workdps(DIGITS):
        for pole, matrix in terms:
            size = mpmath.mpf(abs(matrix * normalisation(model)).max())
            for growth in GROWTHS:
                places = (
                    [1j * growth / size] if pole is None else [pole + 1j * size / growth, pole - 1j * size / growth]
                )
                if any(exact_gain(model, s) > PASSIVE_GAIN for s in places[: 1 + bool(pole)]):
                    return "has gain"
        for _, matrix in terms:
            if (matrix != matrix.conj().T).any():
                return "has an asymmetric term"
        for pole, matrix in terms:
            least = min(mpmath.eighe(mpmath.matrix(matrix.tolist()), eigvals_only=True))
            if least < -1e-60 * abs(matrix).max():
                reactance = -least * normalisation(model).max() * abs(model.poles).max(initial=0)
                return REMOTE if pole is None and 0 < reactance < 1e-12 else "has an indefinite term"
    return None


def verdict(seed):
    """What the certificate said, and what mpmath finds. A failure starts with FALSE.

    An undecided model is also repaired, and mpmath must find no fault in the result.
    """
    model = borderline_lossless(seed)
    proof, fault = prove(model), exact_fault(model)
    if isinstance(proof, Certificate):
        return f"passive: it {fault or 'has no fault'}" if fault in (None, REMOTE) else f"FALSE proof: it {fault}"
    if proof.decided:
        return f"not passive: it {fault}" if fault else "FALSE violation"
    repaired = enforce(model).model
    if exact_fault(repaired) or not check(repaired).passive:
        return "FALSE repair"
    return f"undecided, and repaired: it {fault or 'has no fault'}"
