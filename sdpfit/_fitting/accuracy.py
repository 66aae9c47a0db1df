"""The errors of a model against data, in the measures that a report shows."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._model.rational import Model
from .._quality.levels import DEFAULT_FLOOR, moving_rms
from .._samples.samples import Samples
from .._search.emphasis import entry_name
from .._search.loads import Loads
from .._search.resistance import resistance_errors
from .._search.sensitivity import as_parameter
from .._search.series import is_series_part, series_impedance
from .._search.weighted_data import LARGE_ERROR, ROUNDING
from .._threads import on_cores, parts
from .._types import Array

# The figures that `fit` and `compare` both report, under these names.
FIGURES = (
    *("rms", "peak", "impedance_error", "series_error", "load_error", "total_error", "peak_error"),
    *("path_error", "worst_path", "loss_error", "worst_loss", "floor", "below_floor"),
)
# Samples x ports^3 that take some tenths of a second. Larger data has its loss judged at fewer samples, down to so few.
LOSS_WORK, LEAST_LOSS_POINTS = 10**7, 10
# An S of ten digits gives an impedance to 1% up to this multiple of its reference.
RESOLVED = 1e8
# The entries, and the bands of each, that a report lists as below the floor.
LISTED = 4


class _Sums(NamedTuple):
    """At each sample, the sum of squares and the largest of the errors in S and in the samples' own parameter."""

    squares: Array
    peaks: Array
    own_squares: Array
    own_peaks: Array
    own_sizes: Array
    missed: Array
    largest: Array


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The errors of `fitted`, a response at the samples in their parameter and references. `floor` is in dB.

    Each figure is computed when first read. Those in FIGURES are the fields of `Report` of the same names.
    """

    fitted: Array
    samples: Samples
    floor: float = DEFAULT_FLOOR

    @classmethod
    def of(cls, model: Model, samples: Samples, floor: float = DEFAULT_FLOOR) -> "Accuracy":
        """For any model with the samples' ports. Errors in S are in the references of the samples."""
        if model.ports != samples.ports:
            raise InputError(f"the model has {model.ports} ports, but the data has {samples.ports}")
        if model.parameter == samples.parameter == "S" and (model.z0 != samples.z0).any():
            return cls(model.sample(samples.frequencies).renormalised(samples.z0).values, samples, floor)
        z0 = model.z0 if model.parameter == "S" else samples.z0
        fitted = as_parameter(model.response(samples.frequencies), model.parameter, samples.parameter, z0)
        return cls(fitted, samples, floor)

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIGURES}

    @property
    def rms(self) -> float | None:
        return _existing(np.sqrt(self._sums.squares.mean()) / self.samples.ports)

    @property
    def peak(self) -> float | None:
        return _existing(self._sums.peaks.max())

    @property
    def total_error(self) -> float | None:
        return _existing(np.sqrt(self._sums.own_squares.sum()) / (self._sums.own_sizes.max() or 1))

    @property
    def peak_error(self) -> float | None:
        return _existing(self._sums.own_peaks.max() / (self._sums.own_sizes.max() or 1))

    @property
    def peak_norm(self) -> float:
        """The largest Frobenius norm of the error in S."""
        return float(np.sqrt(self._sums.squares.max()))

    @property
    def missed(self) -> Array:
        """For each entry of S, its largest value that the model misses by half or more."""
        return self._sums.missed

    @property
    def largest(self) -> Array:
        """For each entry of S, its largest value."""
        return self._sums.largest

    @cached_property
    def impedance_error(self) -> float | None:
        samples = self.samples

        def squares(part: slice) -> Array:
            both = (self.fitted[part], samples.values[part])
            ours, theirs = (as_parameter(one, samples.parameter, "Z", samples.z0).diagonal(0, 1, 2) for one in both)
            unresolved = (samples.parameter == "S") & (abs(theirs / samples.z0) > RESOLVED)
            return np.mean(np.where(unresolved, np.nan, abs(ours / theirs - 1) ** 2), axis=1)

        with np.errstate(all="ignore"):
            relative = np.concatenate(on_cores(squares, parts(len(self.fitted), samples.ports)))
        relative = relative[(samples.frequencies > 0) & np.isfinite(relative)]
        return float(np.sqrt(relative.mean())) if 2 * len(relative) >= len(self.fitted) else None

    @cached_property
    def series_error(self) -> float | None:
        fitted, given = (one[self._hertz > 0] for one in self.in_s)
        if not is_series_part(given):
            return None
        with np.errstate(all="ignore"):
            relative = abs(series_impedance(fitted) / series_impedance(given) - 1)
        return _existing(np.sqrt(np.mean(relative[np.isfinite(relative)] ** 2)))

    @cached_property
    def load_error(self) -> float | None:
        loads = Loads.of(self.samples, self.samples)
        with np.errstate(all="ignore"):
            return _existing(loads.error(self.in_s[0][loads.chosen]))

    @property
    def entry_errors(self) -> Array:
        """In dB for each entry of S: the rms of its error over its level, where 5% is 0.42 dB."""
        return 20 * np.log10(1 + self._by_entry[0])

    @property
    def share_below_floor(self) -> Array:
        """For each entry of S, the share of the samples at which its level is below the floor."""
        return self._by_entry[1]

    @property
    def path_error(self) -> float | None:
        return None if self._worst_entry is None else float(self.entry_errors[self._worst_entry])

    @property
    def worst_path(self) -> dict[str, Any] | None:
        if (at := self._worst_entry) is None:
            return None
        relative, _ = self._against_level(np.s_[:, *at])
        return {"entry": entry_name("S", *at, self.samples.ports), "band": _worst_band(self._hertz, relative)}

    @property
    def below_floor(self) -> dict[str, Any] | None:
        """The paths that are below the floor for part of the band come first, and the widest such part before them."""
        shares = self.share_below_floor * (1 - np.eye(self.samples.ports)) * (self.largest > 2 * ROUNDING)
        # Of a path and its reverse, the forward one stands for both.
        shares = np.where(np.tri(len(shares), dtype=bool) | (shares.T == 0), shares, 0)
        if not (count := int(np.count_nonzero(shares))):
            return None
        order = np.argsort(-np.where(shares == 1, np.finfo(float).tiny, shares), axis=None, kind="stable")
        listed = [divmod(int(place), len(shares)) for place in order[: min(count, LISTED)]]
        return {"paths": count, "listed": [self._below_floor(*at) for at in listed]}

    @property
    def loss_error(self) -> float | None:
        return self._loss[0]

    @property
    def worst_loss(self) -> dict[str, Any] | None:
        return self._loss[1]

    @property
    def _hertz(self) -> Array:
        return self.samples.frequencies

    @cached_property
    def in_s(self) -> tuple[Array, Array]:
        """The model's S and the data's."""
        form, z0 = self.samples.parameter, self.samples.z0
        with np.errstate(all="ignore"):
            return as_parameter(self.fitted, form, "S", z0), as_parameter(self.samples.values, form, "S", z0)

    @cached_property
    def _sums(self) -> _Sums:
        ports, (fitted_s, given_s) = self.samples.ports, self.in_s

        def of_part(part: slice) -> tuple[Array, Array]:
            in_s, values = _sizes(fitted_s[part] - given_s[part]), _sizes(given_s[part])
            own, given = in_s, values
            if self.samples.parameter != "S":
                own, given = _sizes(self.fitted[part] - self.samples.values[part]), _sizes(self.samples.values[part])
            by_sample = [np.vecdot(in_s, in_s), in_s.max(1), np.vecdot(own, own), own.max(1), given.max(1)]
            by_entry = [(values * (2 * in_s >= values)).max(0), values.max(0)]
            return np.array(by_sample), np.reshape(by_entry, (2, ports, ports))

        with np.errstate(all="ignore"):
            by_sample, by_entry = zip(*on_cores(of_part, parts(len(given_s), ports)), strict=True)
        return _Sums(*np.concatenate(by_sample, axis=1), *reduce(np.fmax, by_entry, np.zeros((2, ports, ports))))

    def _against_level(self, entries: Any) -> tuple[Array, Array]:
        """At each sample, the relative error of these entries of S, and whether they are below the floor."""
        (fitted, given), least = (one[entries] for one in self.in_s), 10 ** (self.floor / 20)
        with np.errstate(all="ignore"):
            level = moving_rms(given)
            return abs(fitted - given) / np.maximum(level, least), level < least

    @cached_property
    def _by_entry(self) -> Array:
        def of_row(row: int) -> Array:
            relative, below = self._against_level(np.s_[:, row])
            return np.array([np.sqrt(np.mean(relative**2, axis=0)), below.mean(axis=0)])

        return np.stack([of_row(row) for row in range(self.samples.ports)], axis=1)

    @cached_property
    def _worst_entry(self) -> tuple[int, int] | None:
        """Of a path and its reverse that differ by rounding alone, the forward one."""
        errors, ports = self.entry_errors, self.samples.ports
        if ports == 1 or not np.isfinite(errors).all():
            return None
        row, column = divmod(int(np.where(np.eye(ports, dtype=bool), -1, errors).argmax()), ports)
        return (column, row) if row < column and np.isclose(errors[column, row], errors[row, column]) else (row, column)

    def _below_floor(self, row: int, column: int) -> dict[str, Any]:
        _, below = self._against_level(np.s_[:, row, column])
        runs = sorted(sorted(_runs(below), key=lambda run: run[0] - run[1])[:LISTED])
        bands = [[float(self._hertz[first]), float(self._hertz[last])] for first, last in runs]
        return {"entry": entry_name("S", row, column, self.samples.ports), "bands": bands}

    @cached_property
    def _loss(self) -> tuple[float | None, dict[str, Any] | None]:
        points, ports = len(self._hertz), self.samples.ports
        step = max(1, points // max(LOSS_WORK // ports**3, LEAST_LOSS_POINTS))
        chosen = np.s_[step // 2 :: step]
        relative, shorted = found = resistance_errors(*(one[chosen] for one in self.in_s))
        if not (worst := found.worst()):
            return None, None
        error, port = worst
        band = _worst_band(self._hertz[chosen], np.nan_to_num(relative[:, port]))
        entry = entry_name("Y" if shorted[port] and ports > 1 else "Z", port, port, ports)
        return error, {"entry": entry, "band": band}


def hides_error_in_s(relative_error: float, rms: float | None) -> bool:
    """Whether a fit to Y or Z is much worse in S, as when a small impedance joins ports that have a large one."""
    return rms is not None and rms > max(LARGE_ERROR, 2 * relative_error)


def _worst_band(hertz: Array, errors: Array) -> list[float]:
    """The band around the peak of the smoothed errors in which they are at least half of that peak."""
    smooth = moving_rms(errors)
    first, last = next(run for run in _runs(2 * smooth >= smooth.max()) if run[1] >= smooth.argmax())
    return [float(hertz[first]), float(hertz[last])]


def _runs(chosen: Array) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return [(start, stop - 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _sizes(matrices: Array) -> Array:
    return abs(matrices).reshape(len(matrices), -1)


def _existing(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
