"""The names of the ports, which Touchstone has no keyword for: each tool gives them in comments of its own style."""

import re
from collections.abc import Iterator, Sequence

from .numbers import EMPTY_CELLS

# Each style matches a whole comment. Where it has no number, the comments stand in the order of the ports.
STYLES = (
    r"touchstone port\s*(?P<number>\d{1,9})\s*=\s*CST [^(]*\(\"*(?P<name>.*?)\"*\)(\s*mode\s*\d+)?",
    r"port[ _]?\[?(?P<number>\d{1,9})\]?\s*(=|:(?!:))\s*(?P<name>.*)",  # HFSS, SIwave, scikit-rf, and by hand
    r"(?P<name>[^\s:]+::[^\s:]*)",  # PowerSI: the port and its net
    r"(?P<number>\d{1,9}) (?P<name>\S+) \(\S+\)",  # EMX: the port and its pins
)


def parse_port_names(header: Sequence[str], ports: int) -> tuple[str, ...]:
    """The first list in the lines above the data that has one entry for each port, and names some. Else nothing."""
    comments = [line.partition("!")[2].strip().rstrip(EMPTY_CELLS + '"') for line in header]
    lists = []
    for style in STYLES:
        found = [(k, match) for k, text in enumerate(comments) if (match := re.fullmatch(style, text, re.IGNORECASE))]
        # A tool that saves another's file keeps its comments, and adds its own list below them.
        names = {int(match.groupdict().get("number", k)): match["name"] for k, (_, match) in enumerate(found, 1)}
        if sorted(names) == list(range(1, ports + 1)) and any(names.values()):
            lists.append((found[0][0], tuple(names[number] for number in sorted(names))))
    return min(lists)[1] if lists else ()


def port_comments(names: Sequence[str]) -> Iterator[str]:
    """The names in the style that HFSS and scikit-rf read."""
    for number, name in enumerate(names, 1):
        yield f"! Port[{number}] = {name}".rstrip()
