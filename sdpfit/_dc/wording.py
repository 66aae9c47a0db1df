"""An S matrix at 0 Hz in an engineer's words: which ports are joined, through how many ohms, and what leaks."""

import math

import numpy as np

from .._types import Array
from .nets import JOINED, OPEN, impedances_of, joined_nets, nets_of

MOST_LINES, MOST_NAMED = 6, 8
PREFIXES = {-6: "micro", -3: "milli", 0: "", 3: "kil", 6: "meg", 9: "gig"}


def described(scattering: Array, z0: Array) -> list[str]:
    """One line for each net, up to a few.

    The resistances are those of the reciprocal part. Near an open circuit, an asymmetry of a few parts in a million
    would be most of Z, although no circuit with a return through ground can see it.
    """
    try:
        impedances = impedances_of((scattering + scattering.T) / 2, z0)
    except np.linalg.LinAlgError:
        return ["active"]
    joined = abs(scattering - scattering.T) > JOINED
    for net in joined_nets(impedances, z0):
        joined[net[0], net] = True
    nets, lines = nets_of(joined), []
    for net in nets[:MOST_LINES]:
        within = np.ix_(net, net)
        lines.append(_one_way(net, scattering[within]) or _line(net, impedances[within], float(z0[net].max())))
    return lines + [f"and {len(nets) - MOST_LINES} more nets"] * (len(nets) > MOST_LINES)


def ohms(value: float) -> str:
    value = float(f"{round(value, 9):.3g}")
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3), -6), 9) if value else 0
    return f"{value / 10**power:.3g} {PREFIXES[power]}ohm"


def named(net: Array) -> str:
    names = ", ".join(str(port + 1) for port in net[:MOST_NAMED])
    return f"port{'s' * (len(net) > 1)} {names}" + f" and {len(net) - MOST_NAMED} more" * (len(net) > MOST_NAMED)


def _one_way(net: Array, scattering: Array) -> str | None:
    """The line for a net that is not reciprocal, and so no network of resistors."""
    row, column = np.divmod((abs(scattering) - abs(scattering.T) + abs(scattering - scattering.T)).argmax(), len(net))
    there, back = float(scattering[row, column]), float(scattering[column, row])
    if abs(there - back) <= JOINED:
        return None
    passes = f"{round(there, 3) + 0:g} of a wave passes from port {net[column] + 1} to port {net[row] + 1}"
    return f"{named(net)}: not reciprocal, {passes} and {round(back, 3) + 0:g} back"


def _line(net: Array, impedances: Array, z0: float) -> str:
    def rounded(value: float) -> str:
        return ohms(value if abs(value) > OPEN * z0 / 10 else 0.0)

    own = impedances.diagonal()
    leak = None if abs(own).min() * len(net) > 2 * z0 / OPEN else f"{rounded(own.min())} to ground"
    if len(net) == 1:
        return f"{named(net)}: {leak or 'open'}"
    between = (own[:, None] + own - impedances - impedances.T)[~np.eye(len(net), dtype=bool)]
    span = " to ".join(dict.fromkeys([rounded(between.min()), rounded(between.max())]))
    return f"{named(net)}: joined through {span}, {leak or 'no leak'}"
