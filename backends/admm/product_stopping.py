"""When the per-pole solvers stop."""

import math
import sys
import time
from dataclasses import dataclass, replace

from sdpfit.plugin import SolverOptions

# The error is proven to be within this share of the optimum: half of 1e-4, so that any two answers agree to that.
DEFAULT_GAP = 5e-5
# A gap below this share of the data is rounding.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Stopping:
    """A relative gap to reach, for a target of norm 1, in so many steps and before a time on the monotonic clock."""

    gap: float
    steps: int | None
    deadline: float
    verbose: bool

    @classmethod
    def asked(cls, options: SolverOptions) -> "Stopping":
        deadline = time.monotonic() + (options.time_limit or math.inf)
        return cls(options.tolerance or DEFAULT_GAP, options.max_iterations, deadline, options.verbose)

    def after(self, steps: int) -> "Stopping":
        """What is left once so many steps have been taken."""
        return self if self.steps is None else replace(self, steps=self.steps - steps)

    def exhausted(self, steps: int) -> bool:
        return (self.steps is not None and steps >= self.steps) or time.monotonic() >= self.deadline

    def reached(self, error: float, bound: float) -> bool:
        return error - bound <= self.gap * error + ROUNDING

    def show(self, method: str, step: int, error: float, bound: float) -> None:
        if self.verbose:
            print(f"{method} {step:4}  error {error:.8e}  bound {bound:.8e}", file=sys.stderr)
