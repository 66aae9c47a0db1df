"""The pole-residue model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array, FilePath, Parameter
from .basis import Basis, combine


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """H(s) = constant + s proportional + sum of R/(s - p), plus the conjugate term for each p with Im p > 0.

    Units are SI and poles are in rad/s. `residues` has shape (poles, ports, ports). `band` is the fitted band in
    Hz, and `metadata` holds the further keys of the model file, such as the report.
    """

    parameter: Parameter
    z0: Array
    poles: Array
    residues: Array
    constant: Array
    proportional: Array
    band: tuple[float, float] | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)

    @property
    def ports(self) -> int:
        return len(self.z0)

    @property
    def order(self) -> int:
        """The number of poles, a complex pair counting as two."""
        return self._basis.order

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self.poles, proportional=bool(self.proportional.any()))

    @cached_property
    def _coefficients(self) -> Array:
        return self._basis.join(self.residues, self.constant, self.proportional)

    def response(self, frequencies: ArrayLike) -> Array:
        """The model's own parameter at frequencies in Hz, shape (points, ports, ports)."""
        omega = 2 * np.pi * np.atleast_1d(np.asarray(frequencies, float))
        return combine(self._basis.evaluate(omega), self._coefficients)

    def state_space(self) -> tuple[Array, Array, Array, Array]:
        """Real (A, B, C, D) with H(s) = C (sI - A)^-1 B + D + s proportional: `order` states for each port."""
        a, b = self._basis.realisation()
        eye = np.eye(self.ports)
        c = self._coefficients[: self.order].transpose(1, 0, 2).reshape(self.ports, self.order * self.ports)
        return np.kron(a, eye), np.kron(b[:, None], eye), c, self.constant.copy()

    def save(self, path: FilePath) -> None:
        """Write the model as JSON. Every number reads back exactly."""
        from .storage import save

        save(self, path)
