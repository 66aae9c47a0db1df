"""What became of each aim of the budget, and whether a figure is the model's error or only the data's noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from .._passivity.nearest import nearest_passive
from .._samples.samples import Samples
from .._search.aims import LOSS_TOLERANCE, PATH_TOLERANCE
from .._search.loads import LOAD_TOLERANCE
from .._search.settings import Settings
from .._search.weighted_data import WeightedData
from .._search.weighting import MOST_PORTS_BY_ENTRY
from .._types import Array
from .accuracy import Accuracy

MET, NOISE, MISSED, LEFT_OUT = "met", "noise", "missed", "left out"
# The aims beyond the tolerance, by the figures of the report that show them.
AIMS = {
    "load_error": LOAD_TOLERANCE,
    "path_error": float(20 * np.log10(1 + PATH_TOLERANCE)),
    "loss_error": LOSS_TOLERANCE,
}
# The noise is a median over so many samples, which a peak that the model missed does not raise.
WINDOW = 31
# A few samples can make most of a figure, so it is noise if it is within MARGIN of one of so many draws.
DRAWS, MARGIN = 8, 1.5
# With more poles than this for each sample, any residual is white.
CROWDED = 0.75


@dataclass(frozen=True, eq=False)
class Verdicts:
    """The test is a simulation: the figure that a perfect model would show against data with this much noise."""

    errors: Accuracy

    def of_aims(self, data: WeightedData, settings: Settings, order: int) -> dict[str, str]:
        """For each aim beyond the tolerance that this fit had."""
        budget, ports = data.budget, data.samples.ports
        if not (settings.tol is settings.poles is None) or (not budget.aims and budget.load_allowances is None):
            return {}

        def verdict(name: str) -> str:
            if name != "load_error" and ports > MOST_PORTS_BY_ENTRY:
                return LEFT_OUT
            if (reached := getattr(self.errors, name)) is None or reached <= AIMS[name]:
                return "" if reached is None else MET
            return NOISE if order < CROWDED * data.points and self.is_noise(name, AIMS[name]) else MISSED

        aimed = [name for name in AIMS if name != "load_error" or budget.load_allowances is not None]
        return {name: found for name in aimed if (found := verdict(name))}

    def is_noise(self, name: str, allowed: float) -> bool:
        """Whether the noise accounts for all of this figure that is beyond `allowed`."""
        beyond = np.sqrt(max((getattr(self._observed, name) or 0) ** 2 - allowed**2, 0))
        for draw in range(DRAWS):
            if (figure := getattr(self._drawn(draw), name) or 0.0) * MARGIN >= beyond:
                return True
            if figure * MARGIN * DRAWS < beyond:
                break
        return False

    @cached_property
    def _observed(self) -> Accuracy:
        return self._against(self._finite[1])

    def _drawn(self, seed: int) -> Accuracy:
        fitted = self._finite[0]
        unit = np.random.default_rng(seed).normal(scale=0.5**0.5, size=(*fitted.shape, 2)).view(complex)[..., 0]
        return self._against(fitted + self._noise * unit)

    def _against(self, values: Array) -> Accuracy:
        """Noise can make a lossless sample active, and then all but oscillate under some load. So that is taken off."""
        samples = self.errors.samples
        if samples.ports <= MOST_PORTS_BY_ENTRY:
            values = nearest_passive("S", values)
        return Accuracy(self._finite[0], Samples(samples.frequencies, values, "S", samples.z0), self.errors.floor)

    @cached_property
    def _finite(self) -> list[Array]:
        return [np.where(np.isfinite(one), one, 0) for one in self.errors.in_s]

    @cached_property
    def _noise(self) -> Array | float:
        """The rms of the residual's white part, from its second differences."""
        fitted, given = self._finite
        if len(given) < 3:
            return 0.0
        squares = abs(np.diff(given - fitted, 2, axis=0)) ** 2 / 6
        if given.shape[1] > MOST_PORTS_BY_ENTRY:
            squares = np.log(2) * squares.mean(axis=(1, 2), keepdims=True)
        medians = median_filter(squares, (min(WINDOW, len(squares)), 1, 1), mode="mirror")
        return np.sqrt(np.pad(medians, ((1, 1), (0, 0), (0, 0)), "edge") / np.log(2))
