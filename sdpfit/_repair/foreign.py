"""Models from other tools, in pole-residue form."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._data.validation import finite, parameter_named, references
from .._errors import InputError
from .._limits import MAX_POLES, MAX_STATES, require_at_most
from .._model.rational import Model, as_model
from .._types import Array

DEFAULT_Z0 = 50.0
# Eigenvalues that differ by less than this fraction of their damping, or by rounding, are one repeated pole.
SAME_POLE = 1e-7
EIGENVALUE_ROUNDING = 1e-13
# The relative error in the response past which the partial fractions are not those of the given system.
EXPANSION_ERROR = 1e-6
EXPANSION_PROBES = 6
# A relative error this large says nothing about what was fitted: a response of zero has an error of 1.
NO_LIKENESS = 0.8


class Source(NamedTuple):
    """A model, the frequencies in Hz at which it was fitted if they are known, and what was assumed about it."""

    model: Model
    frequencies: Array | None = None
    notes: tuple[str, ...] = ()


def as_source(given: Any, parameter: str | None, z0: ArrayLike | None) -> Source:
    """`parameter` and `z0` describe the kinds of model that do not state their own."""
    if isinstance(given, Model | str | os.PathLike):
        if parameter is not None or z0 is not None:
            raise InputError("a Model states its own parameter and z0: give them only with other kinds of model")
        return Source(as_model(given))
    if hasattr(given, "constant_coeff"):
        return _from_vector_fitting(given, parameter, z0)
    if all(hasattr(given, name) for name in "ABCD"):
        if getattr(given, "dt", None):
            raise InputError("the state-space model is in discrete time, but must be in continuous time")
        given = (given.A, given.B, given.C, given.D)
    if not isinstance(given, tuple | list) or len(given) != 4:
        raise InputError(
            "the model must be a Model, a model file, matrices (A, B, C, D), a scipy.signal.StateSpace or a "
            f"skrf VectorFitting, not a {type(given).__name__}"
        )
    a, b, c, d = (np.atleast_2d(finite(matrix, name, float)) for matrix, name in zip(given, "ABCD", strict=True))
    return Source(_from_state_space(a, b, c, d, parameter or "S", DEFAULT_Z0 if z0 is None else z0))


def _from_state_space(a: Array, b: Array, c: Array, d: Array, parameter: str, z0: ArrayLike) -> Model:
    """C (sI - A)^-1 B + D as partial fractions, with one residue matrix for each distinct eigenvalue of A."""
    states, ports = len(a), len(d)
    shapes = (a.shape, b.shape, c.shape, d.shape)
    if shapes != ((states, states), (states, ports), (ports, states), (ports, ports)):
        raise InputError(f"A, B, C and D must have shapes (n, n), (n, ports), (ports, n), (ports, ports), not {shapes}")
    require_at_most(states, MAX_STATES, "states")
    defective = InputError("A has a repeated pole without a full set of eigenvectors, so it has no pole-residue form")
    try:
        eigenvalues, vectors = np.linalg.eig(a)
        left, right = c @ vectors, np.linalg.solve(vectors, b)
    except np.linalg.LinAlgError:
        raise defective from None
    poles, residues = _gathered(eigenvalues.astype(complex), left, right)
    require_at_most(len(poles), MAX_POLES, "poles")
    model = Model(parameter=parameter, z0=z0, poles=poles, residues=residues, constant=d)
    if states:
        sizes = np.sort(abs(poles))[np.linspace(0, len(poles) - 1, EXPANSION_PROBES).astype(int)]
        omega = np.unique(1.0123 * np.where(sizes > 0, sizes, 1))
        expected = np.array([c @ np.linalg.solve(1j * w * np.eye(states) - a, b) + d for w in omega])
        if not abs(model.response(omega / (2 * np.pi)) - expected).max() <= EXPANSION_ERROR * abs(expected).max():
            raise defective
    return model


def _gathered(eigenvalues: Array, left: Array, right: Array) -> tuple[Array, Array]:
    """The distinct poles with Im p >= 0, and for each the sum of left[:, k] right[k] over its eigenvalues."""
    poles, residues = [], []
    waiting = np.ones(len(eigenvalues), bool)
    for index in np.flatnonzero(eigenvalues.imag >= 0):
        if not waiting[index]:
            continue
        pole = eigenvalues[index]
        reach = SAME_POLE * abs(pole.real) + EIGENVALUE_ROUNDING * abs(pole)
        real = pole.imag <= reach
        group = waiting & (abs(eigenvalues - (pole.real if real else pole)) <= reach)
        waiting &= ~group
        pole, residue = eigenvalues[group].mean(), left[:, group] @ right[group]
        poles.append(pole.real if real else pole)
        residues.append(residue.real if real else residue)
    return np.array(poles, complex), np.array(residues, complex).reshape(-1, len(left), len(left))


def _from_vector_fitting(fitting: Any, parameter: str | None, z0: ArrayLike | None) -> Source:
    if fitting.poles is None:
        raise InputError("the VectorFitting holds no model: call its auto_fit or vector_fit first")
    poles, network = finite(fitting.poles, "poles", complex), fitting.network
    ports = round(len(fitting.constant_coeff) ** 0.5)
    residues = finite(fitting.residues, "residues", complex).T.reshape(len(poles), ports, ports)
    residues = np.where(poles.imag[:, None, None] < 0, residues.conj(), residues)
    model = Model(
        parameter=parameter_named(parameter or "S"),
        z0=references(DEFAULT_Z0 if z0 is None else z0, ports),
        poles=poles.real + 1j * abs(poles.imag),
        residues=residues,
        constant=finite(fitting.constant_coeff, "constant_coeff", float).reshape(ports, ports),
        proportional=finite(fitting.proportional_coeff, "proportional_coeff", float).reshape(ports, ports),
    )
    if network is None:
        return Source(model)
    hertz, notes = np.asarray(network.f, float), []
    if z0 is None:
        model = replace(model, z0=references(network.z0.real.mean(axis=0), ports))
    if parameter is None:
        model = replace(model, parameter=parameter_named(_fitted_parameter(model.response(hertz), network)))
    if model.parameter == "S" and not np.allclose(network.z0, network.z0[0].real):
        notes.append(
            "the network's references are complex or vary with frequency, which a model cannot state: the S matrix "
            "still refers to them, so renormalise the network before fitting if the model is for a simulator"
        )
    return Source(replace(model, band=(float(hertz.min()), float(hertz.max()))), hertz, tuple(notes))


def _fitted_parameter(response: Array, network: Any) -> str:
    """Which of the network's matrices a response follows, and S if none. A VectorFitting does not record it."""

    def mismatch(name: str) -> float:
        try:
            values = getattr(network, name.lower())
        except np.linalg.LinAlgError:
            return np.inf
        return float(np.linalg.norm(response - values) / (np.linalg.norm(values) or 1))

    return min("SYZ", key=lambda name: min(mismatch(name), NO_LIKENESS))
