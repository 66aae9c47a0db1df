"""What the data leaves open about a DC point: the range that it allows, and the `--dc` that settles it."""

from collections.abc import Iterator

import numpy as np

from .._types import Array
from .circuit import PLAUSIBLE, admittance, conductances
from .estimate import Estimate
from .nets import JOINED, NOTICED, OPEN, Nets, common_mode, impedances_of, joined_nets
from .wording import MOST_LINES, MOST_NAMED, named, ohms

# Beside the references, DC is judged between loads of this many times as much: a megohm, for 50 ohms.
HIGH_LOAD = 2e4


def doubts(found: Estimate, rest: Estimate, scattering: Array, lowest: Array, z0: Array) -> tuple[str, ...]:
    """A text for each leak or path of `scattering` that could be noticeably different.

    `found` is the estimate of the data alone, and `rest` that once the modes that capacitors block are taken as open.
    """
    nets = joined_nets(impedances_of((scattering + scattering.T) / 2, z0), z0)
    modes = np.array([common_mode(net, z0) for net in nets])
    taken = admittance(np.sum(modes @ scattering * modes, axis=1))
    leaks = taken > OPEN / 2
    least, most = np.where(leaks, _leak_ranges(rest, modes, lowest), _leak_ranges(found, modes, lowest))
    least, most = np.minimum(least, taken), np.maximum(most, taken)
    # No data excludes every leak. One that does not show is in doubt only if it could be as large as a path.
    unsure = _noticed(taken, least, most) & (leaks | (least > 0) | (2 * most * [len(net) for net in nets] > JOINED))

    texts, settled = [], np.ones(len(z0), bool)
    for k in np.flatnonzero(unsure).tolist():
        unit = 1 / np.sum(1 / z0[nets[k]])
        settled[nets[k]] = False
        texts.append(_about_leak(nets, leaks, k, unit / most[k], unit / least[k] if least[k] else None))
    texts += _about_paths(rest, scattering, settled)
    return (*texts[:MOST_LINES], *[f"and {len(texts) - MOST_LINES} more doubts"] * (len(texts) > MOST_LINES))


def _leak_ranges(found: Estimate, modes: Array, lowest: Array) -> tuple[Array, Array]:
    """The least and the most conductance that is plausible in each mode, in units of 1 / z0.

    What the extrapolation's drift hides is a loss that ends at DC, so the drift lowers only the least.
    """
    bounds = []
    for sign in (-1, 1):
        gains, deviations = found.along(modes, drift=sign < 0)
        leaks, errors, falling = conductances(found, modes, lowest, drift=sign < 0)
        by_reflection = admittance((np.minimum(gains, 1) - sign * PLAUSIBLE * deviations).clip(-1, 1))
        bounds.append(np.where(falling, np.maximum(leaks.clip(0) + sign * PLAUSIBLE * errors, 0), by_reflection))
    return bounds[0], bounds[1]


def _noticed(taken: Array, *others: Array) -> Array:
    changes = [abs(admittance(load * other) - admittance(load * taken)) for other in others for load in (1, HIGH_LOAD)]
    return np.max(changes, axis=0) > NOTICED


def _about_leak(nets: Nets, leaks: Array, index: int, lowest: float, highest: float | None) -> str:
    def flag(leak: str) -> str:
        ends = [leak if k == index else ",g" * bool(leaks[k]) for k in range(len(nets))]
        texts = [",".join(map(str, net + 1)) + end for net, end in zip(nets, ends, strict=True)]
        few = sum(map(len, nets)) <= MOST_NAMED
        return f"--dc {'/'.join(texts)}" if few else f"{texts[index]} among the nets of --dc"

    span = f"from {ohms(lowest)} to {ohms(highest) if highest else 'none'}"
    if leaks[index]:
        remedy = f"Give {flag(',g=OHMS')} if you know it" + ("" if highest else f", or {flag('')} for none")
        return f"{named(nets[index])}: the leak to ground may be anything {span}. {remedy}"
    return (
        f"{named(nets[index])}: taken to have no leak, but one to ground or to another port may be anything {span}. "
        f"Give {flag('')} if there is none, or {flag(',g=OHMS')}, or join the nets"
    )


def _about_paths(found: Estimate, scattering: Array, settled: Array) -> Iterator[str]:
    """The least certain path among the `settled` ports, whose leaks are in no doubt."""
    reach = (abs(found.value - scattering) + PLAUSIBLE * found.deviations(drift=False)) * np.outer(settled, settled)
    np.fill_diagonal(reach, 0)
    row, column = np.divmod(reach.argmax(), len(reach))
    if reach[row, column] > NOTICED:
        low, high = (scattering[row, column] + reach[row, column] * np.array([-1, 1])).clip(-1, 1)
        yield (
            f"{named(np.sort([row, column]))}: the path between them may pass anything from {low:.2f} to {high:.2f} "
            "of a wave. Give the nets with --dc, or add a sample at 0 Hz to the data"
        )
