"""From an estimate of S at 0 Hz to the simplest circuit that it allows."""

from dataclasses import replace

import numpy as np

from .._passivity.nearest import nearest_passive
from .._types import Array
from .continuation import PRECISION, SIGNIFICANT
from .estimate import Estimate
from .modes import Modes, admittance
from .nets import JOINED, NOTICED, OPEN, common_mode, nets_of, separated, with_whole_nets, without_leak

# An entry of S, or a leak, that is larger than this is kept however uncertain: it is likelier than none.
AGREEMENT = 0.2


def passive(scattering: Array) -> Array:
    return nearest_passive("S", scattering[None])[0].real


def simplest_circuit(found: Estimate, lowest: Array, z0: Array) -> Array:
    """The passive matrix near the estimate with no path and no leak but those that are significant.

    `lowest` is S at the lowest sample.
    """
    value, deviations = found.value, np.maximum(found.deviations, found.deviations.T)
    # An instrument's calibration skews a path by a share of its size, which the noise does not show.
    skew = SIGNIFICANT * deviations + np.maximum(NOTICED * np.maximum(abs(value), abs(value.T)), JOINED)
    value = np.where(abs(value - value.T) <= skew, (value + value.T) / 2, value)
    # Among many entries, noise reaches further.
    nets = nets_of(abs(value) > np.minimum(np.sqrt(SIGNIFICANT**2 + 2 * np.log(value.size)) * deviations, AGREEMENT))
    value, waves = separated(value, nets), np.array([common_mode(net, z0) for net in nets])
    modes = Modes.of(found, waves, lowest)
    opened = ~modes.coils & (1 - modes.gains < np.minimum(SIGNIFICANT * modes.deviations() + OPEN, AGREEMENT))
    value = without_leak(_opened(value, waves[opened], deviations**2), waves[opened])
    value = passive(separated(with_whole_nets(passive(value), z0), nets))
    return _with_resistance(value, found, lowest)


def blocked_modes(found: Estimate, lowest: Array) -> tuple[Array, Array]:
    """Orthonormal rows: the modes that a capacitor blocks with no significant leak, and those that clearly conduct."""
    waves = np.linalg.eigh(found.value + found.value.T).eigenvectors.T
    modes = Modes.of(found, waves, lowest)
    errors = np.minimum(modes.leak_deviations(), modes.leak_deviations(drift=False) + AGREEMENT)
    blocked = modes.capacitors & (admittance(modes.gains) < SIGNIFICANT * errors)
    return waves[blocked], waves[~blocked & (modes.gains < 1 - AGREEMENT)]


def with_open_modes(found: Estimate, modes: Array) -> Estimate:
    """The estimate, given that the orthonormal rows of `modes` draw no current."""
    value = without_leak(_opened(found.value, modes, found.variances + found.variances.T), modes)
    return replace(found.mixed(np.eye(len(value)) - modes.T @ modes), value=value)


def _with_resistance(scattering: Array, found: Estimate, lowest: Array) -> Array:
    """A measured short gets the resistance that the noise may hide, within that at `lowest`. An exact one gets none."""
    values, vectors = np.linalg.eigh((scattering + scattering.T) / 2)
    shorts = vectors[:, values < PRECISION - 1].T
    losses = np.maximum(1 - np.linalg.norm(shorts @ lowest, axis=1), 0)
    unseen = Modes.of(found, shorts, lowest).deviations() * (1 - PRECISION / found.noise)
    return passive(scattering + shorts.T * np.minimum(losses, unseen) @ shorts)


def _opened(value: Array, modes: Array, variances: Array) -> Array:
    """After the likeliest symmetric change for each row m in turn that makes S m = m: unsure entries give way most."""
    changed = value.copy()
    for mode in modes:
        net = np.flatnonzero(mode)
        within, wave = np.ix_(net, net), mode[net]
        system = np.diag(variances[within] @ wave**2) + variances[within] * np.outer(wave, wave)
        pull = np.outer(np.linalg.solve(system, wave - changed[within] @ wave), wave)
        changed[within] += variances[within] * (pull + pull.T)
    return changed
