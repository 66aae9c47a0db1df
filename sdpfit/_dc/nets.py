"""An S matrix at 0 Hz as a circuit: nets of joined ports, the resistances within them, and their leaks."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._types import Array

Nets = Sequence[Array]  # the ports of each net, counted from 0

# An eigenvalue of S this near to 1 is an open circuit: 1 gigohm between 50 ohm references.
OPEN = 1e-7
# A difference in S at DC that an engineer will notice. Less may be rounded away.
NOTICED = 0.05
# Two ports are joined if a voltage on one puts this share of it on the other, with no load.
JOINED = 1e-2
# Beside the references, DC is judged between loads of this many times as much: a megohm, for 50 ohms.
HIGH_LOAD = 2e4
OHMS = r"\d+\.?\d*(?:e[+-]?\d{1,2})?"
NET = re.compile(
    rf"(?P<ports>\d{{1,9}}(?:,\d{{1,9}})*)(?:,r=(?P<between>{OHMS}))?(?P<ground>,g(?:=(?P<leak>{OHMS}))?)?"
)


class StatedNet(NamedTuple):
    ports: Array
    ohms: float | None = np.inf  # to ground: infinite for no leak, and None for whatever the data shows
    between: float | None = None  # the ohms between any two of its ports, or None for whatever the data shows


def parse_nets(text: str, ports: int) -> list[StatedNet]:
    """The nets in a text such as "1,3,r=2/2,g/4,g=300", where g is ground. A port that it leaves out is open."""
    bare = re.sub(r"\s*([,/=])\s*", r"\1", text.strip().lower())
    nets = []
    for net in map(NET.fullmatch, bare.split("/")):
        if not net or (net["between"] and "," not in net["ports"]):
            raise InputError(
                "dc must be auto, free, or nets of joined ports such as 1,3/2,4, each of which may end with the ohms "
                f"between its ports and then to ground, as in 1,3,r=0.2 or 2,g=300, not {text[:40]!r}"
            )
        leak = float(net["leak"]) if net["leak"] else None if net["ground"] else np.inf
        between = float(net["between"]) if net["between"] else None
        nets.append(StatedNet(np.array(net["ports"].split(","), int) - 1, leak, between))
    listed = np.concatenate([net.ports for net in nets])
    if listed.min() < 0 or listed.max() >= ports or len(set(listed)) < len(listed):
        raise InputError(f"the nets {text[:40]!r} must name ports from 1 to {ports}, each at most once")
    return [*nets, *(StatedNet(port) for port in np.setdiff1d(np.arange(ports), listed)[:, None])]


class Resistances(NamedTuple):
    """What an ohmmeter finds from each port `to_ground`, and `between` each two, while the others are open."""

    to_ground: Array
    between: Array
    z0: Array

    @classmethod
    def of(cls, scattering: Array, z0: Array) -> "Resistances":
        """From the reciprocal part of S, once every port has a leak far below that of an open circuit.

        Near an open, an asymmetry of a few parts in a million would be most of Z, although no circuit with a return
        through ground can see it. Each mode is summed on its own, so that gigohms cost the microohms no digits.
        """
        gains, modes = np.linalg.eigh((scattering + scattering.T) / 2)
        impedances, volts = (1 + gains) / (1 - gains + OPEN * JOINED), modes * np.sqrt(z0)[:, None]
        return cls(volts**2 @ impedances, np.array([(volts - row) ** 2 @ impedances for row in volts]), z0)

    def nets(self) -> Nets:
        """The sets of ports that a voltage on one of them reaches."""
        mutual = (self.to_ground[:, None] + self.to_ground - self.between) / 2
        own = abs(self.to_ground) + OPEN * self.z0  # below a short's own rounding, a voltage says nothing
        coupled = abs(mutual) > JOINED * np.sqrt(np.outer(own, own))
        return nets_of(coupled & (self.between < 2 * self.z0.max() / OPEN))

    def leak(self, net: Array) -> float:
        """The least resistance to ground from a port of a net, which is infinite if the net is open."""
        own = self.to_ground[net]
        return np.inf if abs(own).min() * len(net) > 2 * self.z0[net].max() / OPEN else float(own.min())


def nets_of(joined: Array) -> Nets:
    """The connected sets of ports, given whether each two are joined."""
    reach = joined | joined.T | np.eye(len(joined), dtype=bool)
    while ((wider := reach.astype(float) @ reach > 0) != reach).any():
        reach = wider
    return [np.flatnonzero(reach[first]) for first in np.unique(reach.argmax(axis=1))]


def common_mode(net: Array, z0: Array) -> Array:
    """The unit wave that puts one voltage on all ports of a net. S leaves it as it is if the net has no leak."""
    wave = np.zeros(len(z0))
    wave[net] = z0[net] ** -0.5
    return wave / np.linalg.norm(wave)


def separated(scattering: Array, nets: Nets) -> Array:
    """The matrix without any coupling between the nets."""
    within = np.zeros_like(scattering)
    for net in nets:
        within[np.ix_(net, net)] = scattering[np.ix_(net, net)]
    return within


def without_leak(scattering: Array, modes: Array) -> Array:
    """The nearest matrix for which the orthonormal rows of `modes` draw no current."""
    opened = modes.T @ modes
    rest = np.eye(len(opened)) - opened
    return rest @ scattering @ rest + opened


def with_whole_nets(scattering: Array, z0: Array) -> Array:
    """The matrix with its open modes made exactly the common modes of nets, if they nearly are."""
    values, vectors = np.linalg.eigh((scattering + scattering.T) / 2)
    opened = vectors[:, values >= 1 - OPEN] @ vectors[:, values >= 1 - OPEN].T
    nets = [net for net in nets_of(abs(opened) > NOTICED) if opened[net[0], net[0]] > NOTICED]
    modes = np.array([common_mode(net, z0) for net in nets]).reshape(-1, len(z0))
    return without_leak(scattering, modes) if abs(modes.T @ modes - opened).max() < NOTICED else scattering


def _star(ohms: float, z0: Array) -> Array:
    """S of ports that each reach one floating node through this resistance."""
    currents = np.sqrt(z0) / (z0 + ohms)
    return np.diag((ohms - z0) / (ohms + z0)) + 2 * np.outer(currents, currents) / np.sum(1 / (z0 + ohms))


def stated(nets: Sequence[StatedNet], z0: Array, estimate: Array | None) -> Array:
    """The S matrix of these nets. Resistances that they leave out are those of `estimate`, or zero if it has none."""
    scattering, groups = -np.eye(len(z0)), [net.ports for net in nets]
    if estimate is not None:
        values, vectors = np.linalg.eigh(separated(estimate + estimate.T, groups) / 2)
        scattering = (vectors * np.where(values < 1 - OPEN, np.maximum(values, -1), -1)) @ vectors.T
    for ports, _, between in nets:
        if between is not None:
            within, mode = np.ix_(ports, ports), common_mode(ports, z0)[ports]
            leaking = (1 - mode @ scattering[within] @ mode) * np.outer(mode, mode)
            scattering[within] = _star(between / 2, z0[ports]) - leaking
    given = [(ports, ohms) for ports, ohms, _ in nets if ohms is not None]
    modes = np.array([common_mode(ports, z0) for ports, _ in given]).reshape(-1, len(z0))
    drops = np.array([2 / (1 + ohms * np.sum(1 / z0[ports])) for ports, ohms in given])
    return separated(without_leak(scattering, modes) - modes.T * drops @ modes, groups)
