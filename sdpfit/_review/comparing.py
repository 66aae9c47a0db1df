"""`compare`: the errors of any model against any data, and the report on them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._files import protect_inputs, require_writable, write_text
from .._fitting.accuracy import Accuracy
from .._formats.extensions import Kind, guard_output
from .._model.rational import Model, as_model
from .._passivity.certificate import Certificate, prove
from .._quality.levels import DEFAULT_FLOOR
from .._samples.reading import as_samples
from .._sweeps.checking import check_family
from .._sweeps.family import Family, family_in
from .._sweeps.inputs import Sweep, as_sweep
from .._threads import blas_threads
from .._types import FilePath
from .measuring import Member, cautions, measured, members_of, pooled


def compare(
    model: Any,
    data: Any,
    path: FilePath | None = None,
    *,
    band: tuple[float, float] | None = None,
    floor: float = DEFAULT_FLOOR,
) -> dict[str, Any]:
    """The errors of a model against data, under the names that the report of a fit gives them.

    `model` is a `Model`, a model file, or the result of `fit` or `enforce`. `data` is `Samples`, a data file or a
    `skrf.Network`, of which every sample counts unless `band` gives the lowest and highest in Hz. Paths count in dB
    down to `floor`. The key "warnings" says where the comparison may mislead. A `Family` is compared with the data of
    a sweep, and "files" then has the errors of each.

    With `path`, such as "report.html", it also writes a report that opens in any browser and needs no other file.
    """
    sources = [source for source in (model, data) if isinstance(source, str | os.PathLike)]
    if path is not None:
        require_writable(path)
        protect_inputs(path, *sources)
        guard_output(path, Kind.REPORT)
    given = getattr(model, "model", model)
    review = Review.of(family_in(given) or as_model(given), data, band, floor)
    if path is not None:
        title = " against ".join(Path(source).name for source in sources) or Path(path).stem
        review.write(path, title, "sdpfit.compare()")
    return review.as_dict()


@dataclass(frozen=True)
class Review:
    """A model with its `errors`, a family with the `members` of a `sweep`, or either alone."""

    subject: Model | Family
    errors: Accuracy | None = None
    sweep: Sweep | None = None
    members: tuple[Member, ...] = ()

    @classmethod
    def of(
        cls, subject: Model | Family, data: Any, band: tuple[float, float] | None = None, floor: float = DEFAULT_FLOOR
    ) -> "Review":
        if isinstance(subject, Model):
            return cls(subject, measured(subject, as_samples(data), band, floor))
        sweep = as_sweep(data)
        return cls(subject, None, sweep, tuple(members_of(subject, sweep, band, floor)))

    @property
    def warnings(self) -> list[str]:
        every = [self.errors] if self.errors else [member.errors for member in self.members]
        return cautions(self.subject, [errors.samples for errors in every]) if every else []

    def as_dict(self) -> dict[str, Any]:
        if self.errors:
            return self.errors.as_dict() | {"warnings": self.warnings}
        files = [{"file": member.file, "at": member.at} | member.errors.as_dict() for member in self.members]
        return pooled(self.members) | {"files": files, "warnings": self.warnings}

    def write(self, path: FilePath, title: str, command: str) -> bool:
        """Write the report, and return whether the model was certified, which is done afresh."""
        from .families import family_page  # they load matplotlib
        from .reporting import report_page

        subject, origin = self.subject, (title, command, self.warnings)
        with blas_threads(subject.ports):
            if isinstance(subject, Family):
                check = check_family(subject)
                page, passive = family_page(subject, check, self.sweep, self.members, *origin), check.passive
            else:
                proof = prove(subject)
                page, passive = report_page(subject, proof, self.errors, *origin), isinstance(proof, Certificate)
        write_text(path, page)
        return passive
