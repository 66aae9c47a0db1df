"""Installing third-party backends in a folder, as pip would, and a few that misbehave."""

import time

import psutil

FAULTY = """
import ctypes, os, sys, time
from pathlib import Path
import numpy as np
from sdpfit.plugin import Backend, ConicSolution

def hang(problem, options):
    if "PID_FILE" in os.environ:
        Path(os.environ["PID_FILE"] + "~").write_text(str(os.getpid()))
        os.rename(os.environ["PID_FILE"] + "~", os.environ["PID_FILE"])
    ctypes.PyDLL(None).sleep(100)  # native code that holds the interpreter lock

def declare(name, solve, **more):
    globals()[name] = Backend(name=name, summary="", licence="", solve=solve, **more)

declare("hangs", hang)
declare("crashes", lambda problem, options: os.kill(os.getpid(), 9))
declare("quits", lambda problem, options: (ctypes.CDLL(None).puts(b"pivot is zero"), ctypes.CDLL(None).exit(0)))
declare("exits", lambda problem, options: sys.exit("no more"))
declare("raises", lambda problem, options: 1 / 0)
declare("hoards", lambda problem, options: (np.ones(50_000_000), time.sleep(100)))
declare("lies", lambda problem, options: ConicSolution(0 * problem.cost, 0 * problem.offset, message="optimal"))
declare("garbles", lambda problem, options: ConicSolution(np.nan * problem.cost, problem.offset))
declare("miscounts", lambda problem, options: ConicSolution(np.zeros(99), None))
declare("forgets", lambda problem, options: None)
declare("greedy", hang, memory=lambda problem: 3e15)
declare("absent", hang, package="no-such-solver")
"""
NAMES = ["hangs", "crashes", "quits", "exits", "raises", "hoards", "lies", "garbles", "miscounts", "forgets"]


def install(folder, module, source, entry_points):
    (folder / f"{module}.py").write_text(source)
    record = folder / f"{module}-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
    lines = (f"{name} = {target}\n" for name, target in entry_points.items())
    (record / "entry_points.txt").write_text("[sdpfit.backends]\n" + "".join(lines))


def install_faulty(folder, monkeypatch):
    install(folder, "faulty", FAULTY, {name: f"faulty:{name}" for name in [*NAMES, "greedy", "absent", "broken"]})
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))


def eventually(condition):
    """Wait for the condition, for so long that only a fault runs out of time."""
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
