"""Entries of S that hold a placeholder, as when an analyser drove only some of the ports."""

from dataclasses import dataclass, replace

import numpy as np

from .._samples.samples import Samples
from .._types import Array
from .._units import listed

# An entry that never changes and is below this, -60 dB, is a placeholder or an ideal zero. Real isolation varies.
PLACEHOLDER = 1.001e-3
# Its transpose was measured if it is this many times as large, and above the rounding of a solver.
CONTRAST, ROUNDING = 10.0, 1e-9
FILLED = "--fill gave"


@dataclass(frozen=True, eq=False)
class Unmeasured:
    """Masks of shape (ports, ports): the entries whose transposes were measured, and the others that are missing."""

    one_way: Array
    unknown: Array

    @classmethod
    def of(cls, samples: Samples) -> "Unmeasured":
        """A path that is zero both ways counts as uncoupled, unless neither of its ports was driven."""
        values, none = samples.values, np.zeros((samples.ports,) * 2, bool)
        blank = (abs(values[0]) <= PLACEHOLDER) & (values[0] == values[-1])
        if samples.parameter != "S" or len(values) < 2 or not blank.any():
            return cls(none, none)
        blank &= (values == values[0]).all(axis=0)
        if blank.all():
            return cls(none, none)
        largest = np.array([abs(values[:, row]).max(axis=0) for row in range(samples.ports)])
        one_way = blank & ~blank.T & (np.maximum(CONTRAST * largest, ROUNDING) < largest.T)
        undriven = blank.all(axis=0)
        return cls(one_way, np.outer(undriven, undriven))

    def __bool__(self) -> bool:
        return bool(self.one_way.any() or self.unknown.any())

    @property
    def text(self) -> str:
        undriven, missing = np.flatnonzero(self.unknown.diagonal()) + 1, self.one_way | self.unknown
        text = f"{entries(missing)} {'is' if missing.sum() == 1 else 'are'} zero or a tiny constant, as if not measured"
        if len(undriven):
            text += f": {'port' if len(undriven) == 1 else 'ports'} {listed(list(map(str, undriven)))} had no source"
        if not self.one_way.any():
            return f"{text}. The model takes such a port for a matched load: measure it, or leave it out of the file"
        text += ". A model of this data is an isolator. If the part is reciprocal, add --fill"
        return text + ", or --symmetric if it is the same from both ends" * (len(missing) == 2 and len(undriven) == 1)


def filled(samples: Samples) -> Samples:
    """The samples with each entry that was not measured taken from its transpose, and a note of what that leaves."""
    found = Unmeasured.of(samples)
    if not found.one_way.any():
        return replace(samples, notes=(*samples.notes, "--fill changed nothing: no entry of S lacks only one way"))
    notes = samples.notes
    if found.unknown.any():
        notes += (
            f"{FILLED} {entries(found.one_way)}, but {entries(found.unknown)} had no measured transpose and stayed "
            "zero: that is right only if such a port is matched",
        )
    return replace(samples, values=np.where(found.one_way, samples.values.mT, samples.values), notes=notes)


def entries(chosen: Array) -> str:
    return listed([f"S{i + 1}{',' * (len(chosen) > 9)}{j + 1}" for i, j in np.argwhere(chosen).tolist()])
