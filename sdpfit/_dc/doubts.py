"""What the data leaves open about a DC point: the range that it allows, and the `--dc` that settles it."""

from dataclasses import dataclass, field

import numpy as np

from .._types import Array
from .circuit import passive
from .continuation import PRECISION, SIGNIFICANT
from .estimate import Estimate
from .modes import Modes, admittance, gains_of
from .nets import HIGH_LOAD, JOINED, NOTICED, OPEN, Nets, Resistances
from .wording import MOST_LISTED, named, ohms


@dataclass(frozen=True, eq=False)
class Doubts:
    """A text for each leak or path that the data leaves open, and how far they may move each port's reflection."""

    texts: tuple[str, ...] = ()
    slack: Array = field(default_factory=lambda: np.zeros(1))

    def __bool__(self) -> bool:
        return bool(self.texts)

    @property
    def ports(self) -> Array:
        return np.flatnonzero(self.slack)

    def beyond(self, difference: Array) -> float:
        """How far a difference in S goes beyond what is in doubt."""
        return float((abs(difference) - np.sqrt(np.outer(self.slack, self.slack))).max())


@dataclass(frozen=True, eq=False)
class _Circuit:
    """The reciprocal part of S at 0 Hz, its nets, and whether each of them leaks."""

    scattering: Array
    z0: Array
    nets: Nets
    leaks: list[bool]

    @classmethod
    def of(cls, scattering: Array, z0: Array) -> "_Circuit":
        resistances = Resistances.of(scattering, z0)
        nets = resistances.nets()
        return cls((scattering + scattering.T) / 2, z0, nets, [resistances.leak(net) < np.inf for net in nets])

    def modes(self) -> tuple[Array, Array, Array]:
        """The eigenvectors of each net as rows, the net of each, and whether it is that net's way to ground.

        That one has the largest eigenvalue, and one sign at all ports. The others flow from port to port.
        """
        modes, owners, grounding = np.zeros_like(self.scattering), np.zeros(len(self.z0), int), self.z0 < 0
        for index, net in enumerate(self.nets):
            modes[np.ix_(net, net)] = np.linalg.eigh(self.scattering[np.ix_(net, net)]).eigenvectors.T
            owners[net], grounding[net[-1]] = index, True
        return modes, owners, grounding

    def changed(self, mode: Array, conductance: float) -> Resistances:
        """The resistances, if one of the modes had this conductance."""
        change = admittance(np.array(conductance)) - mode @ self.scattering @ mode
        return Resistances.of(passive(self.scattering + change * np.outer(mode, mode)), self.z0)

    def flag(self, index: int, text: str) -> str:
        """The option that states all nets as they are, but for one."""
        texts = [*self.texts()[:index], text, *self.texts()[index + 1 :]]
        return f"--dc {'/'.join(texts)}" if len(texts) <= MOST_LISTED else f"{text} among the nets of --dc"

    def texts(self) -> list[str]:
        return [_listed(net) + ",g" * leaks for net, leaks in zip(self.nets, self.leaks, strict=True)]


def stating(scattering: Array, z0: Array) -> str:
    """The option that states the nets of this S, and which of them leak."""
    return f"--dc {'/'.join(_Circuit.of(scattering, z0).texts())}"


def doubts(found: Estimate, rest: Estimate, scattering: Array, lowest: Array, z0: Array) -> Doubts:
    """The leaks and paths of `scattering` that could be noticeably different.

    `found` is the estimate of the data alone, and `rest` that once the modes that capacitors block are taken as open.
    """
    if abs(scattering - scattering.T).max() > JOINED:
        return _about_entries(rest, scattering)
    circuit = _Circuit.of(scattering, z0)
    modes, owners, grounding = circuit.modes()
    gains = gains_of(scattering, modes)
    taken, opened = admittance(gains), grounding & ~np.array(circuit.leaks)[owners]
    least, most = np.where(opened, *(Modes.of(one, modes, lowest).conductances() for one in (found, rest)))
    # A capacitor in series, with its corner a decade below the samples, looks in them like a pole there that adds
    # (1 - gain)^2 / 2 to the gain. It is likelier than none if half of that shows. A coil in parallel is its dual.
    shown = gains_of(rest.hidden, modes)
    least = np.where(4 * shown > (1 - gains) ** 2, 0, np.minimum(least, taken))
    most = np.where(-4 * shown > (1 + gains) ** 2, 1 / PRECISION, np.maximum(most, taken))

    changes = [
        abs(admittance(load * end) - admittance(load * taken)) for end in (least, most) for load in (1, HIGH_LOAD)
    ]
    shares = (modes**2).max(axis=1)
    # No data excludes every leak. One that does not show is in doubt only if it could be as large as a path.
    unsure = (np.max(changes, axis=0) * shares > NOTICED) & (~opened | (least > OPEN) | (2 * most > JOINED * shares))
    texts = [
        (_about_leak if grounding[k] else _about_path)(circuit, owners[k], modes[k], least[k], most[k])
        for k in np.flatnonzero(unsure)
    ]
    more = [f"and {len(texts) - MOST_LISTED} more doubts"] * (len(texts) > MOST_LISTED)
    slack = unsure * np.maximum(admittance(least) - gains, gains - admittance(most)) @ modes**2
    return Doubts((*texts[:MOST_LISTED], *more), slack)


def _about_entries(found: Estimate, scattering: Array) -> Doubts:
    """What is not reciprocal has no resistances, so the doubt is put as the range of its least certain entry."""
    reach = abs(found.value - scattering) + SIGNIFICANT * found.deviations
    if reach.max() <= NOTICED:
        return Doubts()
    row, column = np.divmod(reach.argmax(), len(reach))
    low, high = (scattering[row, column] + reach.max() * np.array([-1, 1])).clip(-1, 1)
    slack = np.maximum(reach, reach.T).max(axis=0)
    text = f"S({row + 1},{column + 1}) may be anything from {low:.2f} to {high:.2f}. Give the data a sample at 0 Hz"
    return Doubts((f"{text} if you know it",), slack * (slack > NOTICED))


def _about_leak(circuit: _Circuit, index: int, mode: Array, least: float, most: float) -> str:
    net = circuit.nets[index]
    low, high = (ohms(circuit.changed(mode, end).leak(net), circuit.z0[net].max()) for end in (most, least))
    leak = "the leak to ground"
    if not circuit.leaks[index]:
        leak = "taken to have no leak, but one to ground" + " or to another port" * (len(circuit.nets) > 1)
    remedy = f"Give {circuit.flag(index, f'{_listed(net)},g=OHMS')} if you know it"
    if high == "none":
        remedy += f", or {circuit.flag(index, _listed(net))} for none"
    return f"{named(net)}: {leak} may be anything from {low} to {high}. {remedy}"


def _about_path(circuit: _Circuit, index: int, mode: Array, least: float, most: float) -> str:
    net, ground = circuit.nets[index], ",g" * circuit.leaks[index]
    ends = np.sort(net[[mode[net].argmin(), mode[net].argmax()]])
    low, high = (circuit.changed(mode, end).between[ends[0], ends[1]] for end in (most, least))
    span = " to ".join(ohms(end, circuit.z0[net].max()) for end in (low, high if least else np.inf))
    known = circuit.flag(index, f"{_listed(net)},r=OHMS{ground}") if len(net) == 2 else "the data a sample at 0 Hz"
    remedy = f"Give {known} if you know it"
    if not least:
        sides = sorted((net[mode[net] > 0], net[mode[net] <= 0]), key=lambda side: side.tolist())
        remedy += (
            f", or {circuit.flag(index, '/'.join(_listed(side) + ground for side in sides if len(side)))} for none"
        )
    return f"{named(ends)}: the resistance between them may be anything from {span}. {remedy}"


def _listed(net: Array) -> str:
    return ",".join(map(str, net + 1))
