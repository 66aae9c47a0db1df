"""What is wrong with data, and what to do about it. `fit` and `check` both say what this says.

Each fault rests on a test that would refute it:

- A conjugated phase: the data hands back energy early, in a reference of its own level, and its conjugate does not.
- Excess de-embedding: a delay at the ports cures that, and the early part has a sharp start.
- A jump: smooth curves on the two sides of a gap miss each other.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._samples.reference import own_reference
from .._samples.samples import Samples
from .._types import Array
from .._units import in_hertz, in_seconds, listed
from .causality import MAIN_LOBE, NEGLIGIBLE, Causality, assess_causality
from .jumps import Jump, find_jumps
from .port_delays import CURE, LEAST_EARLY, PRECISION, ROUNDING, Cure, Timing, groups
from .unmeasured import Unmeasured

UNMEASURED, CONJUGATED, DE_EMBEDDING = "not measured", "conjugated phase", "excess de-embedding"
JUMP, NON_CAUSAL = "jump", "non-causal data"
# Fewer samples do not resolve a response well enough to time it.
LEAST_SAMPLES = 12
# Of many ports, so many pairs are timed for a diagnosis, in about a second.
MOST_GROUPS = 8
# An early part that is less than this share of its entry's rms is a stray echo, and not the response itself.
STRAY = 0.25
# The sign of the phase is tested in a reference within this factor of the data's impedance.
NEAR = 3.0
# A path that is early by more than this share of the record is as likely to be late, and by less than that, unlikely.
LATE, COINCIDENCE = 0.1, 0.04
# Two mean delays within this factor are a tie.
TIE = 1.05


class Finding(NamedTuple):
    cause: str
    text: str


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Of S data. Each test runs when it is first needed."""

    samples: Samples

    @cached_property
    def findings(self) -> dict[str, str]:
        """The evidence and the remedy of each fault, by its name in `limited_by`."""
        missing = Finding(UNMEASURED, self.unmeasured.text) if self.unmeasured else None
        return dict(filter(None, (missing, self._of_jumps(), self._early)))

    @cached_property
    def unmeasured(self) -> Unmeasured:
        return Unmeasured.of(self.samples)

    @cached_property
    def jumps(self) -> tuple[Jump, ...]:
        return find_jumps(self.samples.frequencies, self.samples.values)

    @cached_property
    def causality(self) -> Causality:
        """The windows' verdict, or that of the finer test by energy where it found a cause.

        A path that is early as a whole could be almost a record late instead. Unless that would be a coincidence, the
        verdict stays open.
        """
        if self._early is None or self._early.cause == NON_CAUSAL:
            return self._windows
        lead = -min(timing.lag(np.zeros(len(ports))) * timing.period for ports, timing in self._timed)
        if self._windows.displaced and lead * self._step > COINCIDENCE:
            return self._windows
        least = max(self._windows.least_error, self.early_error)
        return replace(self._windows, causal=False, least_error=least, description="the output comes before the input")

    @property
    def early_error(self) -> float:
        """A lower bound on the rms error in S of every passive, causal model."""
        bounds = [timing.error * len(ports) for ports, timing in self._timed if timing.is_sound]
        return max(bounds, default=0.0) / self.samples.ports

    def port_delays(self) -> Array:
        """The least one-way delay of each port, in seconds, that makes the data causal. Zeros if none does."""
        seconds = np.zeros(self.samples.ports)
        for ports in self._groups:
            if cure := (timing := self._timing(ports)).cure:
                seconds[ports] = np.maximum(seconds[ports], cure.trips * timing.period / 2)
        return np.array([_rounded_up(one) for one in seconds])

    @cached_property
    def _windows(self) -> Causality:
        return assess_causality(self.samples)

    @cached_property
    def _groups(self) -> list[list[int]]:
        hertz, values = self.samples.frequencies, self.samples.values
        if len(hertz) < LEAST_SAMPLES:
            return []
        return groups(values)

    @cached_property
    def _timed(self) -> list[tuple[list[int], Timing]]:
        return [(ports, self._timing(ports)) for ports in self._groups[:: 1 + len(self._groups) // (MOST_GROUPS + 1)]]

    def _timing(self, ports: list[int]) -> Timing:
        return Timing.of(self.samples.frequencies, self._part(ports))

    def _part(self, ports: list[int]) -> Array:
        return self.samples.values[:, np.array(ports)[:, None], ports]

    @cached_property
    def _early(self) -> Finding | None:
        if not self._timed:
            return self._unexplained()
        ports, timing = max(self._timed, key=lambda one: one[1].error * one[1].is_sound)
        cure, own = timing.cure, self._in_own_reference(ports, timing)
        put_back = ""
        if cure:
            amounts = _delays_in_words(cure.trips * timing.period / 2, ports, self.samples.ports)
            effect = "makes it causal" if cure.floor <= LEAST_EARLY else "removes most of the fault"
            put_back = f"--port-delay auto puts back {amounts}, which {effect}"
        conjugate = Timing(own.hertz, own.values.conj())
        left = max(NEGLIGIBLE, 2 * cure.floor) if cure else np.inf
        reversible = own.is_sound and own.error > NEGLIGIBLE and conjugate.error < min(own.error / CURE, left)
        reversible = reversible and not self._may_be_late(conjugate)
        late = []
        if self._windows.displaced or conjugate.lag(np.zeros(len(ports))) > MAIN_LOBE:
            late = [f"its delay is too long for the frequency step, near {in_seconds(1 / self._step)} or a multiple"]
        if reversible and not (cure and own is timing and _is_likelier(cure, timing, conjugate)):
            text = (
                "the phase has the wrong sign: the data is not causal, but its complex conjugate is. Physics and "
                "acoustics often write exp(-iwt): negate the imaginary parts, or the angles"
            )
            return Finding(CONJUGATED, text + _alike(late + [f"too much was de-embedded: {put_back}"] * bool(cure)))
        if cure is None or self._is_stray(cure.trips):
            return self._unexplained(f". Or else {put_back}" * bool(cure))
        text = "the output comes before the input, as when a port extension or de-embedding took off too much delay"
        return Finding(
            DE_EMBEDDING, f"{text}: {put_back}{_alike(['its phase has the wrong sign'] * reversible + late)}"
        )

    @property
    def _step(self) -> float:
        return float(np.diff(self.samples.frequencies).max())

    def _unexplained(self, remedy: str = "") -> Finding | None:
        """What the windows find before time zero, unless a jump accounts for it."""
        least = self._windows.least_error
        if self._windows.causal is not False or any(jump.size > CURE * least for jump in self.jumps):
            return None
        text = f"the data is not causal, and no model has an error below about {least:.1e}"
        return Finding(NON_CAUSAL, f"{text}: check its calibration and de-embedding{remedy}")

    def _in_own_reference(self, ports: list[int], timing: Timing) -> Timing:
        """Far from its reference S is all but constant, and would show nothing."""
        given = Samples(timing.hertz, self._part(ports), "S", self.samples.z0[ports])
        if ((own := own_reference(given, NEAR)) != given.z0).any():
            with suppress(InputError):  # active data may oscillate in those references
                return Timing.of(timing.hertz, given.renormalised(own).values)
        return timing

    def _may_be_late(self, conjugate: Timing) -> bool:
        """A response that comes late in the record, 1 / step, has the samples of one that comes as much before zero."""
        return conjugate.lag(np.zeros(conjugate.values.shape[1])) * conjugate.period * self._step > LATE

    def _is_stray(self, trips: Array) -> bool:
        """Whether a weak echo lies well before a response that is itself in place."""
        sizes = np.sqrt(np.mean(abs(self.samples.values) ** 2, axis=0))
        weak = self._windows.causal is False and (self._windows.by_entry <= STRAY * sizes).all()
        return bool(weak and trips.max() > 2 * MAIN_LOBE)

    def _of_jumps(self) -> Finding | None:
        if not self.jumps:
            return None
        hertz = self.samples.frequencies
        longest = int(np.diff([0, *(jump.index for jump in self.jumps), len(hertz)]).argmax())
        low, high = [0.0, *(jump.hertz for jump in self.jumps), np.inf][longest : longest + 2]
        places = listed([f"by {jump.size:.2g} at {in_hertz(jump.hertz, 4)}" for jump in self.jumps])
        return Finding(
            JUMP,
            f"S jumps {places}, as where sweeps were joined or an instrument changed its range. No part does that: "
            f"measure again, or fit one stretch, as with --band {low:.7g} {high:.7g}",
        )


def _alike(readings: list[str]) -> str:
    return f". A part looks the same if {', or if '.join(readings)}" * bool(readings)


def _is_likelier(cure: Cure, timing: Timing, conjugate: Timing) -> bool:
    """Whether a delay explains the data as well as its conjugate does. Ideal lines look the same both ways.

    A real response rises quickly and dies slowly, so the right reading has its energy nearer to its start.
    """
    level = max(2 * conjugate.error, ROUNDING)
    spare = np.full(len(cure.trips), conjugate.spare(level))
    return cure.floor <= max(level, NEGLIGIBLE) and timing.lag(cure.trips) <= TIE * conjugate.lag(-spare) + PRECISION


def _rounded_up(seconds: float) -> float:
    """To three digits, so that the printed delay is the one that was used."""
    unit = 10 ** (np.floor(np.log10(seconds)) - 2) if seconds else 1.0
    return float(f"{np.ceil(round(seconds / unit, 6)) * unit:.3g}")


def _delays_in_words(seconds: Array, ports: list[int], count: int) -> str:
    words = [in_seconds(_rounded_up(one)) for one in seconds]
    if len(set(words)) == 1 and len(ports) == count:
        return words[0] + " a port" * (count > 1)
    named = [f"{word} at port {port + 1}" for port, word, one in zip(ports, words, seconds, strict=True) if one]
    return listed(named) + ", and what other ports need" * (len(ports) < count)
