"""A realisation whose stored energy is the squared norm of its state, so that one eigenvalue call shows it passive.

The matrices W that meet the KYP inequality lie between the two extreme solutions of a Riccati equation, and the
geometric mean of those is one of them. In the axes where that mean is I, the realisation is balanced.
"""

from contextlib import suppress

import numpy as np
import scipy.linalg

from .._data.conversions import port_units
from .._data.records import ModelRecord
from .._errors import InputError
from .._threads import blas_threads
from .._types import Array, Parameter
from .state_space import System, orthonormal

# The largest scaled eigenvalue of the KYP matrix that is accepted.
TOLERANCE = 1e-6
# A lossless model has no room between the two solutions, so they are found for one with this much more loss. Each pass
# corrects the one before: a single pass would lose digits as the square of the last margin.
MARGINS = (1e-2, 1e-4, 1e-7, 1e-7)
# A direction of a residue whose peak response is below this gets no state. Thousands add up to less than the margin.
NEGLIGIBLE = 1e-11
# The least solution gets this share of the greatest. Without it, a state that hardly reaches the ports has no scale.
BLEND = 1e-4
# A Y or Z model this many times larger than its references is measured against its own size, to stay above rounding.
LARGE = 1e5
# Each step of the doubling algorithm covers twice the time. It ends when this little is left of any state.
MAX_DOUBLINGS, DECAYED = 64, 1e-9
# What rounding can leave of a zero eigenvalue or asymmetry in a lossless term with a unit diagonal.
ROUNDING = 1e-12


def passive_form(model: ModelRecord) -> System:
    """The model without its proportional term. Raises InputError unless its KYP matrix is found to be semidefinite."""
    damped, on_axis = model.poles.real < 0, model.poles.real == 0
    if (model.poles.real > 0).any() or (model.parameter == "S" and (on_axis.any() or model.proportional.any())):
        raise _refusal("it is unstable, or its gain has no bound")
    _factor(model.proportional)

    poles, residues = model.poles[damped], model.residues[damped]
    balanced = None
    with blas_threads(2 * residues[:, 0].size), np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        units, fastest_first = _units(model, poles, residues), np.argsort(-abs(poles))
        scale = np.outer(units, units)
        system = orthonormal(poles[fastest_first], residues[fastest_first] * scale, model.constant * scale, NEGLIGIBLE)
        balanced = _balanced(model.parameter, system, abs(poles))
    if balanced is None:
        raise _refusal("it is not passive, or rounding hides its loss")
    system = System(balanced.a, balanced.b / units, balanced.c / units[:, None], model.constant.copy())
    for pole, residue in zip(model.poles[on_axis], model.residues[on_axis], strict=True):
        system = system.plus(_lossless(pole.imag, residue))
    return system


def kyp_matrix(parameter: Parameter, system: System) -> Array:
    """The symmetric matrix that is negative semidefinite if the squared state grows by at most the power put in."""
    a, b, c, d = system
    if parameter == "S":
        return np.block([[a + a.T, b, c.T], [b.T, -np.eye(len(d)), d.T], [c, d, -np.eye(len(d))]])
    return np.block([[a + a.T, b - c.T], [b.T - c, -d - d.T]])


def _units(model: ModelRecord, poles: Array, residues: Array) -> Array:
    """The factor for each port that puts the model in units of z0, or of its own size if that is far from z0."""
    units = port_units(model.parameter, model.z0)
    peaks = np.concatenate([residues / poles.real[:, None, None], [model.constant]])
    size = abs(peaks * np.outer(units, units)).max()
    return units if model.parameter == "S" or not size else units / np.sqrt(np.clip(1, size / LARGE, size))


def _balanced(parameter: Parameter, system: System, speeds: Array) -> System | None:
    """The system in balanced axes, from one whose states are orthonormal. None if the inequality fails there.

    The KYP matrix is judged with each state scaled by the root of the power that it took from the ports at first. That
    is near its pole's damping, so a slow or sharp resonance is held to the same tolerance as the fastest pole.
    """
    rates = np.linalg.norm(system.b, axis=1)
    least = np.zeros_like(system.a)
    for margin in MARGINS:
        if len(least):
            sampled = _discrete_scattering(parameter, system, np.sqrt(speeds.min() * speeds.max()), margin)
            least, greatest = _extreme_solutions(sampled, least)
            change = _balancing(least, greatest)
            inverse = scipy.linalg.solve_triangular(change, np.eye(len(least)), lower=True, check_finite=False)
            system = System(change @ system.a @ inverse, change @ system.b, system.c @ inverse, system.d)
            least = _symmetric(inverse.T @ least @ inverse)
        kyp = kyp_matrix(parameter, system)
        scales = np.pad(rates, (0, len(kyp) - len(rates)), constant_values=1)
        if margin < TOLERANCE and np.linalg.eigvalsh(kyp / np.outer(scales, scales))[-1] <= TOLERANCE / 2:
            return system
    return None


def _discrete_scattering(parameter: Parameter, system: System, speed: float, margin: float) -> System:
    """The S form, with `margin` more loss, after Cayley's transform about `speed`. Neither step changes the W."""
    (a, b, c, d), root = system, np.sqrt(2 * speed)
    states, ports = np.eye(len(a)), np.eye(len(d))
    inverse = np.linalg.inv(speed * states - a)
    a, b, c, d = 2 * speed * inverse - states, root * inverse @ b, root * c @ inverse, d + c @ inverse @ b
    if parameter == "S":
        return System(a, b, c / (1 + margin), d / (1 + margin))
    loaded = np.linalg.inv((1 + margin) * ports + d)
    return System(a - b @ loaded @ c, np.sqrt(2) * b @ loaded, np.sqrt(2) * loaded @ c, ports - 2 * loaded)


def _extreme_solutions(system: System, start: Array) -> tuple[Array, Array]:
    """The least and the greatest solution of the discrete bounded-real Riccati equation, from a `start` below both.

    This is the structure-preserving doubling algorithm, applied to the correction.
    """
    (a, b, c, d), eye = system, np.eye(len(start))
    loss, cross = np.eye(len(d)) - d.T @ d - b.T @ start @ b, a.T @ start @ b + c.T @ d
    feedback = np.linalg.solve(loss, cross.T)
    h = _symmetric(a.T @ start @ a - start + c.T @ c + cross @ feedback)
    a, g = a + b @ feedback, _symmetric(b @ np.linalg.solve(loss, b.T))
    for _ in range(MAX_DOUBLINGS):
        passed, gained = np.hsplit(np.linalg.solve(eye - g @ h, np.hstack([a, g])), 2)
        a, g, h = a @ passed, _symmetric(g + a @ gained @ a.T), _symmetric(h + a.T @ h @ passed)
        if not abs(a).max() > DECAYED:
            break
    return start + h, start + _symmetric(np.linalg.inv(g))


def _balancing(least: Array, greatest: Array) -> Array:
    """The T for which T'T is the geometric mean. It is lower triangular, which keeps fast states out of slow ones."""
    ratios, vectors = scipy.linalg.eigh(least, greatest, check_finite=False)
    factor = greatest @ vectors * (BLEND + (1 - BLEND) * ratios.clip(0, 1)) ** 0.25
    return np.flip(np.linalg.qr(factor.T[:, ::-1], "r"))


def _lossless(omega: float, residue: Array) -> System:
    """The term of a pole at j omega, with a skew a and c = b', which add nothing to the KYP matrix."""
    factor = _factor(residue if omega else residue.real)
    eye, zero = np.eye(factor.shape[1]), np.zeros(residue.shape)
    if not omega:
        return System(0 * eye, factor.T, factor, zero)
    c = np.sqrt(2) * np.hstack([factor.real, -factor.imag])
    return System(np.kron([[0, -omega], [omega, 0]], eye), c.T, c, zero)


def _factor(term: Array) -> Array:
    """F with F F^H equal to a lossless term, each of whose ports is judged on its own scale."""
    roots = np.sqrt(abs(term.diagonal()))
    scales = np.where(roots > 0, roots, 1)
    values, vectors = np.linalg.eigh(term / np.outer(scales, scales))
    factor = roots[:, None] * vectors[:, values > ROUNDING] * np.sqrt(values[values > ROUNDING])
    if not (abs(factor @ factor.conj().T - term) <= 2 * ROUNDING * np.outer(roots, roots)).all():
        raise _refusal("its proportional term, or the residue of a pole on the imaginary axis, is not semidefinite")
    return factor


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def _refusal(reason: str) -> InputError:
    return InputError(f"the model has no passive form: {reason}. `sdpfit check` says whether and where it is active")
