"""docs/example.md, run as it is written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from oracles.simulators import needs_ngspice, run

ROOT = Path(__file__).resolve().parents[2]


@needs_ngspice
def test_the_worked_example_gives_the_values_in_its_table(tmp_path):
    page = (ROOT / "docs" / "example.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)
    (tmp_path / "problems").symlink_to(ROOT / "problems")
    (tmp_path / "step.cir").write_text(dict(blocks)["spice"])
    commands = [shlex.split(line) for kind, text in blocks if kind == "sh" for line in text.splitlines()]
    for words in commands[:-1]:
        subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, check=True)
    output = run(commands[-1], tmp_path)

    stated = dict(re.findall(r"^\| `(\w+)` \| (\S+)", page, re.MULTILINE))
    measured = {name: float(re.search(rf"^{name}\s+=\s+(\S+)", output, re.MULTILINE)[1]) for name in stated}
    assert len(stated) == 3
    assert measured == pytest.approx({name: float(value) for name, value in stated.items()}, rel=0.03, abs=0)
    assert (tmp_path / "traces.png").stat().st_size > 10_000
