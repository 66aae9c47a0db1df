"""Finding where a family's gain is too high, by sampling. It steers the fit: only the proof says that none is left."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter, maximum_filter1d

from .._types import Array
from .bernstein import lattice
from .quotient import Denominator, Quotient, largest_gain

# Points of the grid for each degree of a variable, by the number of variables.
DENSITY = {1: 8, 2: 4, 3: 2, 4: 1.3}
# Each pole is probed at these angles. They differ from their mirror images, which its conjugate probes.
ANGLES = np.array([-1.2, -0.6, 0.0, 0.3, 0.9])
# The even grid has so many points a decade, and reaches so far below the slowest pole and above the fastest.
PER_DECADE, BELOW, ABOVE = 5, 3e3, 100
# So many peaks are climbed, in so many steps of falling length.
MOST_PEAKS, CLIMBING_STEPS = 120, 6
SLOPE_STEP = 1e-4
# Matrix entries that are evaluated at once.
BATCH_VALUES = 2**18

Height = Callable[[Array, Array], Array]  # of gains at frequencies


@dataclass(frozen=True, eq=False)
class Probes:
    """A grid of `points` with so many `counts` along each variable, and for each point frequencies near its poles."""

    counts: tuple[int, ...]
    points: Array
    omega: Array
    fractions: Array

    @classmethod
    def of(cls, denominator: Denominator) -> "Probes":
        counts = tuple(int(DENSITY[len(denominator.degrees)] * degree) + 2 for degree in denominator.degrees)
        points, omega = lattice(counts), np.zeros((np.prod(counts), 1))
        if denominator.basis.order:
            poles = denominator.zeros(points)
            poles = np.take_along_axis(poles, np.argsort(poles.imag + 1e-9 * poles.real, axis=1), axis=1)
            sizes = abs(np.append(poles[poles != 0], denominator.basis.poles))
            low, high = sizes.min() / BELOW, sizes.max() * ABOVE
            even = np.r_[0, np.geomspace(low, high, int(PER_DECADE * np.log10(high / low))), np.inf]
            near = abs(poles.imag[:, :, None] + poles.real[:, :, None] * np.tan(ANGLES)).reshape(len(points), -1)
            omega = np.sort(np.hstack([near, np.tile(even, (len(points), 1))]), axis=1)
        with np.errstate(all="ignore"):
            return cls(counts, points, omega, denominator.fractions(omega, points))

    def peaks(self, family: Quotient, height: Height) -> tuple[Array, Array]:
        """Rows (omega, *point) and their heights: the highest peaks, and more of the crests that run between them."""
        step = max(BATCH_VALUES // (self.omega.shape[1] * family.ports**2), 1)
        parts = [slice(start, start + step) for start in range(0, len(self.points), step)]
        gains = np.vstack([largest_gain(family.combined(self.fractions[part], self.points[part])) for part in parts])
        heights = height(gains, self.omega)
        crests = heights == maximum_filter1d(heights, 3, axis=1)
        tops = heights == maximum_filter(heights.reshape(*self.counts, -1), 3).reshape(heights.shape)
        point, k = _highest(heights, tops)
        lower, upper = (self.omega[point, np.clip(k + side, 0, self.omega.shape[1] - 1)] for side in (-1, 1))
        with np.errstate(invalid="ignore"):
            steps = np.nan_to_num(np.minimum(upper - lower, self.omega[point, k]) / 4, posinf=0)
        climbed, reached = self.climbed(family, height, self._places(point, k), steps)
        point, k = _highest(heights, crests & ~tops)
        return np.vstack([climbed, self._places(point, k)]), np.append(reached, heights[point, k])

    def _places(self, point: Array, k: Array) -> Array:
        return np.column_stack([self.omega[point, k], self.points[point]])

    def climbed(
        self, family: Quotient, height: Height, places: Array, steps: Array | None = None
    ) -> tuple[Array, Array]:
        """The places moved uphill, one axis at a time, and their heights. `steps` are the first ones in frequency."""

        def heights_at(rows: Array) -> Array:
            return height(family.gains(rows[:, 0], rows[:, 1:]), rows[:, 0])

        steps = np.nan_to_num(places[:, 0], posinf=0) / 30 if steps is None else steps
        each, axes = np.arange(len(places)), places.shape[1]
        steps = np.column_stack([steps, np.tile(0.6 / np.array(self.counts), (len(places), 1))])
        heights, upper = heights_at(places), np.append(np.inf, np.ones(axes - 1))
        slopes = _crest_slopes(family.denominator, places)
        for count in range(CLIMBING_STEPS):
            for axis in np.eye(axes):
                moved = np.clip(places + np.array([0, -1, 1])[:, None, None] * axis * steps * 0.6**count, 0, upper)
                moved[..., 0] *= np.exp(np.sum((moved[..., 1:] - places[:, 1:]) * slopes, axis=-1))
                tried = np.vstack([heights, heights_at(moved[1:].reshape(-1, axes)).reshape(2, -1)])
                places, heights = moved[tried.argmax(axis=0), each], tried.max(axis=0)
        return places, heights


def _crest_slopes(denominator: Denominator, places: Array) -> Array:
    """d log(omega) / dt of the nearest pole, shape (places, variables), if the place lies on its resonance."""
    slopes, points = np.zeros_like(places[:, 1:]), places[:, 1:]
    if not denominator.moves:
        return slopes

    def nearest(points: Array, to: Array) -> Array:
        poles = denominator.zeros(points)
        return poles[np.arange(len(poles)), abs(poles - to[:, None]).argmin(axis=1)]

    poles = nearest(points, 1j * np.nan_to_num(places[:, 0], posinf=0))
    for k, step in enumerate(SLOPE_STEP * np.eye(points.shape[1])):
        slopes[:, k] = np.log(abs(nearest(points + step, poles) / poles)) / SLOPE_STEP
    return np.where((abs(places[:, 0] - poles.imag) < poles.imag / 4)[:, None], slopes, 0)


def _highest(heights: Array, among: Array) -> tuple[Array, Array]:
    point, k = np.nonzero(among)
    chosen = np.argsort(-heights[point, k], kind="stable")[:MOST_PEAKS]
    return point[chosen], k[chosen]
