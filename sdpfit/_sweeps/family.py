"""The parametric model, and its file."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .._data.validation import finite, references
from .._errors import InputError
from .._files import naming, read_text, write_text
from .._formats.extensions import Kind, guard_output
from .._formats.model_file import FAMILY_FORMAT, _complex, _parse, _plain
from .._limits import MAX_PORTS, require_at_most
from .._model.basis import Basis, order_of
from .._model.rational import Model, _band, _poles
from .._model.rational import load as load_model
from .._types import Array, FilePath
from .quotient import Denominator, Quotient
from .variables import Variable, in_words, point_of, require_names

FORMAT, VERSION = FAMILY_FORMAT, 1
REQUIRED = ("format", "version", "variables", "z0", "basis_poles", "numerator", "denominator")
RESERVED = (*REQUIRED, "band")
# The proof's polynomials have twice these degrees, and their binomials must stay well within a double's range.
MAX_ORDER, MAX_DEGREE = 200, 16


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Family:
    """S(s, x) = N(s, x) / D(s, x), for one to four variables x within their ranges.

    N and the scalar D are sums of partial fractions on the fixed `basis_poles` (rad/s, a pair listed once), times
    Bernstein polynomials in each variable. `denominator` has shape (order + 1, degree + 1 for each variable), and
    `numerator` that shape and then (ports, ports). The zeros of D are the poles of the model, which move with x.

    A family need be neither stable nor passive, whatever its metadata says: `sdpfit.check` decides.
    """

    variables: tuple[Variable, ...]
    basis_poles: Array
    numerator: Array
    denominator: Array
    z0: Array
    band: tuple[float, float] | None
    metadata: dict[str, Any]

    def __init__(
        self,
        *,
        variables: Iterable[Variable | Mapping[str, Any]],
        basis_poles: ArrayLike,
        numerator: ArrayLike,
        denominator: ArrayLike,
        z0: ArrayLike = 50.0,
        band: ArrayLike | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        listed, poles = _variables(variables), _poles(basis_poles)
        if (poles.real >= 0).any():
            raise InputError(f"the basis poles must be stable, but one is {poles[poles.real >= 0][0]:g}")
        require_at_most(order_of(poles), MAX_ORDER, "poles in a family")
        top, bottom = finite(numerator, "numerator", float), finite(denominator, "denominator", float)
        if bottom.ndim != 1 + len(listed) or len(bottom) != order_of(poles) + 1 or not bottom.size:
            wanted = f"({order_of(poles) + 1}{', degree + 1' * len(listed)})"
            raise InputError(f"denominator must have shape {wanted}, not {bottom.shape}")
        if top.shape[:-2] != bottom.shape or not 0 < top.shape[-1] == top.shape[-2]:
            raise InputError(f"numerator must have shape {bottom.shape} and then (ports, ports), not {top.shape}")
        require_at_most(max(bottom.shape[1:]) - 1, MAX_DEGREE, "as the degree of a variable")
        require_at_most(top.shape[-1], MAX_PORTS, "ports")
        vars(self).update(
            variables=listed,
            basis_poles=poles,
            numerator=top,
            denominator=bottom,
            z0=references(z0, top.shape[-1]),
            band=None if band is None else _band(band),
            metadata=dict(metadata or {}),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Family, **{field.name: getattr(self, field.name) for field in fields(self)}), ()

    def __repr__(self) -> str:
        ranges = ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in self.ranges.items())
        return f"<Family: {self.ports}-port S, order {self.order}, {ranges}>"

    @property
    def ports(self) -> int:
        return len(self.z0)

    @property
    def order(self) -> int:
        """The number of poles at any one point, a complex pair counting as two."""
        return order_of(self.basis_poles)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each variable."""
        return {variable.name: (variable.low, variable.high) for variable in self.variables}

    @cached_property
    def _quotient(self) -> Quotient:
        size, degrees = self.order + 1, tuple(count - 1 for count in self.denominator.shape[1:])
        denominator = Denominator(Basis(self.basis_poles), degrees, self.denominator.reshape(size, -1))
        return Quotient(self.numerator.reshape(size, -1, self.ports, self.ports), denominator)

    def at(self, /, **values: float) -> Model:
        """The ordinary model at one value of each variable. A value outside its range is refused."""
        point = point_of(self.variables, values)
        where = {name: float(values[name]) for name in self.ranges}
        if not self._quotient.denominator.at(point[None])[0, -1]:
            raise InputError(f"the family has a pole at infinity at {in_words(where)}")
        poles, residues, constant = self._quotient.partial_fractions(point)
        metadata = {"at": where} | {key: self.metadata[key] for key in ("port_names",) if key in self.metadata}
        return Model(
            parameter="S",
            poles=poles,
            residues=residues,
            constant=constant,
            z0=self.z0,
            band=self.band,
            metadata=metadata,
        )

    def save(self, path: FilePath) -> None:
        """Write the family as JSON. Every number reads back exactly. A data file is never replaced."""
        if isinstance(path, str | os.PathLike):  # the writer says what is wrong with anything else
            guard_output(path, *Kind)
        if clash := [key for key in RESERVED if key in self.metadata]:
            raise InputError(f"the metadata key {clash[0]!r} is one of the family file's own: rename it")
        content = {
            "format": FORMAT,
            "version": VERSION,
            "variables": [asdict(variable) for variable in self.variables],
            "z0": self.z0.tolist(),
            "basis_poles": {"re": self.basis_poles.real.tolist(), "im": self.basis_poles.imag.tolist()},
            "numerator": self.numerator.tolist(),
            "denominator": self.denominator.tolist(),
            **({"band": self.band} if self.band else {}),
            **_plain(self.metadata),
        }
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _variables(given: Any) -> tuple[Variable, ...]:
    try:
        variables = tuple(one if isinstance(one, Variable) else Variable(**one) for one in given)
    except TypeError:
        raise InputError('variables must be a list of objects with the keys "name", "low", "high" and "log"') from None
    require_names([variable.name for variable in variables])
    return variables


def load(path: FilePath) -> Model | Family:
    """The model or family in a file. Further keys go to `metadata` as they are: a stored certificate proves nothing."""
    return family_in(path) or load_model(path)


def family_in(source: object) -> Family | None:
    """`source` if it is a family, the family in the file that it names, or else None."""
    if isinstance(source, Family):
        return source
    if not isinstance(source, str | os.PathLike) or not _may_be_json(Path(source)):
        return None
    text = read_text(source, "a model file")
    if FORMAT not in text or not text.lstrip().startswith("{"):
        return None
    with naming(source):
        content = _parse(text)
        return _from_content(content) if content.get("format") == FORMAT else None


def _may_be_json(path: Path) -> bool:
    """A pipe can be read only once, so it is left to the other readers, as is a file that cannot be opened."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return b"{" in file.read(256)
    return False


def _from_content(content: dict[str, Any]) -> Family:
    version: Any = content.get("version")
    if type(version) in (int, float) and version > VERSION:
        raise InputError(f"the file has version {version}, newer than the {VERSION} read here: upgrade sdpfit")
    if type(version) not in (int, float) or version != VERSION:
        raise InputError(f'"version" must be {VERSION}, not {json.dumps(version):.40}')
    if missing := [key for key in REQUIRED if content.get(key) is None]:
        raise InputError(f"the family has no {', '.join(map(json.dumps, missing))}")
    return Family(
        **{key: content[key] for key in ("variables", "z0", "numerator", "denominator")},
        basis_poles=_complex(content["basis_poles"], "basis_poles"),
        band=content.get("band"),
        metadata={key: value for key, value in content.items() if key not in RESERVED},
    )
