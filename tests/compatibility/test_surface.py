import json
from pathlib import Path

import pytest

from tests.compatibility.surface import PARTS

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def losses(released, present, path=""):
    """Where `present` lacks or changes something of `released`, or asks for a new argument."""
    if not isinstance(released, dict):
        relaxed = released is None or (path.endswith("/required") and not present)
        return [] if released == present or relaxed else [f"{path} was {released}, and is {present}"]
    if path.rpartition("/")[2].startswith("-") and not present:
        return []  # a flag without choices takes any text, and its own tests say which
    found = [f"{path}/{key} is gone" for key in released.keys() - present.keys()]
    added = {key: present[key] for key in present.keys() - released.keys() if isinstance(present[key], dict)}
    found += [f"{path}/{key} is new and required" for key, new in added.items() if new.get("required") is True]
    for key in released.keys() & present.keys():
        found += losses(released[key], present[key], f"{path}/{key}")
    return found


@pytest.mark.parametrize("part", PARTS)
def test_all_that_a_release_offered_is_still_there(part):
    present = PARTS[part]()
    assert RELEASES
    for release in RELEASES:
        assert losses(json.loads(release.read_text())[part], present, release.stem) == []


def test_a_loss_is_noticed():
    old = {"data": {"place": 0, "required": True}, "tol": {"place": None, "required": False}}
    assert losses(old, old | {"dc": {"place": None, "required": False}}) == []
    assert losses(old, {"data": old["data"]}) == ["/tol is gone"]
    assert losses(old, old | {"data": {"place": 1, "required": True}}) == ["/data/place was 0, and is 1"]
    assert losses(old, old | {"dc": {"place": None, "required": True}}) == ["/dc is new and required"]
