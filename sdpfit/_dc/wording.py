"""An S matrix at 0 Hz in an engineer's words: which ports are joined, through how many ohms, and what leaks."""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Array
from .nets import HIGH_LOAD, JOINED, OPEN, Resistances, nets_of

# A list of nets, ports or doubts ends after so many.
MOST_LISTED = 8
PREFIXES = {-6: "micro", -3: "milli", 0: "", 3: "kil", 6: "meg", 9: "gig"}


def described(scattering: Array, z0: Array, doubted: Array | Sequence[int] = ()) -> list[str]:
    """One line for each net, up to a few. A net with a `doubted` port says so."""
    nets = _nets(scattering, z0)
    lines = [line + " (in doubt)" * bool(np.isin(net, doubted).any()) for net, line in nets[:MOST_LISTED]]
    return lines + [f"and {len(nets) - MOST_LISTED} more nets"] * (len(nets) > MOST_LISTED)


def contrasted(one: Array, other: Array, z0: Array) -> tuple[str, str]:
    """Of two S matrices, the line for the net of the port at which they differ most, under a low or a high load."""
    highs = [1 / (1 + abs(Resistances.of(matrix, z0).to_ground) / (HIGH_LOAD * z0)) for matrix in (one, other)]
    port = (abs(one - other).max(axis=1) + abs(highs[0] - highs[1])).argmax()
    first, second = (next(line for net, line in _nets(matrix, z0) if port in net) for matrix in (one, other))
    return first + f" with an S that is off by {abs(one - other).max():.2g}" * (first == second), second


def ohms(value: float, z0: float) -> str:
    """To three digits. What is as near to a short as `OPEN` is to an open, against `z0`, is zero."""
    if value == np.inf:
        return "none"
    value = float(f"{value:.3g}") if abs(value) > OPEN * z0 / 2 else 0.0
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3), -6), 9) if value else 0
    return f"{value / 10**power:.3g} {PREFIXES[power]}ohm"


def named(net: Array) -> str:
    names = ", ".join(str(port + 1) for port in net[:MOST_LISTED])
    return f"port{'s' * (len(net) > 1)} {names}" + f" and {len(net) - MOST_LISTED} more" * (len(net) > MOST_LISTED)


def _nets(scattering: Array, z0: Array) -> list[tuple[Array, str]]:
    resistances, joined = Resistances.of(scattering, z0), abs(scattering - scattering.T) > JOINED
    for net in resistances.nets():
        joined[net[0], net] = True
    return [(net, _one_way(net, scattering[np.ix_(net, net)]) or _line(net, resistances)) for net in nets_of(joined)]


def _one_way(net: Array, scattering: Array) -> str | None:
    """The line for a net that is not reciprocal, and so no network of resistors."""
    row, column = np.divmod((abs(scattering) - abs(scattering.T) + abs(scattering - scattering.T)).argmax(), len(net))
    there, back = float(scattering[row, column]), float(scattering[column, row])
    if abs(there - back) <= JOINED:
        return None
    passes = f"{round(there, 3) + 0:g} of a wave passes from port {net[column] + 1} to port {net[row] + 1}"
    return f"{named(net)}: not reciprocal, {passes} and {round(back, 3) + 0:g} back"


def _line(net: Array, resistances: Resistances) -> str:
    z0, to_ground = resistances.z0[net].max(), resistances.leak(net)
    leak = f"{ohms(to_ground, z0)} to ground" if to_ground < np.inf else None
    if len(net) == 1:
        return f"{named(net)}: {leak or 'open'}"
    between = resistances.between[np.ix_(net, net)][~np.eye(len(net), dtype=bool)]
    span = " to ".join(dict.fromkeys([ohms(between.min(), z0), ohms(between.max(), z0)]))
    return f"{named(net)}: joined through {span}, {leak or 'no leak'}"
