"""The quantity that is drawn, and the choice of its entries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._errors import InputError
from .._export.sweeps import default_sweep
from .._model.rational import Model
from .._passivity.hamiltonian import is_symmetric
from .._passivity.sweep import CHUNK_VALUES, probes_for
from .._samples.samples import Samples
from .._types import Array
from .modes import Modes
from .style import COLOURS

# Scores this close, relatively, count as equal.
TIE = 0.1
# An entry below this fraction of the largest is zero but for rounding.
ROUNDING = 1e-11
UNITS = {"S": "dB", "Y": "siemens", "Z": "ohms"}


@dataclass(frozen=True)
class View:
    """One parameter of a model in given references, at its ports or in the modes of pairs of them.

    `chosen` holds the row and column of the entries to draw, and `band` the Hz. Without them the plot chooses.
    """

    model: Model
    parameter: str
    z0: Array
    modes: Modes | None = None
    chosen: tuple[tuple[int, int], ...] = ()
    band: tuple[float, float] | None = None

    @property
    def size(self) -> int:
        return self.model.ports if self.modes is None else len(self.modes.transform)

    @property
    def sweep(self) -> Array:
        """Frequencies above DC that show the model over the band."""
        return default_sweep(self.model if self.band is None else replace(self.model, band=self.band))[1:]

    @property
    def marked(self) -> Array:
        """Which entries may be drawn, shape (size, size)."""
        marks = np.full((self.size, self.size), not self.chosen)
        for entry in self.chosen:
            marks[entry] = True
        return marks

    @property
    def magnitude_label(self) -> str:
        return f"|{self.parameter}| ({UNITS[self.parameter]})"

    @property
    def reciprocal(self) -> bool:
        return is_symmetric(self.model._coefficients)

    def seen(self, matrices: Array) -> Array:
        """A stack of matrices at the ports, as this view shows it."""
        return matrices if self.modes is None else self.modes.transform @ matrices @ self.modes.transform.T

    def matrices(self, hertz: Array) -> Iterator[Array]:
        """The model's response at rising frequencies, a few megabytes at a time."""
        for part in _chunks(hertz, max(self.model.ports**2, self.model.order)):
            yield self.seen(self.model.sample(part).renormalised(self.z0).to(self.parameter).values)

    def entries(self, hertz: Array, rows: Array, columns: Array) -> Array:
        """Some entries of the response, shape (points, len(rows)). The others are computed only to convert them."""
        model = self.model
        if self.parameter != model.parameter or (self.z0 != model.z0).any():
            return np.concatenate([part[:, rows, columns] for part in self.matrices(hertz)])
        coefficients = self.seen(model._coefficients)[:, rows, columns]
        with np.errstate(all="ignore"):  # a pole on the axis leaves a gap in the curve
            parts = [model._basis.evaluate(2 * np.pi * part) @ coefficients for part in _chunks(hertz, model.order)]
        return np.concatenate(parts)

    def whole(self, hertz: Array) -> Array:
        return np.concatenate(list(self.matrices(hertz)))

    def scaled(self, values: Array) -> Array:
        """Magnitudes as they are drawn: in dB for S. An exact zero leaves a gap."""
        size = np.where(values == 0, np.nan, abs(values))
        return 20 * np.log10(size) if self.parameter == "S" else size

    def label(self, row: int, column: int) -> str:
        if self.modes is not None:
            return self.parameter + self.modes.subscript(row, column)
        return f"{self.parameter}{row + 1}{',' * (self.size > 9)}{column + 1}"

    def choosing(self, names: Sequence[str]) -> "View":
        """This view of the entries with these labels, such as S21, S2,1 or Sdd21."""
        return replace(self, chosen=tuple(dict.fromkeys(map(self._place, names))))

    def _place(self, name: str) -> tuple[int, int]:
        modes, digits = (name[1:3].lower(), name[3:]) if name[1].isalpha() else ("", name[1:])
        count = len(self.modes.pairs) if self.modes else self.size
        numbers = [int(word[:9]) for word in (digits.split(",") if "," in digits else digits)]
        if modes and not self.modes:
            raise InputError(f"{name} is an entry of pairs of ports: name them, as in --pairs 1,2/3,4")
        if bool(modes) != bool(self.modes) or len(numbers) != 2 or not all(1 <= one <= count for one in numbers):
            first, last = self.label(0, 0), self.label(self.size - 1, self.size - 1)
            raise InputError(f"there is no entry {name:.40}: they run from {first} to {last}")
        row, column = (number - 1 + count * (mode == "c") for number, mode in zip(numbers, modes or "dd", strict=True))
        return row, column

    def select(
        self, among: Array, scores: Array, sizes: Array, quality: str, *, fold: bool, most: int = len(COLOURS)
    ) -> "Selection":
        """The chosen ones of the entries marked in `among`, or else those that `ranked` picks."""
        if self.chosen:
            rows, columns = np.transpose([entry for entry in self.chosen if among[entry]])
            return Selection(rows, columns, "")
        return ranked(among, scores, sizes, quality, fold, most)


@dataclass(frozen=True)
class Selection:
    """The entries in a panel, in the order of their colours, and what its title should say of those left out."""

    rows: Array
    columns: Array
    note: str

    def __iter__(self) -> Iterator[tuple[int, int, str]]:
        return zip(self.rows.tolist(), self.columns.tolist(), COLOURS, strict=False)


def ranked(among: Array, scores: Array, sizes: Array, quality: str, fold: bool, most: int) -> Selection:
    """Of the entries marked in `among`, the strongest path between ports and those with the highest scores.

    With `fold`, only one of two mirrored entries is a candidate: the upper, if it scores clearly higher.
    """
    columns, rows = np.nonzero((np.tril(among) if fold else among).T)
    if fold:
        mirrored = scores[columns, rows] > (1 + TIE) * scores[rows, columns]
        rows, columns = np.where(mirrored, columns, rows), np.where(mirrored, rows, columns)
    ranks, paths = scores[rows, columns], rows != columns
    if paths.any():
        ranks[np.argmax(sizes[rows, columns] * paths)] = np.inf
    shown = np.sort(np.argsort(-ranks, kind="stable")[:most])
    which = f"strongest path and the {most - 1} {quality} other" if paths.any() else f"{most} {quality}"
    return Selection(rows[shown], columns[shown], f": the {which} entries of {len(rows):,}" * (most < len(rows)))


def entry_sizes(view: View, data: Samples | None) -> Array:
    """The rms of each entry, (size, size): of the data, or else of the model over its band."""
    values = view.whole(view.sweep[::20]) if data is None else view.seen(data.values)
    return np.linalg.norm(values, axis=0) / np.sqrt(len(values))


def present(view: View, groups: dict[str, Array], sizes: Array) -> dict[str, Array]:
    """The groups with a chosen entry, or else with more than rounding, which a symmetric pair's conversion is not."""
    if view.chosen:
        return {name: among for name, among in groups.items() if (among & view.marked).any()}
    return {name: among for name, among in groups.items() if (sizes[among] >= ROUNDING * sizes.max()).any()}


def in_band(data: Samples, band: tuple[float, float] | None, above_dc: bool = False) -> Samples:
    low, high = band or (0, np.inf)
    keep = (low <= data.frequencies) & (data.frequencies <= high) & (data.frequencies > 0 if above_dc else True)
    if not keep.any():
        known = f"{data.frequencies[0]:g} Hz to {data.frequencies[-1]:g} Hz"
        raise InputError(f"there is no sample to draw from {low:g} Hz to {high:g} Hz: the data runs from {known}")
    return data if keep.all() else Samples(data.frequencies[keep], data.values[keep], data.parameter, data.z0)


def probes(model: Model) -> Array:
    """Frequencies in Hz that resolve each resonance of each part, and the ripple between the parts."""
    basis = model._basis
    stable = basis.poles.real < 0
    delays = None if basis.delays is None or not stable.any() else basis.delays[stable]
    return probes_for(replace(basis, poles=basis.poles[stable], delays=delays)) / (2 * np.pi)


def _chunks(hertz: Array, values_each: int) -> list[Array]:
    return np.array_split(hertz, min(len(hertz), 1 + len(hertz) * values_each // CHUNK_VALUES))
