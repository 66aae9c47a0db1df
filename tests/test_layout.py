import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize(("folder", "barred"), [("tools", "tests"), ("tests", "tools"), ("oracles", "tests|tools")])
def test_tests_and_tools_share_code_only_through_the_oracles(folder, barred):
    sources = list((ROOT / folder).rglob("*.py"))
    pattern = re.compile(rf"^\s*(from|import) ({barred})\b", re.MULTILINE)
    assert sources and not [path for path in sources if pattern.search(path.read_text(encoding="utf-8"))]
