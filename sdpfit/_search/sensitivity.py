"""Weights that make the error of a model in one parameter stand for its error in another."""

import numpy as np

from .._data.conversions import convert, port_units
from .._samples.samples import Samples
from .._types import Array, Parameter

# A diagonal entry counts as at least this fraction of its smaller neighbour in frequency, so that one sample on
# an exact null does not outweigh all others.
NULL_DEPTH = 0.01


def as_parameter(values: Array, source: Parameter, target: Parameter, z0: Array) -> Array:
    """`values` as `target` parameters, infinite at any frequency where there are none."""
    try:
        return convert(values, source, target, z0)
    except np.linalg.LinAlgError:
        if len(values) == 1:
            return np.full_like(values, np.inf)
        return np.concatenate([as_parameter(half, source, target, z0) for half in np.array_split(values, 2)])


def diagonal_sizes(values: Array) -> Array:
    """|H_ii|, shape (points, ports): what a relative error is relative to. An unconnected port has a stand-in."""
    sizes = abs(np.diagonal(values, axis1=1, axis2=2))
    padded = np.concatenate([sizes[1:2], sizes, sizes[-2:-1]]) if len(sizes) > 1 else sizes[[0, 0, 0]]
    sizes = np.maximum(sizes, NULL_DEPTH * np.minimum(padded[:-2], padded[2:]))
    return sizes if sizes.all() else np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1)


def sensitivity(samples: Samples, match: Parameter) -> tuple[Array, Array]:
    """Weights w (points,) and port scales d (ports,) for a model in the samples' own parameter H.

    w |diag(d) dH diag(d)| is about the error in S, or the relative error in Y or Z. To first order that error is
    L dH R, with L and R much alike. All entries share one weight, so w takes the mean size of L R, and d the size
    of each column of L that is typical of the band. An S model cannot be scaled by port.
    """
    parameter, ones = samples.parameter, np.ones(samples.ports)
    if parameter == match == "S":
        return np.ones(len(samples.frequencies)), ones
    units = port_units(parameter, samples.z0)
    if parameter == match:
        columns = 1 / diagonal_sizes(samples.values)
    else:
        columns = _column_gains(samples.values * np.outer(units, units), parameter, match) * units**2
    columns = np.maximum(columns, np.finfo(float).eps * columns.max())
    squares = ones if parameter == "S" else np.exp(np.log(columns).mean(axis=0))
    return np.mean(columns / squares, axis=1), np.sqrt(squares)


def _column_gains(values: Array, parameter: Parameter, match: Parameter) -> Array:
    """The squared norms of the columns of L, for `values` in units of the references."""
    ones = np.ones(values.shape[1])
    matched, eye = convert(values, parameter, match, ones), np.diag(ones)
    # dS = -+2 (I + H)^-1 dH (I + H)^-1 with (I + H)^-1 = (I +- S) / 2, and likewise the other way round.
    if match == "S":
        return np.sum(abs(eye + (matched if parameter == "Y" else -matched)) ** 2, axis=1) / 2
    left = abs(eye + matched) ** 2 / 2 if parameter == "S" else abs(matched) ** 2
    return np.sum(left / diagonal_sizes(matched)[:, :, None], axis=1)
