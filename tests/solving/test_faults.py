"""A backend that misbehaves is an error, and the caller goes on."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import sdpfit
from sdpfit import InputError, SolverError, SolverOptions
from sdpfit._sdp.conic import to_conic
from sdpfit._solving import running, selection
from sdpfit._solving.isolation import Supervision, run_isolated
from tests.sdp.problems import planted
from tests.solving.plugins import eventually, install_faulty, is_gone

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faulty backends call the C library of Linux")
SDP = planted()[0]


@pytest.fixture(autouse=True)
def faulty(tmp_path, monkeypatch):
    install_faulty(tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("backend", "message"),
    [
        ("crashes", r"ended by a signal \(Killed\)"),
        ("quits", "exited with status 0, after printing: pivot is zero"),
        ("exits", "SystemExit: no more"),
        ("raises", "ZeroDivisionError"),
        ("miscounts", "x has 99 entries, not 4"),
        ("forgets", "not a ConicSolution"),
        ("greedy", "needs about 3,000,000.0 GB .*4 variables.*clarabel.* can take it"),
        ("absent", "not installed .*pip install no-such-solver.* clarabel"),
        ("broken", "cannot be loaded"),
    ],
)
def test_a_fault_is_a_solver_error(backend, message, capfd):
    with pytest.raises(SolverError, match=f"{backend}.*{message}"):
        sdpfit.solve(SDP, backend)
    assert capfd.readouterr() == ("", "")


def test_an_overrun_is_stopped_and_the_next_solve_works(monkeypatch, tmp_path):
    monkeypatch.setattr(running, "GRACE", 0.5)
    monkeypatch.setenv("PID_FILE", str(tmp_path / "pid"))
    with pytest.raises(SolverError, match=r"hangs: stopped at the time limit of 0\.1 s"):
        sdpfit.solve(SDP, "hangs", SolverOptions(time_limit=0.1))
    assert is_gone(int((tmp_path / "pid").read_text()))
    assert sdpfit.solve(SDP, "clarabel").status == "optimal"


def test_a_solver_that_stops_itself_at_the_time_limit_is_an_error_too():
    with pytest.raises(SolverError, match="clarabel: stopped at the time limit"):
        sdpfit.solve(SDP, "clarabel", SolverOptions(time_limit=1e-9))


def test_outgrowing_the_memory_is_stopped(monkeypatch):
    monkeypatch.setattr(running, "available_memory", lambda: 300e6)
    with pytest.raises(SolverError, match="hoards: stopped at the memory limit of 300 MB"):
        sdpfit.solve(SDP, "hoards")


@pytest.mark.parametrize("backend", ["lies", "garbles"])
def test_the_solvers_word_is_not_believed(backend):
    assert sdpfit.solve(SDP, backend).status == "failed"


def test_the_default_is_a_backend_with_room(monkeypatch):
    pytest.importorskip("cvxopt")
    sdp = planted(sizes=(2,) * 5, variables=400)[0]
    monkeypatch.setattr(selection, "available_memory", lambda: 1e6)
    with pytest.raises(SolverError, match=r"cvxopt needs about .* clarabel can take it"):
        sdpfit.solve(sdp, "cvxopt")
    assert [one.name for one in selection.default_backends(to_conic(sdp), sdpfit.SolverOptions())] == ["clarabel"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_solver_outlives_an_unguarded_script(tmp_path, ending):
    SDP.write(tmp_path / "p.dat-s")
    (tmp_path / "script.py").write_text(
        "import signal, sdpfit\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "print('once', flush=True)\nsdpfit.solve('p.dat-s', 'hangs')"
    )
    environment = os.environ | {"PID_FILE": str(tmp_path / "pid")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, env=environment, **pipes) as script:
        assert eventually((tmp_path / "pid").exists)
        script.send_signal(ending)
        assert script.communicate()[0] == b"once\n"
    assert eventually(lambda: is_gone(int((tmp_path / "pid").read_text())))


def test_each_thread_keeps_one_child_which_ends_with_it():
    def twice():
        return [run_isolated(os.getpid, Supervision()).value for _ in range(2)]

    mine = twice()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(twice).result()
    assert mine[0] == mine[1] != other[0] == other[1]
    assert eventually(lambda: is_gone(other[0]))
    assert twice() == mine


def test_bad_requests_are_input_errors():
    with pytest.raises(InputError, match=r"no backend 'cvx'.*clarabel"):
        sdpfit.solve(SDP, "cvx")
    with pytest.raises(InputError, match=r"admm solves only .* clarabel"):
        sdpfit.solve(SDP, "admm")
    with pytest.raises(InputError, match="not a list"):
        sdpfit.solve([1, 2])
    for wrong in ({"tolerance": 0}, {"tolerance": "tight"}, {"max_iterations": 2.5}, {"time_limit": float("nan")}):
        with pytest.raises(InputError, match="must be"):
            SolverOptions(**wrong)
