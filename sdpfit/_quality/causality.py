"""How much of the data comes before time zero, which no causal model can follow.

Under a smooth window w <= 1, a causal response has nothing at negative times beyond the window's own main lobe. By
Parseval's theorem, the energy that the windowed data has there is a lower bound on the squared error of every causal
model, whatever lies outside the band.

Samples a step apart show time only modulo a record of 1 / step, so "before zero" is also "late in the record":

    0                  3/8                  3/4                  1
    |  the response     |       middle       |       early        |

Noise fills all three parts alike, and is subtracted. A ringing or an echo that is merely late has passed through the
middle, where it was stronger, so the early part counts only if the middle is quiet.

A logarithmic sweep is transformed as it stands: log s maps the right half plane to a strip, and the transform of a
function that is bounded in a strip dies exponentially on the same side.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.special import fdtri

from .._samples.samples import Samples
from .._types import Array
from .runs import Run, even_runs, harmonics

# Where the middle and the early part begin, as fractions of the record. An echo passes a port at half its time.
MIDDLE, EARLY = 3 / 8, 3 / 4
# A Kaiser window of this shape keeps all but LEAKAGE of a pulse's rms within MAIN_LOBE time steps of it.
KAISER_BETA, MAIN_LOBE, LEAKAGE = 14.0, 5, 1e-5
# The band over the width of a window's edges. Blunt ones see closer to time zero, and sharp ones more of the band.
SHARPNESSES = (1, 4, 8, 16, 32, 64)
# In a logarithmic sweep a causal response dies as exp(-pi^2 k / ln(last / first)) at k steps before zero: to 1e-6 here.
STRIP_GUARD = 1.4
# Steps that grow tenfold carry a late arrival through the whole record, so it cannot pass for an early one.
VARIED_STEPS = np.log(10)
# Fewer samples leave no early part outside the main lobe.
SHORTEST_RUN = 32
# The early part must hold this many times the energy of the middle. Two unresolved resonances can beat to give 6.
QUIET = 8.0
# The chance that noise alone passes for a fault, in one entry under one window. A file may have thousands of entries.
FALSE_ALARM = 1e-9
# A fault below this rms, a tenth of the default tolerance of a fit, is measured but not held against the data.
NEGLIGIBLE = 1e-4
# The data is not called causal if a fault of this fraction of its rms could be hiding.
MOST_HIDDEN = 0.1
# Values that are transformed, in about 0.3 s. Past that, only the reflections and the strongest paths are examined.
MOST_VALUES = 2**20


@dataclass(frozen=True)
class Causality:
    """What the data shows of its own causality. Errors are rms in S over all samples, and err low."""

    causal: bool | None  # None where the data cannot tell
    least_error: float  # of any causal model, over all entries
    by_entry: Array  # the same for each entry, (ports, ports)
    description: str  # the evidence, in a phrase
    displaced: bool = False  # whether a whole path lies before zero, where one that is a record late would lie too

    def worst_entries(self, most: int) -> tuple[tuple[int, int, float], ...]:
        """The (row, column, error) of the entries with the largest errors, with ports counted from 1."""
        rows, columns = np.divmod(np.argsort(-self.by_entry, axis=None, kind="stable")[:most], len(self.by_entry))
        entries = zip((rows + 1).tolist(), (columns + 1).tolist(), self.by_entry[rows, columns].tolist(), strict=True)
        return tuple(entry for entry in entries if entry[2] > 0)


@dataclass(frozen=True)
class _Record:
    """Time responses, (entries, steps), with the energy of the windowed samples."""

    response: Array
    window: Array
    guard: int  # the steps before zero that a causal response reaches under this window
    misplaced: Array  # for each entry, the norm of what the jitter of the frequencies may add
    periodic: bool  # whether a late arrival can wrap round to the same place as an early one


@dataclass(frozen=True)
class _Energies:
    """Sums of |S|^2 over the samples of a run."""

    fault: Array  # for each entry, what is early and has no innocent explanation
    hidden: float  # what is early or in the middle, and so could be a fault
    displaced: float  # all of each path that lies mostly before zero


def assess_causality(samples: Samples) -> Causality:
    """Whether the data is causal, and the least error of a causal model whose response dies within 1 / step."""
    scattering, ports = samples.to("S").values, samples.ports
    sizes = np.einsum("kij,kij->ij", *[scattering.real] * 2) + np.einsum("kij,kij->ij", *[scattering.imag] * 2)
    rows, columns = _examined(sizes, len(scattering))
    values = scattering[:, rows, columns].T
    paths = (rows != columns) | (sizes[rows, columns] > sizes.sum(axis=0)[columns] / 2)

    runs = list(even_runs(samples.frequencies, SHORTEST_RUN))
    faults, hidden, displaced, covered = np.zeros((ports, ports)), 0.0, 0.0, 0
    for run in runs:
        if views := [_weigh(record, paths) for record in _records(values, samples.frequencies, run)]:
            faults[rows, columns] += np.max([view.fault for view in views], axis=0)
            hidden += max(view.hidden for view in views)
            displaced += max(view.displaced for view in views)
            covered += len(run.jitter)

    least_error, could_hide = (float(np.sqrt(energy / scattering.size)) for energy in (faults.sum(), hidden))
    doubtful = MOST_HIDDEN**2 * sizes.sum()
    causal: bool | None = None
    if least_error > NEGLIGIBLE:
        causal, description = False, "part of the response comes before time zero"
    elif covered < len(scattering) / 2:
        description = "the samples are too few, or evenly spaced neither in frequency nor in its logarithm"
    elif displaced > doubtful:
        description = (
            "a whole path arrives before time zero, so either its phase has the wrong sign, too much delay was "
            "de-embedded, or its delay is too long for the frequency step"
        )
    elif hidden > doubtful:
        description = "noise, ringing or echoes last longer than the frequency step can show"
    else:
        causal, description = True, f"no fault found above {max(could_hide, NEGLIGIBLE):.0e} rms in S"
    return Causality(causal, least_error, np.sqrt(faults / len(scattering)), description, displaced > doubtful)


def _examined(sizes: Array, points: int) -> tuple[Array, Array]:
    """The rows and columns of the entries to transform: all, or the diagonal and the strongest others."""
    ranks = np.where(np.eye(len(sizes), dtype=bool), np.inf, sizes)
    chosen = np.argsort(-ranks, axis=None)[: max(MOST_VALUES // points, 2 * len(sizes))]
    return np.divmod(chosen, len(sizes))


def _records(values: Array, hertz: Array, run: Run) -> Iterator[_Record]:
    """The time responses of a run of `values`, (entries, points), under each window that leaves an early part."""
    for sharpness in SHARPNESSES:
        guard = MAIN_LOBE * sharpness + int(np.ceil(STRIP_GUARD * run.log_span))
        if guard < (1 - EARLY) * len(run.jitter):
            window = _window(len(run.jitter), sharpness)
            response = scipy.fft.ifft(values[:, run.samples] * window, norm="ortho")
            yield _Record(response, window, guard, _misplaced(values, run, window), run.log_span < VARIED_STEPS)

    # Those windows hide the lowest samples, where a loss that lacks its phase shows. One across DC sees them.
    if (above := harmonics(hertz, run)) and (1 - EARLY) * len(above.jitter) > MAIN_LOBE:
        window = np.fft.ifftshift(_window(2 * len(above.jitter) + 1, 1))
        half = window[1 : len(above.jitter) + 1]
        spectrum = np.pad(values[:, above.samples] * half, ((0, 0), (1, 0)))
        response = scipy.fft.irfft(spectrum, len(window), norm="ortho") / np.sqrt(2)
        yield _Record(response, window, 2 * MAIN_LOBE, _misplaced(values, above, half), True)


def _window(points: int, sharpness: int) -> Array:
    """A box smoothed by a Kaiser window of 1 / `sharpness` of the band, so its transform is below that window's."""
    edge = np.kaiser(points // sharpness, KAISER_BETA)
    rise = np.cumsum(np.pad(edge, (0, points - len(edge))))
    window = rise - np.pad(rise, (points - len(edge) + 1, 0))[:points]
    return window / window.max()


def _misplaced(values: Array, run: Run, window: Array) -> Array:
    """What the jitter can do to a delay as long as the record, whose phase turns once in a step."""
    return 2 * np.pi * np.sqrt(_energy(values[:, run.samples] * (run.jitter * window)))


def _weigh(record: _Record, paths: Array) -> _Energies:
    """Split the energy of a record by time. `paths` marks the entries that carry a port's signal."""
    response, window = record.response, record.window
    start, end = int(MIDDLE * len(window)), int(EARLY * len(window))
    # A constant in time is the sample at 0 Hz, which may be missing, or a pole too slow for the sweep.
    middle, early = (
        part - part.mean(axis=1, keepdims=True)
        for part in (response[:, start:end], response[:, end : len(window) - record.guard + 1])
    )
    total, in_middle, in_early = map(_energy, (response, middle, early))

    steps, background = early.shape[1], in_middle * early.shape[1] / middle.shape[1]
    freedom = (1 + np.iscomplexobj(response)) * np.mean(window**2) ** 2 / np.mean(window**4)  # of one step's noise
    by_chance = (fdtri(freedom * steps, freedom * (end - start), 1 - FALSE_ALARM) - 1) * background
    artefacts = record.misplaced + LEAKAGE * np.sqrt(total)
    excess = np.maximum(np.sqrt(np.maximum(in_early - background, 0)) - artefacts, 0) ** 2

    # On steps of one size, a path that is early as a whole could as well be late. So could its weaker echoes.
    whole = paths & (_energy(response[:, end:]) > total / 2) & record.periodic
    fault = np.where(whole | (excess < by_chance), 0, excess)
    if fault.any():
        lingering = max((in_middle - _noise_power(middle, window) * (end - start)).sum(), 0)
        fault *= fault.sum() > QUIET * lingering + total[whole].sum()
    return _Energies(fault, (in_middle + in_early).sum(), total[whole].sum())


def _energy(responses: Array) -> Array:
    return np.vecdot(responses, responses).real


def _noise_power(middle: Array, window: Array) -> Array:
    """The power in each time step that is spread over both time and frequency, as no echo or resonance is."""
    gains = window[np.arange(middle.shape[1]) * len(window) // middle.shape[1]] ** 2
    seen = gains > 1 / 4
    over_frequency = abs(scipy.fft.fft(middle, norm="ortho")[:, seen]) ** 2 * gains.mean() / gains[seen]
    return np.minimum(np.median(abs(middle) ** 2, axis=1), np.median(over_frequency, axis=1)) / np.log(2)
