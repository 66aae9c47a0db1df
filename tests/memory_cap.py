"""Running a snippet in a new interpreter that cannot allocate much."""

import os
import subprocess
import sys
import textwrap

import pytest

PROGRAM = """
import resource
import numpy, psutil, scipy.linalg, sdpfit
numpy.linalg.inv(numpy.ones((200, 200)) @ numpy.ones((200, 200)) + numpy.eye(200))  # BLAS takes its buffers now
cap = psutil.Process().memory_info().vms + {megabytes} * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
"""
CATCH = "try:\n{}\nexcept sdpfit.SdpfitError as error:\n    print(error)\nelse:\n    raise SystemExit('accepted')\n"


def run_capped(code, megabytes=300):
    """The standard output of `code`, run with `numpy` and `sdpfit` imported and `megabytes` of room beyond that."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on the address space")
    program = PROGRAM.format(megabytes=megabytes) + textwrap.dedent(code)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusals(*snippets, megabytes=300):
    """The message of the SdpfitError that each snippet must raise under the cap, all in one interpreter."""
    blocks = (CATCH.format(textwrap.indent(textwrap.dedent(snippet), "    ")) for snippet in snippets)
    return run_capped("print(end='\\0')\n".join(blocks), megabytes).split("\0")
