"""Circuits of lumped elements."""

import math

import numpy as np

from sdpfit import InputError, Samples

from .nodal import Array, at_ports, fading, incidence, sweep, symmetric


def coupled_inductors(ports: int, *, points: int = 200, top: float = 20e9, turns: int = 2, seed: int = 0) -> Samples:
    """Y of a square array of on-chip spirals of about 1 nH, each from its port to ground.

    A spiral is `turns` coupled RL sections with skin effect. Every node sees the lossy substrate through the oxide.
    """
    frequencies, s = sweep(ports, points, top)
    rng, nodes = np.random.default_rng(seed), ports * turns
    node = np.arange(nodes)  # turn by turn, so that the ports come first
    spiral, turn = node % ports, node // ports
    row, column = np.divmod(spiral, math.isqrt(ports - 1) + 1)
    size = rng.uniform(0.7, 1.3, ports)[spiral] / turns

    coupling = fading(np.column_stack([row, column, 0.3 * turn]), 0.45)
    inductance = 0.7e-9 * np.sqrt(np.outer(size, size)) * coupling
    series = s * inductance + np.diag(2.5 * size) * np.sqrt(1 + s / (2 * np.pi * 3e9))
    branches = incidence(nodes, node, np.where(turn < turns - 1, node + ports, -1))
    substrate = 1 / (1 / (s * 120e-15) + 1 / (1 / 400 + s * 40e-15))
    admittance = branches @ np.linalg.solve(series, branches.T[None]) + substrate * np.diag(size)
    return Samples(frequencies, at_ports(admittance, ports), parameter="Y")


def power_grid(ports: int, *, points: int = 200, top: float = 10e9, seed: int = 0) -> Samples:
    """Z at random nodes of an on-chip RL mesh with a lossy capacitor at each node and a supply bump at each corner."""
    frequencies, s = sweep(ports, points, top)
    rng, side = np.random.default_rng(seed), max(6, math.isqrt(2 * ports - 1) + 1)
    nodes = side * side
    mesh = rng.permutation(nodes).reshape(side, side)  # the first `ports` numbers land anywhere

    starts = np.concatenate([mesh[:, :-1].ravel(), mesh[:-1].ravel()])
    wires = incidence(nodes, starts, np.concatenate([mesh[:, 1:].ravel(), mesh[1:].ravel()]))
    bumps = incidence(nodes, mesh[:: side - 1, :: side - 1].ravel(), np.full(4, -1))
    widths = rng.uniform(0.7, 1.3, len(starts))
    capacitors = np.eye(nodes) / (1.5 + 1 / (s * rng.uniform(2e-12, 6e-12, nodes)))
    admittance = (wires * widths) @ wires.T / (0.4 + s * 60e-12) + bumps @ bumps.T / (0.1 + s * 200e-12) + capacitors
    impedance = np.linalg.solve(admittance, np.eye(nodes, ports)[None])[:, :ports]
    return Samples(frequencies, symmetric(impedance), parameter="Z")


def random_network(
    ports: int = 1, *, order: int = 15, points: int = 200, top: float = 10e9, violation: float = 0.0, seed: int = 0
) -> Samples:
    """Y of random RLC branches in parallel, each behind an ideal transformer, with exactly `order` poles.

    A positive `violation` adds a negative conductance at each port, such that the least eigenvalue of Re Y over
    the sweep is -violation times the largest |Y| of the passive circuit.
    """
    frequencies, s = sweep(ports, points, top)
    if order < 1:
        raise InputError(f"order must be at least 1, not {order}")
    rng, (pairs, single) = np.random.default_rng(seed), divmod(order, 2)
    omega = 2 * np.pi * top * (np.arange(pairs) + rng.uniform(0.6, 1.2, pairs)) / (pairs + 0.5)
    resistance, quality = rng.uniform(20, 80, pairs), rng.uniform(8, 30, pairs)
    resonant = 1 / (resistance * (1 + quality * (s[:, 0] / omega + omega / s[:, 0])))
    branches = np.hstack([resonant, np.repeat(1 / (60 + s[:, 0] * 200 / top), single, axis=1)])
    ratios = rng.uniform(0.5, 1, (ports, pairs + single)) * rng.choice([-1, 1], (ports, pairs + single))
    admittance: Array = symmetric((ratios * branches[:, None]) @ ratios.T)
    if violation > 0:
        admittance -= (np.linalg.eigvalsh(admittance.real).min() + violation * abs(admittance).max()) * np.eye(ports)
    return Samples(frequencies, admittance, parameter="Y")
