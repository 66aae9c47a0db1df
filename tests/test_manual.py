"""Every example of the manual, run as it is written.

A page's `sh` and `python` blocks run from top to bottom, in one folder and one namespace. The folder starts with
problems/, part.s4p (the sample) and part.json (its fit), and the namespace with `sdpfit` and `np`. A command that ends
in `# exit status 1` must give that. A comment on the line above a block changes what becomes of it:

    <!-- file: NAME -->         it is saved under that name
    <!-- not run: REASON -->    it installs something, or needs a cluster, a licence or minutes
    <!-- printed -->            the last example printed these lines, with numbers within 5%; a line "..." is a gap

Python that the reader need not see stands in a comment of its own, between the lines `<!-- setup` and `-->`.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sdpfit
from sdpfit._cli.main import main
from sdpfit_problems import random_network

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^<!-- setup\n(?P<setup>.*?)^-->$|^(?:<!-- (?P<mark>[^\n]*?) -->\n)?```(?P<language>\w*)\n(?P<text>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)
NUMBER = re.compile(r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?")
OUTSIDE_PROGRAMS = ("ngspice", "csdp", "sdpa", "xschem")


@pytest.fixture(scope="module")
def model():
    return sdpfit.fit(ROOT / "problems" / "sample.s4p").model


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys, model):
    """A function that does what a page says."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "problems", "problems", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    shutil.copy("problems/sample.s4p", "part.s4p")
    model.save("part.json")

    def follow(page):
        namespace, printed = {"sdpfit": sdpfit, "np": np}, ""
        for block in BLOCK.finditer(page):
            mark, _, detail = (block["mark"] or "").partition(": ")
            assert block["language"] != "", f"say what language this is:\n{block[0]}"
            if mark == "file":
                Path(detail).parent.mkdir(exist_ok=True)
                Path(detail).write_text(block["text"], encoding="utf-8")
            elif mark == "printed":
                assert_printed(block["text"], printed)
            elif mark:
                assert mark == "not run" and detail, f"no such mark:\n{block[0]}"
            elif block["setup"] or block["language"] in ("python", "sh"):
                if block["language"] == "sh":
                    run_commands(block["text"])
                else:
                    exec(block["setup"] or block["text"], namespace)
                printed = "".join(capsys.readouterr())
            else:
                assert block["language"] not in ("bash", "shell", "console", "py"), f"write sh or python:\n{block[0]}"

    return follow


def run_commands(text):
    for line in text.splitlines():
        if not (words := shlex.split(line, comments=True)):
            continue
        if words[0] == "sdpfit":
            status = main(words[1:])
        else:
            assert words[0] in OUTSIDE_PROGRAMS, f"cannot run: {line}"
            if not shutil.which(words[0]):
                pytest.skip(f"{words[0]} is not installed")
            done = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600)
            print(done.stdout, done.stderr)
            status = done.returncode
            assert words[0] != "ngspice" or not re.search("error|failed", done.stdout + done.stderr, re.I), line
        expected = re.search(r"# exit status (\d)$", line)
        assert status == (int(expected[1]) if expected else 0), line


def assert_printed(shown, printed):
    """Each line that is shown starts one that was printed."""

    def parts(line):
        return NUMBER.sub("#", " ".join(line.split())), [float(number) for number in NUMBER.findall(line)]

    lines = [parts(line) for line in printed.splitlines()]
    for line in shown.splitlines():
        words, numbers = parts(line)
        assert words == "..." or any(
            found.startswith(words) and values[: len(numbers)] == pytest.approx(numbers, rel=0.05, abs=0)
            for found, values in lines
        ), f"{line}\nis not in\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(follow, page):
    text = page.read_text(encoding="utf-8")
    assert "```" not in BLOCK.sub("", text), "a block is indented or not closed"
    follow(text)


@pytest.mark.parametrize(
    "page",
    [
        "```sh\nsdpfit check absent.json\n```",
        "```sh\nsdpfit check part.json  # exit status 1\n```",
        "```python\nprint('gain 1.0')\n```\n<!-- printed -->\n```text\ngain 1.1\n```",
        "```\nsdpfit check part.json\n```",
    ],
    ids=["a failure", "the wrong status", "a wrong figure", "no language"],
)
def test_a_wrong_example_is_caught(follow, page):
    with pytest.raises(AssertionError):
        follow(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (file, anchor)


def test_the_api_reference_is_current():
    command = [sys.executable, "-m", "tools.maintenance.api_reference", "--check"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(f"\n### {name}\n" in page for name in sdpfit.__all__)


def test_the_manual_stays_short():
    """Code and tables count too, but not the generated reference."""
    pages = [page for page in (ROOT / "docs").glob("*.md") if page.name != "api.md"]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in pages) < 18_000


def test_only_an_outside_solver_gets_a_standard_form_sdp_as_the_readme_says(monkeypatch):
    built, build = [], sdpfit.SDP.__init__
    monkeypatch.setattr(sdpfit.SDP, "__init__", lambda *given, **named: built.append(build(*given, **named)))
    active = random_network(violation=0.05)
    assert sdpfit.fit(active, 15).report.backend == "admm" and not built
    assert sdpfit.fit(active, 15, backend="clarabel").report.passive and built
