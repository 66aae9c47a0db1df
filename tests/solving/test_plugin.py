"""The example in docs/writing-a-backend.md, as a third party's package."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.sdp.problems import planted
from tests.solving.plugins import install

PAGE = (Path(__file__).parents[2] / "docs" / "writing-a-backend.md").read_text()


def test_the_documented_plug_in_is_found_and_solves(tmp_path):
    source, project = (re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1] for language in ("python", "toml"))
    install(tmp_path, "splitting", source, tomllib.loads(project)["project"]["entry-points"]["sdpfit.backends"])
    sdp, x, *_ = planted()
    sdp.write(tmp_path / "p.dat-s")
    command = [sys.executable, "-m", "sdpfit", "solve", str(tmp_path / "p.dat-s"), "--backend", "splitting", "--json"]
    reply = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tmp_path)}))
    assert (reply["backend"], reply["status"]) == ("splitting", "optimal")
    assert reply["objective"] == pytest.approx(sdp.cost @ x, rel=1e-6)
