"""What is done to the data before a fit: filling entries in, putting delay back, and choosing the reference."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._data.validation import finite
from .._errors import InputError
from .._passivity.certificate import Certificate, prove
from .._quality.findings import Diagnosis
from .._quality.port_delays import delayed
from .._quality.unmeasured import filled
from .._samples.reference import as_judged
from .._samples.samples import Samples
from .._search.aims import scattering_of
from .._search.results import MethodResult
from .._search.settings import Settings
from .._search.weighting import in_band, mirrored
from .._specs.grammar import Spec
from .._types import Array
from .._units import in_seconds, listed


@dataclass(frozen=True, eq=False)
class Prepared:
    """The `samples` to fit, the `port_delay` in seconds that they were given, and the model's `z0`."""

    samples: Samples
    port_delay: tuple[float, ...] | None
    z0: Array

    def diagnosis(self, settings: Settings) -> Diagnosis:
        """Of the samples in the band, with any that the fit sets aside, so that it is the one that `check` gives."""
        samples = mirrored(self.samples) if settings.symmetric else self.samples
        return Diagnosis(scattering_of(in_band(samples, settings)[0]))

    def noted(self) -> Samples:
        """The samples with a note of the delay, for a model that has no report to state it."""
        if not self.port_delay or not any(self.port_delay):
            return self.samples
        note = f"matched lines of {listed(list(map(in_seconds, self.port_delay)))} were added to the ports of the data"
        return replace(self.samples, notes=(*self.samples.notes, note))

    def labelled(self, result: MethodResult) -> MethodResult:
        """The result with that z0, which does not change a Y or Z model. A certificate names it, so it is made anew."""
        if (result.model.z0 == self.z0).all():
            return result
        model = replace(result.model, z0=self.z0)
        proof = prove(model) if result.certificate else None
        return replace(result, model=model, certificate=proof) if isinstance(proof, Certificate | None) else result


def prepare(
    samples: Samples, settings: Settings, port_delay: str | ArrayLike | None, fill: bool, z0: ArrayLike | None
) -> Prepared:
    """The lines are matched to the references that S data came in, since those are what was de-embedded."""
    samples, label, seconds = filled(samples) if fill else samples, samples.z0, None
    named = [settings.parameter, settings.match, *(one.quantity for one in settings.limits if isinstance(one, Spec))]
    if z0 is not None and samples.parameter != "S":
        samples = samples.renormalised(z0)
    elif "S" not in named and settings.delays is None and np.ndim(settings.dc) == 0:
        samples = as_judged(samples)
    if port_delay is not None:
        samples, seconds = _with_lines(mirrored(samples) if settings.symmetric else samples, settings, port_delay)
        if settings.symmetric and np.ptp(seconds):
            raise InputError("a symmetric part needs the same delay at both ports")
    if z0 is not None:
        samples = samples.renormalised(z0)
    return Prepared(samples, seconds, label if z0 is None else samples.z0)


def _with_lines(samples: Samples, settings: Settings, wanted: str | ArrayLike) -> tuple[Samples, tuple[float, ...]]:
    scattering, notes = samples.to("S"), samples.notes
    if isinstance(wanted, str) and wanted == "auto":
        seconds = Diagnosis(in_band(scattering, settings)[0]).port_delays()
        seconds = np.full(samples.ports, seconds.max()) if settings.symmetric else seconds
        if not seconds.any():
            notes += ("--port-delay auto added nothing: the data shows no delay that was taken off",)
    else:
        seconds = _checked(wanted, samples.ports)
    if seconds.any():
        values = delayed(samples.frequencies, scattering.values, seconds)
        samples = replace(scattering, values=values).to(samples.parameter)
    return replace(samples, notes=notes), tuple(seconds.tolist())


def _checked(given: str | ArrayLike, ports: int) -> Array:
    seconds = np.zeros(0) if isinstance(given, str) else np.atleast_1d(finite(given, "the port delays", float))
    if seconds.shape not in ((1,), (ports,)) or (seconds < 0).any():
        raise InputError(
            f"the port delay must be 'auto', or seconds that are not negative: one number, or one for each of the "
            f"{ports} ports, not {given!r:.60}"
        )
    return np.broadcast_to(seconds, ports)
