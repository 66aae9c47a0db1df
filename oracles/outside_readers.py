"""The optimum of a file as other programs read it. Nothing here uses sdpfit."""

import numpy as np
import pytest
from scipy import io, sparse


def mosek_task(path):
    """MOSEK reads and writes files without a licence. By default it would drop the smallest coefficients."""
    mosek = pytest.importorskip("mosek")
    task = mosek.Task()
    task.putdouparam(mosek.dparam.data_sym_mat_tol, 1e-16)
    task.readdata(str(path))
    return task


def solve_task(task, solver="CLARABEL"):
    """The optimum and x of a task with free variables and affine conic constraints, as MOSEK's manual defines them."""
    mosek, cp = pytest.importorskip("mosek"), pytest.importorskip("cvxpy")
    count = task.getnumvar()
    assert task.getnumcon() == task.getnumbarvar() == 0 and task.getobjsense() == mosek.objsense.minimize
    assert set(task.getvarboundslice(0, count)[0]) == {mosek.boundkey.fr}
    row, column, values = task.getafeftrip()
    matrix = sparse.csr_array((values, (row, column)), shape=(task.getnumafe(), count))
    x, offset, constraints = cp.Variable(count), np.array(task.getafegslice(0, task.getnumafe())), []
    for cone in range(task.getnumacc()):
        rows, kind = list(task.getaccafeidxlist(cone)), task.getdomaintype(task.getaccdomain(cone))
        members = matrix[rows] @ x + offset[rows] - np.array(task.getaccb(cone))
        if kind == mosek.domaintype.rplus:
            constraints.append(members >= 0)
            continue
        assert kind == mosek.domaintype.svec_psd_cone
        j, i = np.triu_indices(size := int(np.sqrt(2 * len(rows))))  # the lower triangle, column by column
        places = np.r_[i * size + j, j * size + i], np.tile(np.arange(len(rows)), 2)
        unpacking = sparse.csr_array((np.tile(np.where(i == j, 0.5, np.sqrt(0.5)), 2), places))
        constraints.append(cp.reshape(unpacking @ members, (size, size), order="C") >> 0)
    return cp.Problem(cp.Minimize(np.array(task.getc()) @ x + task.getcfix()), constraints).solve(solver), x.value


def solve_with_sdpap(path, **options):
    """The optimum, x and y of a SeDuMi file, read by SciPy and solved by sdpa-python."""
    sdpap, held = pytest.importorskip("sdpap"), io.loadmat(path)
    k = {name: tuple(held["K"][name].item().ravel().astype(int).tolist()) for name in "fls"}
    cones, equations = sdpap.SymCone(f=sum(k["f"]), l=sum(k["l"]), s=k["s"]), sdpap.SymCone(f=len(held["b"]))
    settings = {"print": "no", "numThreads": 1, **options}
    x, y, *_ = sdpap.solve(sparse.csc_matrix(held["A"]), held["b"], held["c"], cones, equations, settings)
    return (held["c"].T @ x.toarray()).item(), x.toarray(), y.toarray()


def solve_as_sedumi_reads(path):
    """The optimum of a file by CVXPY, under the rules that SeDuMi's pretransfo.m has for its arguments."""
    cp, held = pytest.importorskip("cvxpy"), io.loadmat(path)
    k = {name: held["K"][name].item().ravel().astype(int).tolist() for name in "flqrs"}
    assert all(size >= least for name, least in zip("qrs", (2, 3, 1), strict=True) for size in k[name])
    cones = [(name, size) for name, sizes in k.items() for size in sizes if size]
    lengths = [size**2 if name == "s" else size for name, size in cones]
    equations, length, b, c = min(held["A"].shape), sum(lengths), held["b"].ravel(), held["c"].ravel()
    transposed = held["A"] if held["A"].shape[1] == equations else held["A"].T
    assert transposed.shape == (length, equations) == (len(c), len(b)) and length > equations
    x, ends = cp.Variable(length), np.cumsum(lengths)
    constraints = [transposed.T @ x == b]
    for (name, size), count, end in zip(cones, lengths, ends, strict=True):
        part = x[end - count : end]
        if name == "l":
            constraints.append(part >= 0)
        elif name == "q":
            constraints.append(cp.norm(part[1:]) <= part[0])
        elif name == "r":
            constraints.append(cp.quad_over_lin(part[2:], part[0]) <= 2 * part[1])
        elif name == "s":
            constraints.append(cp.reshape(part, (size, size), order="F") == cp.Variable((size, size), PSD=True))
    return cp.Problem(cp.Minimize(c @ x), constraints).solve("CLARABEL")
