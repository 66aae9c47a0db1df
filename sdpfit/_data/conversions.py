"""Conversions between S, Y and Z matrices with real references, on stacks of shape (points, ports, ports)."""

import numpy as np

from .._types import Array, Parameter


def convert(values: Array, source: Parameter, target: Parameter, z0: Array) -> Array:
    """`values` as `target` parameters. Raises LinAlgError where a matrix is exactly singular."""
    if source == target:
        return values
    eye, root = np.eye(len(z0)), np.sqrt(np.outer(z0, z0))
    if "S" not in (source, target):
        return np.linalg.inv(values)
    if source == "Y":
        return np.linalg.solve(eye + values * root, eye - values * root)
    if source == "Z":
        return np.linalg.solve(values / root + eye, values / root - eye)
    if target == "Y":
        return np.linalg.solve(eye + values, eye - values) / root
    return np.linalg.solve(eye - values, eye + values) * root
