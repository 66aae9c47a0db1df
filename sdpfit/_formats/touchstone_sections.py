"""Sorting the lines of a Touchstone file into option lines, keywords, data and port impedances."""

import re
from dataclasses import dataclass, field

from .numbers import EMPTY_CELLS, Line, is_number

KEYWORDS = {
    "version",
    "number of ports",
    "two port data order",
    "number of frequencies",
    "number of noise frequencies",
    "reference",
    "matrix format",
    "mixed mode order",
    "begin information",
    "end information",
    "network data",
    "noise data",
    "end",
}
# The lines after these keywords belong to them. After any other, they are network data.
CONTINUED = {"reference", "mixed mode order", "begin information", "noise data", "end"}
PORT_IMPEDANCE = re.compile(r"\s*(?i:port impedance)[\s:=]*([-+.0-9][-+.,0-9eE \t\xa0]*)")
ONLY_NUMBERS = re.compile(r"\s*[-+.]?\d[-+.,\de\s]*", re.IGNORECASE)


@dataclass
class Sections:
    """The lines of a file without their comments. A keyword's first line holds what follows its bracket."""

    title: list[Line] = field(default_factory=list)
    options: list[Line] = field(default_factory=list)
    keywords: dict[str, list[Line]] = field(default_factory=dict)
    data: list[Line] = field(default_factory=list)
    impedances: list[Line] = field(default_factory=list)


def split_sections(text: str) -> Sections:
    sections = Sections()
    current, impedance_end = sections.title, -1
    for number, whole in enumerate(text.replace('"', " ").split("\n"), 1):
        content, _, comment = whole.partition("!")
        content = content.strip().rstrip(EMPTY_CELLS)
        if comment and _port_impedance(number, comment, sections, not content and impedance_end == number - 1):
            impedance_end = number
        if not content:
            continue
        line = Line(number, content)
        if content[0] not in "#[" or _is_enclosed(line, current, sections):
            current.append(line)
        elif content[0] == "[":
            current = _keyword(line, sections, current)
        else:
            sections.options.append(line)
            current = sections.data if current is sections.title else current
    _lift_headings(sections)
    return sections


def _port_impedance(number: int, comment: str, sections: Sections, may_continue: bool) -> bool:
    """Record a field solver's "! Port Impedance" comment, or its wrapped rest, if that is what this is."""
    text = comment.rstrip(EMPTY_CELLS)
    if found := PORT_IMPEDANCE.fullmatch(text):
        sections.impedances.append(Line(number, found[1]))
    elif may_continue and ONLY_NUMBERS.fullmatch(text):
        start = sections.impedances.pop()
        sections.impedances.append(Line(start.number, f"{start.text} {text}"))
    else:
        return False
    return True


def _name(line: Line) -> str:
    return " ".join(re.findall(r"[^-_,;\s]+", line.text[1:].partition("]")[0].lower()))


def _is_enclosed(line: Line, current: list[Line], sections: Sections) -> bool:
    """Whether a line is inside an information block or after [End], where # and [ mean nothing."""
    if current is sections.keywords.get("begin information"):
        return _name(line) != "end information"
    return current is sections.keywords.get("end")


def _keyword(line: Line, sections: Sections, current: list[Line]) -> list[Line]:
    """Record a keyword, and return the list that the next lines belong to."""
    name = _name(line)
    bracket, closed, argument = line.text.partition("]")
    if name not in KEYWORDS or not closed:
        if current is not sections.title:
            raise line.error(f"{(bracket + closed)[:60]!r} is not a keyword of Touchstone 2.0 or 2.1")
        current.append(line)
        return current
    if name in sections.keywords:
        raise line.error(f"{bracket}] repeats that of line {sections.keywords[name][0].number}")
    sections.keywords[name] = [Line(line.number, argument.strip().lstrip(EMPTY_CELLS))]
    return sections.keywords[name] if name in CONTINUED else sections.data


def _lift_headings(sections: Sections) -> None:
    """Move lines without a single number, such as column names, from the top of the data to the title."""
    numeric = (k for k, line in enumerate(sections.data) if any(map(is_number, re.split(r"[,;\s]+", line.text))))
    start = next(numeric, len(sections.data))
    sections.title += sections.data[:start]
    del sections.data[:start]
