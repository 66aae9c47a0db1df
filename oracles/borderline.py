"""Seeded models at the very edge of the tolerance, and a verdict on the certificate from independent tests."""

from dataclasses import replace

import mpmath
import numpy as np

from oracles.random_models import lossless_model, random_model
from sdpfit._passivity.assessment import excess_curve, normalisation, tolerated_excess
from sdpfit._passivity.certificate import Certificate, per_pole_rows, prove
from sdpfit._passivity.deciding import assess_by_crossings
from sdpfit._passivity.norm import highest_by_crossings

DIGITS = 50


def plain(seed, rng, parameter, shape):
    return random_model(seed, parameter=parameter, **shape)


def cancelling(seed, rng, parameter, shape):
    """Each pole has a near twin, and their residues cancel by up to a million."""
    model, ratio = plain(seed, rng, parameter, shape), 10 ** rng.uniform(2, 6)
    poles = np.r_[model.poles, model.poles + model.poles.real / ratio]
    return replace(model, poles=poles, residues=ratio * np.r_[model.residues, -model.residues])


def partly_lossless(seed, rng, parameter, shape):
    """On the boundary at every frequency, in some directions or in all. For Y and Z, the per-pole matrices are."""
    if parameter == "S":
        model, gains = lossless_model(seed, **shape), np.r_[1, rng.choice([1, 0.999, 0.5], shape["ports"] - 1)]
        return replace(model, residues=model.residues * gains, constant=model.constant * gains)
    model = plain(seed, rng, parameter, shape)
    basis, vectors = model._basis, rng.normal(size=(model._basis.size, model.ports, 1))
    matrices = vectors * vectors.swapaxes(1, 2) * np.r_[-basis.term_poles.real, 0][:, None, None]
    residues, constant, _ = basis.split(np.tensordot(np.linalg.inv(per_pole_rows(basis)), matrices, 1))
    return replace(model, residues=residues / normalisation(model), constant=constant)


def lossless_at_dc(seed, rng, parameter, shape):
    """A real pole far below the others takes the response to the boundary at 0 Hz."""
    model = plain(seed, rng, parameter, shape)
    model = moved(model, -0.2)[0]
    pole, rotation = -abs(model.poles).min() * 10 ** rng.uniform(-6, -2), np.linalg.qr(model.constant)[0]
    values = np.r_[rng.choice([-1, 1]), rng.uniform(-1, 1, model.ports - 1)]
    wanted = rotation * (values if parameter == "S" else 1 - abs(values)) @ rotation.T / normalisation(model)
    residue = -pole * (wanted - model.response(0)[0].real)
    return replace(model, poles=np.r_[model.poles, pole], residues=np.r_[model.residues, [residue]])


def graded(seed, rng, parameter, shape):
    """Ports whose sizes differ by up to eight decades."""
    model = plain(seed, rng, parameter, shape)
    scales = 10 ** rng.uniform(-4, 0, model.ports) * 100
    model = moved(model, 0.0)[0]
    return replace(
        model, residues=model.residues * np.outer(scales, scales), constant=model.constant * np.outer(scales, scales)
    )


FAMILIES = (plain, cancelling, partly_lossless, lossless_at_dc, graded)


def moved(model, excess):
    """The model scaled (S) or shifted (Y, Z) to about this largest excess, and where that is in rad/s."""
    omega, peak = highest_by_crossings(excess_curve(model)[0])
    if model.parameter == "S":
        scale = (1 + excess) / (1 + peak)
        return replace(model, residues=scale * model.residues, constant=scale * model.constant), omega
    return replace(model, constant=model.constant + (peak - excess) * np.eye(model.ports) / normalisation(model)), omega


def borderline(seed):
    """A model whose largest excess is from 1e-12 to 1e-5 above or below the tolerance, and where that is."""
    rng = np.random.default_rng([seed, 3])
    shape = {
        "ports": int(rng.integers(1, 5)),
        "order": int(rng.integers(1, 9)),
        "reciprocal": bool(rng.integers(2)),
        "damping": 10 ** rng.choice([-6.0, -3, -1]),
        "decades": rng.choice([0.3, 2, 6]),
    }
    model = FAMILIES[seed % len(FAMILIES)](seed, rng, "SYZ"[seed % 3], shape)
    return moved(model, tolerated_excess(excess_curve(model)[0]) + rng.choice([-1, 1]) * 10 ** rng.uniform(-12, -5))


def exact_response(model, omega):
    """The response in units of z0, as an mpmath matrix. Call it with a raised precision."""
    total = mpmath.matrix(model.constant.tolist())
    if np.isfinite(float(omega)):
        s = 1j * mpmath.mpf(omega)
        for delay, poles, residues in [(0.0, model.poles, model.residues), *model.delayed]:
            for pole, residue in zip(poles.tolist(), residues, strict=True):
                total += mpmath.matrix(residue.tolist()) * (mpmath.exp(-s * delay) / (s - pole))
                if pole.imag:
                    total += mpmath.matrix(residue.conj().tolist()) * (mpmath.exp(-s * delay) / (s - pole.conjugate()))
    scales = mpmath.diag([mpmath.mpf(z) ** {"S": 0, "Y": 0.5, "Z": -0.5}[model.parameter] for z in model.z0.tolist()])
    return scales * total * scales


def exact_excess(model, omega):
    with mpmath.workdps(DIGITS):
        h = exact_response(model, float(omega))
        if model.parameter == "S":
            return float(mpmath.sqrt(max(mpmath.eighe(h.H * h, eigvals_only=True))) - 1)
        return float(-min(mpmath.eighe((h + h.H) / 2, eigvals_only=True)))


def verdict(seed):
    """What the certificate said, and how the Hamiltonian test and mpmath judge that. A failure starts with FALSE.

    A proof is checked with mpmath at the model's peak, and at each peak that the Hamiltonian test holds against it.
    A refusal is checked with mpmath at the certificate's own highest peak.
    """
    model, omega = borderline(seed)
    proof, oracle = prove(model), assess_by_crossings(*excess_curve(model))
    if isinstance(proof, Certificate):
        if any(exact_excess(model, peak) > proof.tolerance for peak in [omega, *oracle.peaks]):
            return "FALSE proof"
        return f"passive ({proof.test}): " + ("agreed" if oracle.passive else "mpmath overrules the Hamiltonian test")
    if not proof.decided:
        return "undecided"
    if not any(exact_excess(model, peak) > proof.level for peak in proof.peaks[np.argsort(-proof.excesses)]):
        return "FALSE violation"
    return "not passive: " + ("mpmath overrules the Hamiltonian test" if oracle.passive else "agreed")
