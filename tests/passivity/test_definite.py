"""A large entry must not hide a small negative one, in `check` or in `enforce`."""

import numpy as np
import pytest

from sdpfit import Model, check, enforce
from sdpfit._passivity.definite import is_nearly_semidefinite, is_semidefinite, semidefinite_part, surely_definite

HIDDEN = [np.diag([1, -1e-14]), np.diag([1, -1e-30]), [[1, 1e-8], [1e-8, 9e-17]], [[1, 1e-15], [1e-15, 0]]]


def lossless_term(kind, matrix):
    terms = {"poles": [], "residues": [], "proportional": matrix}
    if kind != "capacitor":
        terms = {"poles": [0 if kind == "inductor" else 1e9j], "residues": [1e9 * np.array(matrix)]}
    return Model(parameter="Y", constant=1e-6 * np.eye(len(matrix)), **terms)


@pytest.mark.parametrize("kind", ["capacitor", "inductor", "resonator"])
@pytest.mark.parametrize("matrix", [*HIDDEN, [[1, 0, 0], [0, 1e-20, 1e-21], [0, 0, 1e-20]]])
def test_a_small_active_element_beside_a_large_one_is_found_and_repaired(kind, matrix):
    model = lossless_term(kind, matrix)
    assert "semidefinite" in check(model).faults[0]
    repaired = enforce(model)
    assert check(repaired.model).passive and "made semidefinite" in repaired.notes[0]
    assert repaired.model.response(1e6)[0, 0, 0].imag == pytest.approx(model.response(1e6)[0, 0, 0].imag, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_scaling_the_ports_changes_no_answer(seed):
    rng = np.random.default_rng(seed)
    factor, scales = rng.normal(size=(5, 3)), 10 ** rng.uniform(-12, 12, 5)
    for shift, expected in ((0, True), (-1e-9, False)):
        matrix = (factor @ factor.T + shift * np.eye(5)) * np.outer(scales, scales)
        assert is_nearly_semidefinite(matrix) == expected and not is_semidefinite(matrix)
        assert is_semidefinite(semidefinite_part(matrix))


def test_a_repair_keeps_the_small_passive_elements():
    assert semidefinite_part(np.diag([1, 1e-20, -1e-20])).diagonal() == pytest.approx([1, 1e-20, 0], rel=1e-12, abs=0)


@pytest.mark.parametrize("dtype", [float, complex, np.clongdouble])
@pytest.mark.parametrize("ports", [1, 3, 12])
def test_only_definite_matrices_are_surely_so(ports, dtype):
    singular = np.ones((ports, ports)) * (ports > 1)
    matrices = np.array([[singular + shift * np.eye(ports)] for shift in (1e-10, 0, -1e-10, np.nan)], dtype)
    assert surely_definite(matrices, np.zeros((4, 1))).tolist() == [True, False, False, False]
