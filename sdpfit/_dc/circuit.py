"""From an estimate of S at 0 Hz to the simplest circuit that it allows."""

from dataclasses import replace

import numpy as np

from .._passivity.nearest import nearest_passive
from .._types import Array
from .continuation import PRECISION, SIGNIFICANT
from .estimate import Estimate
from .nets import NOTICED, OPEN, common_mode, nets_of, separated, with_whole_nets, without_leak

# An entry of S, or a leak, that is larger than this is kept however uncertain: it is likelier than none.
AGREEMENT = 0.2
# A mode is a capacitor if its admittance falls to this share between the lowest sample and DC, and a coil if its
# impedance does.
FALL = 0.5


def passive(scattering: Array) -> Array:
    return nearest_passive("S", scattering[None])[0].real


def simplest_circuit(found: Estimate, lowest: Array, z0: Array) -> Array:
    """The passive matrix near the estimate with no path and no leak but those that are significant.

    `lowest` is S at the lowest sample.
    """
    value, deviations = found.value, np.maximum(found.deviations(), found.deviations().T)
    if (abs(value - value.T) <= SIGNIFICANT * deviations + NOTICED).all():
        value = (value + value.T) / 2
    nets = nets_of(abs(value) > np.minimum(SIGNIFICANT * deviations, AGREEMENT))
    value = separated(value, nets)
    modes = np.array([common_mode(net, z0) for net in nets])
    for mode, deviation, coil in zip(modes, found.along(modes)[1], are_coils(found, modes, lowest), strict=True):
        if not coil and 1 - mode @ value @ mode < min(SIGNIFICANT * deviation + OPEN, AGREEMENT):
            value = without_leak(_opened(value, mode, deviations**2), mode[None])
    value = passive(separated(with_whole_nets(passive(value), z0), nets))
    return _with_resistance(value, found, lowest)


def admittance(gains: Array) -> Array:
    """In units of 1 / z0, from the reflection of a mode. It is its own inverse."""
    return (1 - gains) / (1 + gains + PRECISION)


def conductances(
    found: Estimate, modes: Array, lowest: Array, drift: bool | Array = True
) -> tuple[Array, Array, Array]:
    """The conductance of each mode at DC, its deviation, and whether a capacitor hides it at the `lowest` sample.

    The capacitor's pole may lie far below the band. The conductance beside it is then still linear in the data, while
    the reflection at DC can come out anywhere, so it is the conductance that must be tested.
    """
    gains, noises = found.along(modes, drift=False)
    leaks, slopes = admittance(gains), 2 / (1 + gains + PRECISION) ** 2
    first = np.sum(modes @ lowest * modes, axis=1)
    reactive = abs(first.imag) > SIGNIFICANT * found.noise
    falling = abs(leaks) + SIGNIFICANT * slopes * noises < FALL * abs(admittance(first))
    return leaks, slopes * found.along(modes, drift)[1], reactive & falling


def are_coils(found: Estimate, modes: Array, lowest: Array) -> Array:
    """Whether each mode is inductive at the `lowest` sample and conducts ever more below it, as no open one does."""
    first = np.sum(modes @ lowest * modes, axis=1)
    rising = abs(admittance(first)) < FALL * admittance(found.along(modes)[0].clip(-1, 1))
    return rising & (first.imag > SIGNIFICANT * found.noise)


def blocked_modes(found: Estimate, lowest: Array) -> tuple[Array, Array]:
    """Orthonormal rows: the modes that a capacitor blocks with no significant leak, and those that clearly conduct."""
    modes = np.linalg.eigh(found.value + found.value.T).eigenvectors.T
    leaks, errors, falling = conductances(found, modes, lowest)
    noises = conductances(found, modes, lowest, drift=False)[1]
    blocked = falling & (leaks < SIGNIFICANT * np.minimum(errors, noises + AGREEMENT))
    return modes[blocked], modes[~blocked & (found.along(modes)[0] < 1 - AGREEMENT)]


def with_open_modes(found: Estimate, modes: Array) -> Estimate:
    """The estimate, given that the orthonormal rows of `modes` draw no current."""
    value, rest = found.value, np.eye(modes.shape[1]) - modes.T @ modes
    for mode in modes:
        value = _opened(value, mode, found.variances + found.variances.T)
    return replace(found.mixed(rest), value=without_leak(value, modes))


def _with_resistance(scattering: Array, found: Estimate, lowest: Array) -> Array:
    """No measured conductor is perfect: a short gets the resistance that the noise may hide, within that at `lowest`."""
    values, vectors = np.linalg.eigh((scattering + scattering.T) / 2)
    shorts = vectors[:, values < PRECISION - 1].T
    losses = np.maximum(1 - np.linalg.norm(shorts @ lowest, axis=1), 0)
    unseen = found.along(shorts)[1] * (1 - PRECISION / found.noise)
    return passive(scattering + shorts.T * np.minimum(losses, unseen) @ shorts)


def _opened(value: Array, mode: Array, variances: Array) -> Array:
    """The likeliest symmetric change after which S mode = mode: the most doubtful entries give way the most."""
    net = np.flatnonzero(mode)
    within, wave, changed = np.ix_(net, net), mode[net], value.copy()
    system = np.diag(variances[within] @ wave**2) + variances[within] * np.outer(wave, wave)
    pull = np.outer(np.linalg.solve(system, wave - value[within] @ wave), wave)
    changed[within] += variances[within] * (pull + pull.T)
    return changed
