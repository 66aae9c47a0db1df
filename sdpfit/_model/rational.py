"""The pole-residue model."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.conversions import port_units
from .._data.records import DelayedPart, ModelRecord
from .._data.validation import finite, numeric, parameter_named, read_only, references
from .._errors import InputError
from .._files import naming
from .._formats.extensions import Kind, guard_output
from .._formats.model_file import read_model, write_model
from .._limits import MAX_POLES, MAX_PORTS, MAX_STATES, require_at_most, require_data_size
from .._samples.samples import Samples
from .._types import Array, FilePath
from .basis import Basis, combine, order_of
from .passive_form import passive_form
from .state_space import modal, resonator

# Frequencies evaluated at once, so that a long sweep of a high-order model needs little memory beyond its result.
BATCH = 8192
# A real pole's residue may have an imaginary part up to this fraction of its size: rounding, which is dropped.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model(ModelRecord):
    """H(s) = constant + s proportional + sum of R/(s - p), plus the conjugate term for each p with Im p > 0.

    Units are SI and poles are in rad/s, a pair listed once. `residues` has shape (poles, ports, ports); a one-port's
    may be one-dimensional, and its other terms plain numbers. The arrays are copied and made read-only. `band` is
    the fitted band in Hz, and `metadata` holds the further keys of the model file, such as the report. An S model
    may have `delayed` parts, each (delay in seconds, poles, residues), whose sums are multiplied by exp(-s delay).

    A model need be neither stable nor passive, whatever its metadata says: `sdpfit.check` decides.
    """

    def __init__(
        self,
        *,
        parameter: str,
        poles: ArrayLike,
        residues: ArrayLike,
        constant: ArrayLike,
        proportional: ArrayLike | None = None,
        z0: ArrayLike = 50.0,
        band: ArrayLike | None = None,
        metadata: Mapping[str, Any] | None = None,
        delayed: Iterable[tuple[float, ArrayLike, ArrayLike]] = (),
    ) -> None:
        constant = _square(constant, "constant")
        ports, poles = len(constant), _poles(poles)
        slope = np.zeros_like(constant) if proportional is None else _square(proportional, "proportional")
        if slope.shape != constant.shape:
            raise InputError(f"proportional must have the shape of constant, {constant.shape}, not {slope.shape}")
        vars(self).update(
            parameter=parameter_named(parameter),
            z0=references(z0, ports),
            poles=poles,
            residues=_residues(residues, poles, ports),
            constant=constant,
            proportional=read_only(slope),
            band=None if band is None else _band(band),
            metadata=dict(metadata or {}),
            delayed=_delayed_parts(delayed, ports),
        )
        if self.delayed and self.parameter != "S":
            raise InputError(f"only an S model can have delayed parts, not a {self.parameter} model")
        require_at_most(self.order, MAX_POLES, "poles")

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Model, **{field.name: getattr(self, field.name) for field in fields(self)}), ()

    def __repr__(self) -> str:
        delays = ", ".join(f"{part.delay:.4g}" for part in self.delayed)
        return f"<Model: {self.ports}-port {self.parameter}, order {self.order}{delays and f', delays {delays} s'}>"

    @property
    def ports(self) -> int:
        return len(self.z0)

    @property
    def order(self) -> int:
        """The number of poles in all parts, a complex pair counting as two."""
        return self._basis.order

    @cached_property
    def _basis(self) -> Basis:
        """The poles of all parts, the undelayed one first."""
        parts = [DelayedPart(0.0, self.poles, self.residues), *self.delayed]
        delays = np.concatenate([np.full(len(part.poles), part.delay) for part in parts]) if self.delayed else None
        return Basis(np.concatenate([part.poles for part in parts]), bool(self.proportional.any()), delays)

    @cached_property
    def _coefficients(self) -> Array:
        residues = np.concatenate([self.residues, *(part.residues for part in self.delayed)])
        return self._basis.join(residues, self.constant, self.proportional)

    def response(self, frequencies: ArrayLike) -> Array:
        """The model's own parameter at frequencies in Hz, shape (points, ports, ports)."""
        hertz = np.atleast_1d(numeric(frequencies, "frequencies"))
        if hertz.ndim != 1 or hertz.dtype.kind == "c" or np.isnan(hertz).any():
            raise InputError("frequencies must be a one-dimensional array of real numbers, in Hz")
        require_data_size(len(hertz), self.ports)
        values = np.empty((len(hertz), self.ports, self.ports), complex)
        for start in range(0, len(hertz), BATCH):
            omega = 2 * np.pi * hertz[start : start + BATCH].astype(float)
            values[start : start + BATCH] = combine(self._basis.evaluate(omega), self._coefficients)
        return values

    def sample(self, frequencies: ArrayLike) -> Samples:
        """The response at frequencies in Hz, with the model's parameter and references."""
        hertz = np.atleast_1d(finite(frequencies, "frequencies", float))
        with np.errstate(all="ignore"):
            values = self.response(hertz)
        if (infinite := ~np.isfinite(values).all(axis=(1, 2))).any():
            raise InputError(f"the model's response is infinite at {hertz[infinite][0]:g} Hz")
        return Samples(hertz, values, self.parameter, self.z0)

    def state_space(self, time_unit: float = 1.0) -> tuple[Array, Array, Array, Array]:
        """Real (A, B, C, D) with H(s) = C (sI - A)^-1 B + D + s proportional: `order` states for each port.

        With a `time_unit` in seconds, such as 1e-9, the s of the four matrices is in radians per that unit. Routines
        with absolute tolerances need one that brings the poles near 1.
        """
        self._require_states(time_unit)
        return (*modal(self._basis, self._coefficients).in_time_unit(time_unit),)

    def passive_form(self, time_unit: float = 1.0) -> tuple[Array, Array, Array, Array]:
        """A balanced (A, B, C, D), otherwise as `state_space`, for which the KYP inequality holds with W = I.

        The KYP matrix is [[A + A', B, C'], [B', -I, D'], [C, D, -I]] for S, and [[A + A', B - C'], [B' - C, -D - D']]
        for Y and Z. Once scaled, it has no eigenvalue above 1e-6. A proportional term is left out, as it is passive by
        itself. A model that is not passive is an InputError.
        """
        self._require_states(time_unit)
        return (*passive_form(self).in_time_unit(time_unit),)

    def to_scipy(self, time_unit: float = 1.0) -> Any:
        """The model as a `scipy.signal.StateSpace`, with time in seconds or in `time_unit`.

        That cannot hold a proportional term, so the term becomes a resonance far above the poles and the band. Up to
        those, it is right to 1e-9.
        """
        from scipy.signal import StateSpace

        self._require_states(time_unit)
        system = modal(self._basis, self._coefficients)
        if self.proportional.any():
            units = port_units(self.parameter, self.z0)
            speed = abs(self.poles).max(initial=2 * np.pi * self.band[1] if self.band else 0)
            corner = 1 / abs(self.proportional * np.outer(units, units)).max()
            system = system.plus(resonator(self.proportional, speed or corner))
        return StateSpace(*system.in_time_unit(time_unit))

    def _require_states(self, time_unit: float) -> None:
        if self.delayed:
            raise InputError("a model with delays has no state-space form: fit it without delays, or use response()")
        if not (isinstance(time_unit, Real) and 0 < time_unit < np.inf):
            raise InputError(f"time_unit must be a positive number of seconds, such as 1e-9, not {time_unit!r:.40}")
        require_at_most(self.order * self.ports, MAX_STATES, "states (order x ports)")

    def to_network(self, frequencies: ArrayLike) -> Any:
        """The model at frequencies in Hz as a `skrf.Network`. Needs scikit-rf."""
        return self.sample(frequencies).to_network()

    def save(self, path: FilePath) -> None:
        """Write the model as JSON. Every number reads back exactly. A data file is never replaced."""
        if isinstance(path, str | os.PathLike):  # the writer says what is wrong with anything else
            guard_output(path, *Kind)
        write_model(self, path)


def load(path: FilePath) -> Model:
    """The model in a file. Further keys go to `metadata` as they are: a stored certificate proves nothing."""
    record = read_model(path)
    with naming(path):
        return Model(**vars(record))


def as_model(model: Model | FilePath) -> Model:
    """A model from itself or the path of its file."""
    if isinstance(model, Model):
        return model
    if isinstance(model, str | os.PathLike):
        return load(model)
    hint = ": pass its .model" if isinstance(getattr(model, "model", None), Model) else ""
    raise InputError(f"expected a Model or the path of a model file, not {type(model).__name__}{hint}")


def _square(given: ArrayLike, name: str) -> Array:
    matrix = np.atleast_2d(numeric(given, name))
    if matrix.shape != (len(matrix), len(matrix)) or not matrix.size:
        raise InputError(f"{name} must have shape (ports, ports), not {np.shape(given)}")
    require_at_most(len(matrix), MAX_PORTS, "ports")
    return finite(matrix, name, float)


def _poles(given: ArrayLike) -> Array:
    poles = np.atleast_1d(finite(given, "poles", complex))
    if poles.ndim != 1:
        raise InputError(f"poles must be one-dimensional, but have shape {poles.shape}")
    if (below := poles.imag < 0).any():
        raise InputError(f"list a complex pair once, by its pole with Im p > 0: {poles[below][0]:g} has Im p < 0")
    require_at_most(order_of(poles), MAX_POLES, "poles")
    return poles


def _residues(given: ArrayLike, poles: Array, ports: int) -> Array:
    residues, shape = numeric(given, "residues"), (len(poles), ports, ports)
    if residues.ndim < 2 and residues.size == len(poles) and (ports == 1 or not len(poles)):
        residues = residues.reshape(shape)
    if residues.shape != shape:
        raise InputError(f"residues must have shape (poles, ports, ports) = {shape}, not {residues.shape}")
    residues, real = finite(residues, "residues", complex), poles.imag == 0
    if not residues.imag[real].any():
        return residues
    stray = real & (abs(residues.imag).max(axis=(1, 2)) > ROUNDING * abs(residues.real).max(axis=(1, 2)))
    if stray.any():
        raise InputError(f"the real pole {poles[stray][0].real:g} must have a real residue")
    return read_only(np.where(real[:, None, None], residues.real, residues))


def _delayed_parts(given: Iterable[tuple[float, ArrayLike, ArrayLike]], ports: int) -> tuple[DelayedPart, ...]:
    """The parts that have poles. Any other adds nothing, and would only keep the model from version 1 of the file."""
    if not isinstance(given, Iterable):
        raise InputError(f"delayed must be a list of (delay, poles, residues), not {type(given).__name__}")
    return tuple(part for part in (_delayed_part(one, ports) for one in given) if len(part.poles))


def _delayed_part(given: tuple[float, ArrayLike, ArrayLike], ports: int) -> DelayedPart:
    if not isinstance(given, tuple | list) or len(given) != 3:
        raise InputError("a delayed part must be (delay, poles, residues)")
    delay, poles = finite(given[0], "delay", float), _poles(given[1])
    if delay.ndim or delay < 0:
        raise InputError(f"a delay must be one number of seconds, and not negative, but is {delay.tolist()!r:.40}")
    return DelayedPart(float(delay), poles, _residues(given[2], poles, ports))


def _band(given: ArrayLike) -> tuple[float, float]:
    band = finite(given, "band", float)
    if band.shape != (2,) or not 0 <= band[0] <= band[1]:
        raise InputError("band must be (low, high) in Hz, with 0 <= low <= high")
    return float(band[0]), float(band[1])
