"""The size of a change to a model, as a least-squares objective over the coefficients of the new one."""

from dataclasses import dataclass

import numpy as np

from .._compiler.objective import compress, stacked
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._limits import require_at_most
from .._model.basis import Basis, combine
from .._model.rational import Model
from .._passivity.nearest import nearest_passive
from .._passivity.sweep import pole_distance, probe_grid
from .._types import Array

# Each coefficient also counts by itself, with this fraction of its own weight. Without that, poles that nearly
# coincide would allow vast residues that cancel, and the rounding of their sum would defeat the certificate.
RIDGE = 1e-7
# Outside the band, the error counts with this fraction of the error expected inside it, and at least LEAST_WEIGHT.
# That keeps the problem well conditioned, and adds little to the error in the band.
OUTSIDE_FRACTION = 0.1
LEAST_WEIGHT = 1e-6
# In the band norm the coefficients count by themselves with this fraction of that weight.
BAND_RIDGE = 1e-3
NODES_PER_PANEL = 3
# The radians by which a delay may turn in a panel. Three nodes then integrate its ripple to 0.1%.
PANEL_TURN = np.pi
# With a hundred poles, the rows of this many panels take 1 GB.
MAX_PANELS = 200_000


@dataclass(frozen=True, eq=False)
class Band:
    """Frequencies in rad/s, and their shares in a mean over the band, which add up to 1."""

    omega: Array
    shares: Array

    @classmethod
    def sampled(cls, poles: Array, omega: Array) -> "Band":
        """Equal shares for the frequencies at which a model with these poles is finite."""
        omega = omega[pole_distance(poles, omega) > 0]
        return cls(omega, np.full(len(omega), 1 / len(omega)))

    @classmethod
    def between(cls, basis: Basis, low: float, high: float) -> "Band":
        """The mean over frequency, by Gauss's rule on panels that resolve the damped poles and the delays."""
        if low == high:
            return cls(np.array([low]), np.ones(1))
        probes = probe_grid(basis.poles[basis.poles.real != 0])
        if basis.delays is not None:
            panels = (high - low) * basis.delays.max() / PANEL_TURN
            require_at_most(int(min(panels, 1e18)), MAX_PANELS, "half turns of the longest delay within the band")
            probes = np.union1d(probes, np.linspace(low, high, int(panels) + 2))
        edges = np.concatenate([[low], probes[(probes > low) & (probes < high)], [high]])
        nodes, weights = np.polynomial.legendre.leggauss(NODES_PER_PANEL)
        halves = np.diff(edges)[:, None] / 2
        return cls((edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel() / (high - low))

    def response(self, model: Model) -> Array:
        return model.response(self.omega / (2 * np.pi))

    def rms(self, values: Array) -> float:
        return float(np.sqrt(self.shares @ np.mean(abs(values) ** 2, axis=(1, 2))))


def gramian_factor(basis: Basis) -> Array:
    """A real G, shape (2 order, order), with G'G the controllability Gramian of `basis.realisation()`.

    Its rows expand the basis in orthonormal (Takenaka-Malmquist) functions. The Gramian itself is never formed, as
    its condition number is often past 1e16.
    """
    count, pairs = len(basis.poles), basis.pairs
    poles = np.concatenate([basis.poles, basis.poles[pairs].conj()])
    mirrored = poles + poles.conj()[:, None]
    all_pass = np.cumprod((poles - poles[:, None]) / mirrored, axis=0)
    factor = np.sqrt(-2 * poles.real)[:, None] * np.vstack([np.ones(len(poles)), all_pass[:-1]]) / -mirrored
    direct, conjugate = factor[:, pairs], factor[:, count:].copy()
    factor[:, pairs], factor[:, count:] = direct + conjugate, 1j * (direct - conjugate)
    return stacked(factor)


def weighted_objective(space: ModelSpace, factor: Array, original: Array) -> LeastSquares:
    """|factor (X - original)| for the pole terms X, with `original` of shape (order, ports, ports)."""
    factor = np.vstack([factor, RIDGE * np.diag(np.linalg.norm(factor, axis=0))])
    design = factor @ space.directions[: space.basis.order]
    return compress(design, combine(factor, original), space.symmetric)


def band_objective(space: ModelSpace, band: Band, values: Array, original: Array) -> LeastSquares:
    """The rms of H - values over all entries and over the band.

    Outside the band, H follows the passive part of the model with coefficients `original`, with a small weight.
    """
    omega, probes = band.omega, probe_grid(space.basis.poles)
    beyond = space.basis.evaluate(probes[(probes < omega.min()) | (probes > omega.max())])
    expected = band.rms(values - nearest_passive(space.parameter, values)) / (band.rms(values) or 1)
    weight = max(OUTSIDE_FRACTION * expected, LEAST_WEIGHT)
    weights = np.append(np.sqrt(band.shares), np.full(len(beyond), weight / np.sqrt(len(beyond)))) / space.ports
    rows = stacked(weights[:, None] * np.vstack([space.basis.evaluate(omega), beyond]))
    goals = np.concatenate([values, nearest_passive(space.parameter, combine(beyond, original))])
    ridge = BAND_RIDGE * weight * np.diag(np.linalg.norm(rows, axis=0))
    goals = np.concatenate([stacked(weights[:, None, None] * goals), np.zeros_like(original)])
    return compress(np.vstack([rows, ridge]) @ space.directions, goals, space.symmetric)
