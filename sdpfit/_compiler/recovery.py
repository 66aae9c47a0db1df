"""The way back from the variables of a compiled SDP to the unknowns of the method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.validation import finite, parameter_named
from .._errors import InputError
from .._model.basis import Basis
from .._specs.limits import limit_from
from .._types import Array
from .embedding import nonzero_terms
from .entries import applied, product
from .layout import Layout
from .problem import LeastSquares
from .space import ModelSpace


@dataclass(frozen=True, eq=False)
class Recovery:
    """The SDP's first variables are a stack V, and the method's own unknowns are centre + matrix V.

    `objective` is the least-squares error on `space`, and `unit` its value for an rms error of 1. `band` is the
    fitted band in Hz, and `warnings` are those of a fit of the same problem. `blocks` and `further` label the
    SDP's conditions and the variables that follow V.
    """

    method: str
    space: ModelSpace
    objective: LeastSquares
    centre: Array
    matrix: Array
    unit: float
    band: tuple[float, float]
    warnings: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()
    further: tuple[str, ...] = ()

    @property
    def layout(self) -> Layout:
        return Layout(self.space.symmetric, self.space.ports)

    def unknowns(self, x: Array) -> Array:
        return self.centre + applied(self.matrix, self.layout.stack(x))

    def response_map(self, own: ModelSpace, omega: Array, variables: int) -> tuple[Array, Array]:
        """(A, b) with the flattened response A x + b, given the models `own` as a function of the method's unknowns."""
        ports, scales = own.ports, np.outer(own.port_scales, own.port_scales)
        rows, offsets = own.affine(own.basis.evaluate(omega))
        point, unknown = np.indices(rows.shape).reshape(2, -1)
        terms = nonzero_terms(product(rows, self.matrix), point, unknown, ports) / scales
        matrix = np.zeros((len(omega), ports, ports, variables), complex)
        matrix[point[:, None, None], *np.indices((ports, ports)), self.layout.index[unknown]] = terms
        return matrix.reshape(-1, variables), ((offsets + applied(rows, self.centre)) / scales).ravel()

    def fields(self) -> dict[str, Any]:
        """What the recovery file holds."""
        space, objective = self.space, self.objective
        return {
            "method": self.method,
            "parameter": space.parameter,
            "z0": space.z0,
            "poles": [space.basis.poles.real, space.basis.poles.imag],
            "symmetric": space.symmetric.astype(int),
            "port_scales": np.broadcast_to(space.port_scales, space.ports),
            "directions": space.directions,
            "origin": space.origin,
            "factor": objective.factor,
            "target": objective.target,
            "floor": objective.floor,
            "centre": self.centre,
            "matrix": self.matrix,
            "unit": self.unit,
            "band": self.band,
            "warnings": self.warnings,
            "blocks": self.blocks,
            "further": self.further,
            "limits": [limit.fields() for limit in space.limits],
        }

    def is_consistent(self) -> bool:
        """Whether the arrays have shapes that fit together, as those from a file need not."""
        space, objective = self.space, self.objective
        n, size, square = len(space.symmetric), space.basis.size, (space.ports, space.ports)
        entries = space.ports * (space.ports + 1) // 2 if space.symmetric.all() else space.ports**2
        return (
            size - 1 <= n <= size
            and self.unit > 0
            and bool((space.basis.poles.real < 0).all() and (np.asarray(space.port_scales) > 0).all())
            and space.z0.shape == np.shape(space.port_scales) == square[:1]
            and (space.basis.poles.ndim, space.symmetric.ndim) == (1, 1)
            and (space.directions.shape, space.origin.shape) == ((size, n), (size, *square))
            and {objective.factor.shape, self.matrix.shape} <= {(n, n), (entries, n, n)}
            and objective.target.shape == self.centre.shape == (n, *square)
        )


def recovery_from(content: Mapping[str, Any]) -> Recovery:
    def array(name: str) -> Any:
        return finite(content[name], name, float)

    parameter, (real, imaginary), (low, high) = parameter_named(content["parameter"]), array("poles"), array("band")
    basis, symmetric = Basis(real + 1j * imaginary, proportional=parameter != "S"), array("symmetric") != 0
    space = ModelSpace(
        parameter, array("z0"), basis, array("directions"), array("origin"), symmetric, array("port_scales")
    )
    objective = LeastSquares(array("factor"), array("target"), float(array("floor")))
    band = (float(low), float(high))
    found = Recovery(content["method"], space, objective, array("centre"), array("matrix"), float(array("unit")), band)
    if not found.is_consistent():
        raise InputError("the file is damaged (its arrays do not fit together): compile again")
    limits = tuple(limit_from(one, parameter, space.z0) for one in content.get("limits", ()))
    warnings, blocks, further = (tuple(map(str, content.get(key, ()))) for key in ("warnings", "blocks", "further"))
    return replace(found, space=replace(space, limits=limits), warnings=warnings, blocks=blocks, further=further)
