"""The named problems: stand-ins with the shapes of the papers' examples, whose data is not public."""

from collections.abc import Callable
from dataclasses import dataclass

from sdpfit import Samples

from .distributed import coupled_lines, power_plane, wilkinson
from .lumped import coupled_inductors, power_grid, random_network
from .noise import with_noise


@dataclass(frozen=True)
class Problem:
    """Data to fit with `poles` poles, built when `samples` is called. A `large` one runs only if asked for by name.

    `method`, `dc` and `limits` are arguments of `sdpfit.compile`.
    """

    name: str
    description: str
    ports: int
    poles: int
    samples: Callable[[], Samples]
    large: bool = False
    method: str = "per-pole"
    dc: str | None = None
    limits: tuple[str, ...] = ()


def _pinned(name: str, part: str, ports: int, poles: int, nets: str, samples: Callable[[], Samples]) -> Problem:
    description = f"{part}, with ports {nets} joined at DC"
    return Problem(name, description, ports, poles, lambda: samples().to("S"), method="exact", dc=nets)


def _limited(
    name: str, part: str, ports: int, poles: int, method: str, limit: str, samples: Callable[[], Samples]
) -> Problem:
    return Problem(name, f"{part}, with {limit}", ports, poles, samples, method=method, limits=(limit,))


SUITE = (
    # Mahmood, Suaya and Daniel (2012), Table I
    Problem("table1-1x4", "a spiral with 3% noise", 1, 4, lambda: with_noise(coupled_inductors(1, top=60e9), 0.03)),
    Problem("table1-2x11", "a 30 mm line", 2, 11, lambda: coupled_lines(2, length=0.03)),
    Problem("table1-4x45", "two coupled 80 mm lines", 4, 45, lambda: coupled_lines(4, length=0.08)),
    Problem("table1-8x5", "eight coupled spirals", 8, 5, lambda: coupled_inductors(8)),
    Problem("table1-12x9", "a power plane up to 1.1 GHz", 12, 9, lambda: power_plane(12, points=200, top=1.1e9)),
    Problem("table1-16x9", "an on-chip power grid", 16, 9, lambda: power_grid(16)),
    Problem("table1-60x5", "sixty coupled spirals", 60, 5, lambda: coupled_inductors(60)),
    # Mahmood and Daniel (2010)
    Problem("wilkinson-3x10", "a two-way Wilkinson combiner", 3, 10, wilkinson),
    Problem("grid-8x20", "an on-chip power grid", 8, 20, lambda: power_grid(8, top=20e9)),
    Problem("inductors-4x23", "four spirals past resonance", 4, 23, lambda: coupled_inductors(4, top=150e9, turns=4)),
    # Positive fraction vector fitting
    Problem("violations-1x15", "an RLC network with active bands", 1, 15, lambda: random_network(violation=0.02)),
    Problem("noisy-1x15", "a passive RLC network with 5% noise", 1, 15, lambda: with_noise(random_network(), 0.05)),
    # A pinned DC point is lossless, so passivity is tight near it. These are the hardest for general solvers.
    _pinned("pinned-3x6", "a Wilkinson combiner", 3, 6, "1,2,3", wilkinson),
    _pinned("pinned-4x10", "two coupled 30 mm lines", 4, 10, "1,3/2,4", lambda: coupled_lines(4, length=0.03)),
    _pinned("pinned-4x20", "a noisy power plane", 4, 20, "1,2,3,4", lambda: with_noise(power_plane(4).to("S"), 3e-3)),
    # Each limit binds: a bound is a second-order cone at many frequencies, and a tolerance on Q two inequalities.
    _limited("limited-3x8", "a Wilkinson combiner", 3, 8, "exact", "S23<-12dB", lambda: wilkinson().to("S")),
    _limited("limited-2x6", "two coupled spirals", 2, 6, "per-pole", "Q1~1%", lambda: coupled_inductors(2)),
    # The sizes of Mahmood, Grivet-Talocia, Chinea, Calafiore and Daniel (2014), and families that scale
    Problem("lines-2x36", "a 100 mm line", 2, 36, lambda: coupled_lines(2, points=400, length=0.1)),
    Problem("lines-4x68", "two coupled 100 mm lines", 4, 68, lambda: coupled_lines(4, points=600, length=0.1)),
    Problem("lines-8x20", "four coupled 10 mm lines", 8, 20, lambda: coupled_lines(8, length=0.01)),
    Problem("lines-16x20", "eight coupled 10 mm lines", 16, 20, lambda: coupled_lines(16, length=0.01)),
    Problem("plane-4x30", "a power plane up to 2.5 GHz", 4, 30, lambda: power_plane(4)),
    Problem("plane-16x30", "a power plane up to 2.5 GHz", 16, 30, lambda: power_plane(16)),
    Problem("plane-64x30", "a power plane up to 2.5 GHz", 64, 30, lambda: power_plane(64), large=True),
    Problem(
        "plane-256x9",
        "a power plane up to 1.1 GHz",
        256,
        9,
        lambda: power_plane(256, points=200, top=1.1e9),
        large=True,
    ),
)
