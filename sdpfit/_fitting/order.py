"""Choosing the order: climb the ladder of pole sets, and judge the promising rungs by the method's own error."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._errors import SolverError
from .._poles.ladder import Rung
from .._types import Progress
from .candidates import Candidate, Evaluate
from .terrain import Terrain

MAX_AUTOMATIC_ORDER = 400
# The most poles times ports in a model whose order is chosen: its certificate then takes about a minute.
MAX_AUTOMATIC_STATES = 4000
# With fewer samples a pole than the first figure, a fit may follow the samples instead of what lies between them.
# Such an order must meet the tolerance, or pay the steep CROWDED_PRICE, which a fit to noise never can. The second
# figure is the end.
SAMPLES_PER_POLE, CROWDED_PRICE = (3, 2), 4
# Orders that any data may have, up to one pole a sample.
SMALL_ORDERS = (16, 24)
# More poles pay if they lower error x (order + ORDER_OFFSET)^ORDER_PRICE: twice as many must gain about 16%.
ORDER_PRICE, ORDER_OFFSET = 0.25, 10
# A level error ends the climb only past this order, and past this multiple of the order that the phase suggests.
LEAST_EXPLORED, PHASE_MULTIPLE = 60, 2.5
# The climb goes on to this multiple of the last order that paid, plus ORDER_OFFSET.
OVERSHOOT = 1.5
# The certified error may exceed the estimate by about 1%.
SAFETY = 0.98
# A rung is not judged if its bound is within this factor of the best error.
LEAST_PROMISE = 0.99
# Trimming removes about this fraction of the poles at a time.
TRIM_STEP = 1 / 16


@dataclass(eq=False)
class Search:
    """The search for the best model of one target.

    `limit` is the most poles, or None to choose. `tolerance` is the error that is good enough, or None.
    """

    terrain: Terrain
    evaluate: Evaluate
    limit: int | None
    tolerance: float | None
    progress: Progress
    rungs: list[Rung] = field(default_factory=list)
    judged: dict[Rung, Candidate] = field(default_factory=dict)
    failure: SolverError | None = None

    def run(self) -> Candidate:
        for rung in self.terrain.ladder.climb(*self.limits):
            self.rungs.append(rung)
            self.progress(f"{rung.order} poles: about {self.terrain.bound(rung) / self.terrain.target.unit:.2e}")
            if self.terrain.bound(rung) <= self._enough and (found := self._trimmed(rung)):
                return found
            if self.limit is None and self._levelled_off():
                break
        return self._best()

    @cached_property
    def limits(self) -> tuple[int, int]:
        """The highest order that the samples support well, and the highest of all, in whole pairs."""
        samples = self.terrain.target.samples
        points = int(np.count_nonzero(samples.frequencies))
        if self.limit is not None:
            return (min(self.limit, max(2 * points - 2, points)),) * 2
        most = min(MAX_AUTOMATIC_ORDER, max(MAX_AUTOMATIC_STATES // samples.ports, ORDER_OFFSET), points)
        rules = zip(SAMPLES_PER_POLE, SMALL_ORDERS, strict=True)
        soft, hard = (min(max(2 * (points // per // 2), small), most) for per, small in rules)
        return soft, hard

    def score(self, order: int, error: float) -> float:
        """What is minimised when the tolerance is out of reach. A given number of poles may all be used."""
        if self.limit is not None:
            return error
        return error * (order + ORDER_OFFSET) ** ORDER_PRICE * max(order / (self.limits[0] or 1), 1) ** CROWDED_PRICE

    def revised(self, candidate: Candidate, value: float, error: float) -> Candidate:
        """The best candidate, now that this one has turned out worse than its estimate."""
        rung = next(rung for rung, found in self.judged.items() if found is candidate)
        self.judged[rung] = replace(candidate, value=value, error=error)
        return self._best()

    @property
    def _enough(self) -> float:
        return -1.0 if self.tolerance is None else SAFETY * self.tolerance * self.terrain.target.unit

    def _judge(self, rung: Rung) -> Candidate | None:
        """The rung's candidate. Poles on which a method fails are passed over, as long as others serve."""
        if rung not in self.judged:
            self.progress(f"{rung.order} poles: fitting the residues")
            try:
                self.judged[rung] = self.evaluate(self.terrain, rung, self._enough)
            except SolverError as error:
                self.failure = error
            except np.linalg.LinAlgError as error:
                self.failure = SolverError(f"the fit with {rung.order} poles broke down: {error}")
        return self.judged.get(rung)

    def _trimmed(self, rung: Rung) -> Candidate | None:
        """The smallest model that meets the tolerance on this rung's poles or on those that pruning leaves."""
        assert self.tolerance is not None
        options = [rung]
        failed = self.rungs[-2].order if len(self.rungs) > 1 else 0
        while not self.judged and options[-1].order > failed + 1:
            smaller = self.terrain.ladder.pruned(options[-1], max(int(TRIM_STEP * rung.order), 1))
            if self.terrain.bound(smaller) > self._enough:
                break
            options.append(smaller)
        for option in dict.fromkeys([options[-1], options[len(options) // 2], rung]):
            if (candidate := self._judge(option)) and candidate.error <= SAFETY * self.tolerance:
                return candidate
        return None

    def _levelled_off(self) -> bool:
        order = self.rungs[-1].order
        if order < max(LEAST_EXPLORED, PHASE_MULTIPLE * self.terrain.order_from_phase()):
            return False
        # Where the method itself has been tried, its error counts. Elsewhere the bound stands in.
        tried = [(c.order, c.value) for c in self.judged.values()]
        best = min(tried or [(r.order, self.terrain.bound(r)) for r in self.rungs], key=lambda at: self.score(*at))
        return order >= OVERSHOOT * best[0] + ORDER_OFFSET

    def _best(self) -> Candidate:
        """The candidate of least score, by branch and bound: a rung's unconstrained error bounds its own."""
        bound, best, champion = self.terrain.bound, None, self.rungs[0]
        rungs = dict.fromkeys([*self.rungs, *self.judged])
        for rung in sorted(rungs, key=lambda rung: self.score(rung.order, bound(rung))):
            if best is not None:
                if self.score(rung.order, bound(rung)) >= LEAST_PROMISE * self.score(best.order, best.value):
                    break
                far = rung.order > OVERSHOOT * best.order + ORDER_OFFSET and bound(rung) > bound(champion) / 2
                if far and self.limit is None:
                    continue
            found = self._judge(rung)
            if found and (not best or self.score(found.order, found.error) < self.score(best.order, best.error)):
                best, champion = found, rung
        if best is None:
            assert self.failure is not None
            raise self.failure
        return best
