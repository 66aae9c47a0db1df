"""Install the committed source as a wheel, an sdist and a git URL, with and without the extras, and run it.

python -m tools.maintenance.check_install

Each install gets a new environment, and runs from a folder outside the checkout.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TYPED = """import importlib.resources as r
assert all((r.files(name) / "py.typed").is_file() for name in ("sdpfit", "sdpfit_backends", "sdpfit_problems"))"""


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def try_out(folder, url, extras):
    environment = folder / "environment"
    run(folder, sys.executable, "-m", "venv", "--clear", environment)
    python, command = environment / "bin" / "python", environment / "bin" / "sdpfit"
    run(folder, python, "-m", "pip", "install", "--quiet", f"sdpfit{extras} @ {url}")
    run(folder, python, "-c", TYPED)
    backend = "cvxopt" if extras else "clarabel"
    for flags in (["--plot", "sample.png"], ["--method", "per-pole", "--poles", "8", "--backend", backend]):
        if not json.loads(run(folder, command, "fit", "sample.s4p", "-o", "sample.json", "--json", *flags))["passive"]:
            raise SystemExit("the fit is not certified")
    run(folder, command, "export", "sample.json", "-o", "sample.cir")
    run(folder, command, "suite")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run(folder, "git", "clone", "--quiet", ROOT, "clone")
        run(folder, sys.executable, "-m", "build", "--outdir", "dist", "clone")
        shutil.copy(ROOT / "problems" / "sample.s4p", folder)
        urls = {
            "wheel": next(folder.glob("dist/*.whl")).as_uri(),
            "sdist": next(folder.glob("dist/*.tar.gz")).as_uri(),
            "git URL": f"git+file://localhost{ROOT}",  # older pips refuse a named requirement with no host
        }
        for kind, url in urls.items():
            for extras in ("", "[all,dask]"):
                try_out(folder, url, extras)
                print(f"ok: {kind} {extras}", flush=True)


if __name__ == "__main__":
    main()
