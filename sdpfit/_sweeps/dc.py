"""What the files say of 0 Hz, taken together."""

from dataclasses import dataclass

import numpy as np

from .._dc.finding import DcPoint, requested_dc
from .._dc.nets import OPEN, with_whole_nets
from .._types import Array
from .inputs import Sweep
from .variables import in_unit_box

# Where this share of the files show no leak, that of the others is taken for noise, up to a loss in S of 30 kilohm.
OPEN_SHARE, STRAY_LEAK = 0.25, 3e-3
# DC is found in at most so many files, since that takes longer than a file's share of the fit.
MOST_FILES = 40


@dataclass(frozen=True, eq=False)
class SweepDc:
    """Each file's DC point, if it has one, and the projector on the modes that draw no current in any of them."""

    points: tuple[DcPoint | None, ...]
    opened: Array
    doubts: tuple[str, ...]


def sweep_dc(sweep: Sweep, request: str) -> SweepDc | None:
    """The DC of a sweep, unless it is left free or most files say nothing of it."""
    asked = _spread(in_unit_box(sweep.variables, sweep.values))
    points = tuple(requested_dc(request, samples) if k in asked else None for k, samples in enumerate(sweep.samples))
    known = np.array([point.scattering for point in points if point])
    if 2 * len(known) <= len(asked):
        return None
    doubts = tuple(
        f"{label}: {doubt}"
        for label, point in zip(sweep.labels, points, strict=True)
        if point
        for doubt in point.doubts.texts
    )
    values, vectors = np.linalg.eigh((known + known.swapaxes(1, 2)) / 2)
    projectors = (vectors * (values >= 1 - OPEN)[:, None]) @ vectors.swapaxes(1, 2)
    for opened in sorted(projectors, key=np.trace, reverse=True):
        opened = with_whole_nets(opened, sweep.samples[0].z0)
        leaks = abs(opened @ known @ opened - opened).max(axis=(1, 2))
        if np.mean(leaks <= OPEN) >= OPEN_SHARE and leaks.max() <= STRAY_LEAK:
            values, vectors = np.linalg.eigh(opened)
            return SweepDc(points, (vectors * (values > 0.5)) @ vectors.T, doubts)
    return SweepDc(points, np.zeros_like(known[0]), doubts)


def _spread(points: Array) -> set[int]:
    """Files from all over the unit box, each as far as possible from those before it."""
    chosen, distances = set(), np.linalg.norm(points - 0.5, axis=1) + len(points.T)
    for _ in range(min(MOST_FILES, len(points))):
        chosen.add(k := int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(points - points[k], axis=1))
    return chosen
