#!/usr/bin/env bash
# Install sdpfit with all that its tests need into .venv, and run the tests. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
.venv/bin/python -m pip install --quiet --editable ".[dev]"
PATH="$PWD/.venv/bin:$PATH" exec python -m pytest -q --numprocesses auto --maxprocesses 4 "$@"
