"""What each aim allows of the error in each entry at each frequency, with shape (points, ports, ports).

An aim is a quadratic form in the error E at one frequency. Its allowances are the inverse roots of the form's diagonal.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._data.conversions import port_units
from .._passivity.sweep import excess
from .._quality.jumps import find_jumps
from .._quality.levels import LEVEL_SHARE, path_levels
from .._samples.samples import Samples
from .._types import Array, Parameter
from .resistance import HIGHEST_Q, resistance_errors
from .sensitivity import as_parameter, diagonal_sizes
from .series import is_series_part
from .settings import DEFAULT_TOLERANCE

# A path is matched within this share of its level, which is 0.4 dB.
PATH_TOLERANCE = 0.05
# A resistance is matched within this share at 95% of the samples.
LOSS_TOLERANCE = 0.02
# Out of reach, these aims pay this power of the price for poles. A weak path lies near the data's noise, and a small
# loss in its last digits, where ever more poles find ever more to follow.
PATH_THRIFT, LOSS_THRIFT = 2.0, 4.0
# An ideal open or short has no loss to match, so this share of the power counts as lost in any case.
LEAST_LOSS = 1e-5


def for_paths(scattering: Samples, floor: float) -> Array:
    """Each path against its own level, down to `floor` dB."""
    reflections = np.eye(scattering.ports, dtype=bool)
    return np.where(reflections, np.inf, PATH_TOLERANCE * path_levels(scattering.values, floor))


def for_loss(scattering: Samples) -> Array:
    """Each entry against the power that its two ports lose: the diagonals of I - S S' and I - S' S.

    For a one-port, |E| / (1 - |S|^2) is |dZ| / (2 Re Z), and |1 - S^2| / (1 - |S|^2) is |Z| / Re Z. At 95% of the
    samples an error is within twice its rms.
    """
    values = scattering.values
    powers, reactive = abs(values) ** 2, abs(np.eye(scattering.ports) - values @ values)
    rows, columns = (
        np.maximum(1 - powers.sum(axis), 0) + np.linalg.norm(reactive, axis=axis) / HIGHEST_Q + LEAST_LOSS
        for axis in (2, 1)
    )
    return np.hypot(LOSS_TOLERANCE / 4 * np.sqrt(rows[:, :, None] * columns[:, None, :]), _flaws(scattering))


def loss_share(scattering: Samples, parameter: Parameter, fitted: Array) -> float:
    """The share of its tolerance that the loss error of a response in `parameter` uses, as the report gives it."""
    worst = resistance_errors(as_parameter(fitted, parameter, "S", scattering.z0), scattering.values).worst()
    return worst[0] / LOSS_TOLERANCE if worst else np.inf


def _flaws(scattering: Samples) -> Array:
    """The rms of the data's evident faults in the nearest quarter of the samples. It holds no finer loss than that.

    They are a gain beyond 1, a jump, and an asymmetry too small to be meant.
    """
    values, width = scattering.values, len(scattering.values) // 4 + 1
    squares, skew = np.maximum(excess("S", values), 0) ** 2, abs(values - values.mT).max(axis=(1, 2)) ** 2 / 4
    squares += skew * (skew.mean() < DEFAULT_TOLERANCE**2)
    for jump in find_jumps(scattering.frequencies, values):
        squares[jump.index] += width * (jump.size / 2) ** 2
    return np.sqrt(abs(uniform_filter1d(squares, width)))[:, None, None]


def left_by_jumps(scattering: Samples) -> float:
    """The rms error in S of a model that ramps across each jump in the data, in the nearest 2% of the samples."""
    sizes = [jump.size for jump in find_jumps(scattering.frequencies, scattering.values)]
    return float(np.linalg.norm(sizes) * np.sqrt(LEVEL_SHARE / 12) / scattering.ports)


def for_match(matched: Samples, parameter: Parameter, tolerance: float, axes: Array | None) -> Array:
    """For a model in `parameter`: the relative error of each entry of Y or Z, and of each port's least path.

    A path is the impedance between two ports or, for Y, the admittance of both together to ground. It can be
    far smaller than the entries that it is the difference of. A series part's is a stray, which a fixture
    can be the cause of. So it counts only as far as it stands out of the data's largest flaw.
    """
    values, ports = _in_references(matched), matched.ports
    sizes, (factor, mixing) = diagonal_sizes(values), _derivative(values, matched.parameter, parameter)
    sides = _in_axes(mixing, axes)
    squares = _pulled_back(1 / (sizes[:, :, None] * sizes[:, None, :]), *sides)
    if ports > 1:
        scattering, doubt = scattering_of(matched), np.spacing(sizes)[:, :, None]
        if matched.parameter == "Y" and is_series_part(scattering.values):
            doubt = doubt + _flaws(scattering).max()
        sign, diagonal = 1 if matched.parameter == "Y" else -1, values.diagonal(0, 1, 2)
        paths = abs(diagonal[:, :, None] + diagonal[:, None, :] + sign * (values + values.mT))
        paths = np.where(np.eye(ports, dtype=bool), np.inf, paths + doubt / tolerance)
        ends = np.eye(ports) + sign * np.eye(ports)[paths.argmin(axis=2)]
        left, right = (abs(ends @ side) ** 2 / paths.min(axis=2)[:, :, None] for side in sides)
        squares = squares + left.mT @ right / 2  # a path is usually the least of both its ports
    return tolerance / (factor * np.sqrt(squares)) / _units(parameter, matched.z0)


def modal_axes(matched: Samples) -> Array:
    """Real axes that set apart the modes of S which are nearest to an open, for Z, or to a short, for Y.

    Between ports that are joined, one such mode can need a million times the weight of the others. It is in every
    entry of S, so in the ports' own axes the entries would all have to be that accurate.
    """
    mixing = _derivative(_in_references(matched), matched.parameter, "S")[1]
    sizes = np.sqrt(diagonal_sizes(_in_references(matched)))[:, :, None]
    gains = (mixing / sizes).reshape(-1, matched.ports)
    return np.linalg.svd(np.vstack([gains.real, gains.imag]), full_matrices=False).Vh.T


def in_form(allowances: Array, scattering: Samples, parameter: Parameter, axes: Array | None = None) -> Array:
    """Allowances in S as those for a model in `parameter`, or for an S model in other `axes`."""
    if parameter == "S" and axes is None:
        return allowances
    factor, mixing = _derivative(scattering.values, "S", parameter)
    squares = _pulled_back(allowances**-2.0, *_in_axes(mixing, axes)) + np.finfo(float).tiny ** 0.5
    return 1 / (factor * np.sqrt(squares)) / _units(parameter, scattering.z0)


def scattering_of(samples: Samples) -> Samples:
    """The samples as S, with zeros at any frequency where an active part has none."""
    values = as_parameter(samples.values, samples.parameter, "S", samples.z0)
    return Samples(samples.frequencies, np.where(np.isfinite(values), values, 0), "S", samples.z0)


def _derivative(values: Array, quantity: Parameter, parameter: Parameter) -> tuple[float, Array]:
    """c and L for which a change dH in `parameter` changes these `values` by +-c L dH L, in units of the references."""
    eye = np.eye(values.shape[1])
    if quantity == parameter:
        return 1.0, np.broadcast_to(eye, values.shape)
    if "S" not in (quantity, parameter):
        return 1.0, values
    return 0.5, eye - values if parameter == "Z" else eye + values


def _in_axes(mixing: Array, axes: Array | None) -> tuple[Array, Array]:
    """A and B for which L dH L is A dM B', where dH = T dM T'."""
    return (mixing, mixing.mT) if axes is None else (mixing @ axes, mixing.mT @ axes)


def _pulled_back(squares: Array, left: Array, right: Array) -> Array:
    """The diagonal of the form sum of squares |A dM B'|^2."""
    return (abs(left) ** 2).mT @ squares @ abs(right) ** 2


def _in_references(samples: Samples) -> Array:
    return samples.values * _units(samples.parameter, samples.z0)


def _units(parameter: Parameter, z0: Array) -> Array:
    return np.outer(port_units(parameter, z0), port_units(parameter, z0))
