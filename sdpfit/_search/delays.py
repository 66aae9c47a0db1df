"""The parts that a fit with delays starts from: the undelayed one and one for each delay, all without poles."""

import numpy as np

from .._errors import InputError
from .._poles.arrivals import Arrivals, find_arrivals
from .._poles.pole_set import NO_POLES, Part
from .settings import DEFAULT_TOLERANCE, Settings
from .weighted_data import WeightedData

# Many faint echoes add up, so those down to this share of the tolerance are offered poles. Without a tolerance, all
# above FAINTEST are.
FAINT, FAINTEST = 0.1, 1e-6
# A found delay moves in steps of this share of the time from its arrival's onset to its peak. It stays short of
# the peak, past which only a gain far above the band could follow the wave.
SHIFT, LATEST = 0.25, 0.9
# Passivity must be shown ripple by ripple as far as the poles reach, so they stay within this multiple of the band.
REACH = 3.0
# A given delay may leave its wave no time to rise, which takes faster poles: as far as this many radians of ripple.
RIPPLE = 3e4
# A given delay up to this multiple of an arrival's time is taken to be meant for it.
MEANT = 1.25
# The most periods of the highest frequency in a delay. The certificate follows about six times as many ripples.
MOST_PERIODS = 50_000


def found_parts(data: WeightedData, settings: Settings) -> list[Part]:
    """A part for each arrival. Faint ones count only beside one that exceeds the tolerance."""
    strong = _arrivals(data, settings.tol or DEFAULT_TOLERANCE)
    delays, leads = strong.delays, strong.leads
    if len(delays):
        faint = _arrivals(data, FAINT * settings.tolerance if settings.tolerance else FAINTEST)
        further = (abs(faint.delays[:, None] - delays) > faint.leads[:, None] + leads).all(axis=1)
        delays, leads = np.append(delays, faint.delays[further]), np.append(leads, faint.leads[further])
    found = [
        Part(NO_POLES, delay, SHIFT * lead, delay + LATEST * lead)
        for delay, lead in sorted(zip(delays.tolist(), leads.tolist(), strict=True))
    ]
    return [Part(NO_POLES), *(part for part in found if part.delay * data.band[1] <= MOST_PERIODS)]


def given_parts(data: WeightedData, settings: Settings) -> tuple[list[Part], list[str]]:
    """A part for each of the user's delays, and a note on each that comes too late for the wave nearest to it."""
    delays, top = np.append(0.0, settings.delays), data.band[1]
    if not top:
        raise InputError("a fit with delays needs a sample above 0 Hz")
    if delays[-1] * top > MOST_PERIODS:
        raise InputError(
            f"a delay of {delays[-1]:g} s is too long: data up to {top:g} Hz allows {MOST_PERIODS / top:.3g} s. "
            "A delay without a unit is in seconds"
        )
    found, notes = _arrivals(data, settings.tol or DEFAULT_TOLERANCE), []
    for onset, lead in zip(found.delays, found.leads, strict=True):
        nearest = delays[abs(delays - onset).argmin()]
        if onset + (1 + SHIFT) * lead < nearest < MEANT * onset:
            notes.append(
                f"the delay of {nearest * 1e9:.4g} ns is too late for the wave that sets in at {onset * 1e9:.4g} ns, "
                "which costs poles or accuracy: give that time, or auto"
            )
    return [Part(NO_POLES, float(delay)) for delay in delays], notes


def reach_for(data: WeightedData, parts: list[Part]) -> float:
    """About the largest pole to allow, in rad/s."""
    return max(REACH * data.omega[-1], 0.0 if parts[-1].step else RIPPLE / parts[-1].delay)


def _arrivals(data: WeightedData, tolerance: float) -> Arrivals:
    return find_arrivals(data.omega, data.values, tolerance)
