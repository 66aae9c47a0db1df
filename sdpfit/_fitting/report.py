"""What a fit tells its user."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .._model.rational import Model
from .._quality.levels import DEFAULT_FLOOR
from .._samples.samples import Samples
from .lazy import LazyDict, forced


@dataclass(frozen=True, kw_only=True)
class Report:
    """The figures of a fit. Errors are over the fitted band; one that does not exist for the data is None.

    `error` is what the tolerance applies to: the weighted rms error in S, or the relative error in the matched Y
    or Z. `objective` is the weighted error that was minimised, and `lower_bound` what no passive model on the same
    poles goes below under the method's condition. Where S is matched by an S model all three are rms errors in S.

    The costly figures are computed when first read. Until then the report holds on to the data.
    """

    method: str
    backend: str | None  # None if no solver was needed
    parameter: str
    match: str
    order: int
    reciprocal: bool
    certificate: str | None  # the test that proved passivity; None if the model is uncertified
    rms: float | None  # of |S_model - S_data|, over all entries and frequencies
    peak: float | None  # the largest |S_model - S_data|
    impedance_error: float | None  # the relative rms error of the diagonal of Z, above 0 Hz, where S resolves it
    series_error: float | None = None  # for a two-port that is a series part, the same of its series impedance
    load_error: float | None  # the rms of the largest error in S, with the references scaled by 1e-3 to 1e3
    path_error: float | None = None  # in dB: the rms error of the worst path, against its level or the floor
    worst_path: Mapping[str, Any] | None = None  # that path's `entry`, and the `band` in Hz where it is worst
    loss_error: float | None = None  # the relative error of resistance, so of ESR and Q, that 95% of samples are within
    worst_loss: Mapping[str, Any] | None = None  # likewise; Y11 is port 1 with the others shorted, Z11 with them open
    floor: float = DEFAULT_FLOOR  # in dB
    below_floor: Mapping[str, Any] | None = None  # how many `paths` go below it, and a few `listed` with their `bands`
    set_aside: tuple[float, ...] = ()  # the Hz of the samples that the others contradict, which no figure counts
    port_delay: tuple[float, ...] | None = None  # the seconds of matched line that were added to each port of the data
    z0: tuple[float, ...] = ()  # the references that the errors in S are in
    dc: Mapping[str, Any]  # the model's S at 0 Hz (`s`), its `source`, a `description` in lines, and `doubts`
    limits: tuple[Mapping[str, Any], ...] = ()  # each `limit`, its `worst` value and `margin`, and whether it `binds`
    total_error: float  # |H_model - H_data| over all entries and frequencies, over the largest |H_data| entry
    peak_error: float  # the largest |H_model - H_data| entry, over the same
    error: float
    tolerance: float | None
    limited_by: str | None  # why the tolerance was missed: one of the causes in docs/data-quality.md
    aims: Mapping[str, str] = field(default_factory=dict)  # by figure: "met", "noise", "missed" or "left out"
    objective: float
    lower_bound: float | None
    gap: float | None  # 1 - lower_bound / objective
    iterations: int
    history: tuple[tuple[int, float], ...]  # order and `error` of each model that was tried
    unconstrained_history: tuple[tuple[int, float], ...]  # the same, about, for each set of poles before passivity
    advice: tuple[str, ...] = ()  # how the model could be had more cheaply
    warnings: tuple[str, ...] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)  # the time of each stage

    def __getattribute__(self, name: str) -> Any:
        if name == "__dict__":
            return {one.name: getattr(self, one.name) for one in fields(self)}
        return forced(object.__getattribute__(self, name))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        _stored(self).update(state)

    @property
    def passive(self) -> bool:
        """Whether the model was certified passive."""
        return self.certificate is not None

    def as_dict(self) -> dict[str, Any]:
        return {"passive": self.passive} | vars(self)


def recorded(report: Report) -> dict[str, Any]:
    """What a model's file holds, still unread. Times are left out, so that the same input gives the same file."""
    stored = {name: value for name, value in _stored(report).items() if name != "seconds"}
    return LazyDict({"passive": report.passive} | stored)


def _stored(report: Report) -> dict[str, Any]:
    return object.__getattribute__(report, "__dict__")


@dataclass(frozen=True, eq=False)
class FitResult:
    """A model and the report on how it fits."""

    model: Model
    report: Report
    samples: Samples | None = field(default=None, repr=False)  # those that the report's figures are of
