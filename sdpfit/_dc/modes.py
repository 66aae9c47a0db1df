"""An estimate of S at 0 Hz as some waves see it, each as if it were a one-port."""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from .continuation import FALL, PRECISION, SIGNIFICANT
from .estimate import Estimate


def admittance(gains: Array) -> Array:
    """In units of 1 / z0, from the reflection of a mode. It is its own inverse."""
    return (1 - gains) / (1 + gains + PRECISION)


def gains_of(matrices: Array, waves: Array) -> Array:
    """w'Sw for each row w of `waves`, and each of the matrices."""
    return np.sum(waves @ matrices * waves, axis=-1)


@dataclass(frozen=True, eq=False)
class Modes:
    """The reflection of each mode at DC, its deviations by the noise and by the drift, and that at the lowest sample.

    `noise` is that of a real or an imaginary part in the data.
    """

    gains: Array
    by_noise: Array
    by_drift: Array
    first: Array
    noise: float

    @classmethod
    def of(cls, found: Estimate, waves: Array, lowest: Array) -> "Modes":
        """For the unit rows of `waves`, where `lowest` is S at the lowest sample."""
        variances = gains_of(found.variances, waves**2) + np.sum(gains_of(found.shared, waves) ** 2, axis=0)
        drifts = np.linalg.norm(gains_of(found.drifts, waves), axis=0)
        return cls(gains_of(found.value, waves), np.sqrt(variances), drifts, gains_of(lowest, waves), found.noise)

    def deviations(self, drift: bool | Array = True) -> Array:
        return np.hypot(self.by_noise, self.by_drift * drift)

    def leak_deviations(self, drift: bool | Array = True) -> Array:
        """Those of the conductance."""
        return 2 * self.deviations(drift) / (1 + self.gains + PRECISION) ** 2

    @property
    def capacitors(self) -> Array:
        """Whether a capacitor hides the conductance at the lowest sample.

        Its pole may lie far below the band. The conductance beside it is then still linear in the data, while the
        reflection at DC can come out anywhere, so it is the conductance that must be tested.
        """
        most = abs(admittance(self.gains)) + SIGNIFICANT * self.leak_deviations(drift=False)
        return (abs(self.first.imag) > SIGNIFICANT * self.noise) & (most < FALL * abs(admittance(self.first)))

    @property
    def coils(self) -> Array:
        """Whether a mode is inductive at the lowest sample and conducts ever more below it, as no open one does."""
        rising = abs(admittance(self.first)) < FALL * admittance(self.gains.clip(-1, 1))
        return rising & (self.first.imag > SIGNIFICANT * self.noise)

    def conductances(self) -> Array:
        """Two rows: the least and the most that is plausible, in units of 1 / z0.

        What the drift hides is a loss that ends at DC, so it counts only towards a short or an open, whichever the
        mode leads to. A coil's resistance, like a capacitor's leak, is nearer to linear in the data than S is.
        """
        gains, capacitors, coils = self.gains.clip(-1, 1), self.capacitors, self.coils
        steps = SIGNIFICANT * np.array([[-1], [1]])
        drift = (((gains < 0) | coils) & ~capacitors) == (steps > 0)
        changes = steps * self.deviations(drift)
        by_leak = np.maximum(admittance(self.gains).clip(0) + steps * self.leak_deviations(drift), 0)
        by_resistance = 1 / np.maximum(admittance(-gains) - 2 * changes / (1 - gains + PRECISION) ** 2, PRECISION)
        return np.where(capacitors, by_leak, np.where(coils, by_resistance, admittance((gains - changes).clip(-1, 1))))
