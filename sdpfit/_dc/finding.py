"""The S matrix that a model should have at 0 Hz, and the way down to it from the lowest sample."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._data.validation import finite
from .._errors import InputError
from .._passivity.nearest import nearest_passive
from .._samples.samples import Samples
from .._types import Array
from .circuit import AGREEMENT, blocked_modes, passive, simplest_circuit, with_open_modes
from .continuation import DECADE, PRECISION, SIGNIFICANT, Continuation, continuations, octaves_below, second_octave
from .doubts import Doubts, doubts, stating
from .estimate import Estimate, estimate
from .nets import NOTICED, OPEN, parse_nets, stated
from .wording import described

SAMPLE, CONTINUATION, LOWEST, STATED, FREE = "0 Hz sample", "continuation", "lowest sample", "stated", "free"
# A lowest sample with no imaginary part above this has settled to its DC value, as far as an instrument can tell.
SETTLED = NOTICED


@dataclass(frozen=True, eq=False)
class DcPoint:
    """A real, passive S matrix and where it came from. The bridge is the expected S between it and the samples."""

    scattering: Array
    source: str
    bridge_omega: Array = field(default_factory=lambda: np.zeros(0))
    bridge: Array = field(default_factory=lambda: np.zeros((0, 1, 1)))
    doubts: Doubts = field(default_factory=Doubts)


def find_dc(samples: Samples) -> DcPoint | None:
    """The DC point of S samples, or None if they say nothing of it."""
    omega, values, z0 = 2 * np.pi * samples.frequencies, samples.values, samples.z0
    if not omega[0]:
        found, point = _as_measured(values[0]), bridged(passive(values[0].real), SAMPLE, samples)
        return replace(point, doubts=doubts(found, found, point.scattering, values[0], z0))
    if omega[-1] < DECADE * omega[0] or len(omega) < 3:
        return None
    return _from_above(samples)


def _from_above(samples: Samples) -> DcPoint | None:
    omega, values, z0 = 2 * np.pi * samples.frequencies, samples.values, samples.z0
    fit, found = _firmest(omega, values)
    settled = abs(values[0].imag).max() <= SETTLED
    # Without a pole below it, a settled sample is near DC. A fit that says otherwise has not followed the samples.
    if settled and fit.slowest >= omega[0] and abs(found.value - values[0].real).max() > SETTLED:
        return _as_lowest(samples)
    if fit.noise > AGREEMENT:
        return _as_lowest(samples) if settled else None
    point = _continued(fit, found, omega, values, z0)
    if not settled or fit.slowest >= omega[0]:
        return point
    if not _apart(point.scattering, values[0]):
        # Poles below the samples may only follow an instrument's drift. They go if all that they add is uncertainty.
        plain = estimate(fit := fit.without_slow_poles())
        agrees = (abs(plain.value - found.value) < SIGNIFICANT * found.deviations).all()
        other = _continued(fit, plain, omega, values, z0)
        same = stating(other.scattering, z0) == stating(point.scattering, z0)
        return other if agrees and same and _uncertainty(plain) < _uncertainty(found) else point
    # A slight fault in the lowest samples looks like a pole far below them. A real one shows without them too.
    higher = omega[second_octave(omega) :], values[second_octave(omega) :]
    if _apart(_continued(*_firmest(*higher), *higher, z0).scattering, values[0]):
        return point
    hint = f"the lowest octave alone leads to {'; '.join(described(point.scattering, z0))}"
    lowest = _as_lowest(samples)
    changes = abs(point.scattering - lowest.scattering).max(axis=1)
    text = f"{hint}. If that is right, give {stating(point.scattering, z0)}"
    return replace(lowest, doubts=Doubts((text,), changes * (changes > NOTICED)))


def _as_lowest(samples: Samples) -> DcPoint:
    lowest, found = samples.values[0], _as_measured(samples.values[0])
    point = bridged(simplest_circuit(found, lowest, samples.z0), LOWEST, samples)
    return replace(point, doubts=doubts(found, found, point.scattering, lowest, samples.z0))


def _continued(fit: Continuation, found: Estimate, omega: Array, values: Array, z0: Array) -> DcPoint:
    blocked, others = blocked_modes(found, values[0])
    rest = with_open_modes(found, blocked)
    # A capacitor's pole far below the band multiplies the noise in every entry. The other modes are rid of it.
    if len(blocked) and len(others) and fit.slowest < omega[0]:
        rest = min(rest, rest.with_block(others, _firmest(omega, others @ values @ others.T)[1]), key=_uncertainty)
    scattering = simplest_circuit(rest, values[0], z0)
    below, bridge = fit.way_down(scattering)
    unsure = doubts(found, rest, scattering, values[0], z0)
    return DcPoint(scattering, CONTINUATION, below, nearest_passive("S", bridge), unsure)


def _firmest(omega: Array, values: Array) -> tuple[Continuation, Estimate]:
    return min(((fit, estimate(fit)) for fit in continuations(omega, values)), key=lambda pair: _uncertainty(pair[1]))


def _uncertainty(found: Estimate) -> float:
    return float(found.deviations.max())


def _as_measured(sample: Array) -> Estimate:
    """A sample at or near 0 Hz as an estimate. Its real part is taken to be as far off as its imaginary part."""
    noise = float(np.sqrt(np.mean(sample.imag**2))) + PRECISION
    return Estimate.of(sample.real, np.full(sample.shape, noise**2), noise)


def bridged(scattering: Array, source: str, samples: Samples) -> DcPoint:
    """The DC point, with a straight way to the lowest sample if that is near."""
    first = int(not samples.frequencies[0])
    if first == len(samples.frequencies) or _apart(scattering, samples.values[first]):
        return DcPoint(scattering, source)
    lowest, change = 2 * np.pi * samples.frequencies[first], samples.values[first] - scattering
    below = octaves_below(lowest, lowest / DECADE)
    share = (below / lowest)[:, None, None]
    return DcPoint(scattering, source, below, scattering + change.real * share**2 + 1j * change.imag * share)


def _apart(one: Array, other: Array) -> bool:
    return bool(abs(one - other).max() > AGREEMENT)


def requested_dc(request: Any, samples: Samples) -> DcPoint | None:
    """The DC point that "auto", "free", a text of nets or a matrix asks for."""
    if isinstance(request, str) and request.lower() == "free":
        return None
    values = samples.to("S")
    if not isinstance(request, str):
        matrix = np.atleast_2d(finite(request, "dc", float))
        if matrix.shape != (samples.ports,) * 2:
            raise InputError(f"dc must be a real S matrix of shape {(samples.ports,) * 2}, not {matrix.shape}")
        if (gain := np.linalg.norm(matrix, 2)) > 1 + OPEN:
            raise InputError(f"the S matrix at DC has a gain of {gain:.9g}, which no passive model has")
        return bridged(passive(matrix), STATED, values)
    nets = None if request.lower() == "auto" else parse_nets(request, samples.ports)
    found = find_dc(values)
    if nets is None:
        return found
    scattering = stated(nets, samples.z0, found.scattering if found else None)
    if found and abs(scattering - found.scattering).max() < OPEN:
        return replace(found, source=STATED, doubts=Doubts())
    return bridged(scattering, STATED, values)
