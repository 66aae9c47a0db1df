"""What the option line and the keywords of a Touchstone file say about its data."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from .._errors import InputError
from .._limits import MAX_POINTS, MAX_PORTS, require_at_most
from .numbers import HERTZ, Line, is_number, parse_numbers
from .touchstone_sections import Sections

OPTION_WORDS = {
    **dict.fromkeys(HERTZ, "unit"),
    **dict.fromkeys("syzhg", "parameter"),
    **dict.fromkeys(("ma", "db", "ri"), "form"),
}
REFERENCE_OPTION = re.compile(r"(?<![a-z])r(?![a-z])((?:[^a-z]|(?<=[\d.])[ed](?=[-+]?\d))*)(?:ohms?)?")
# Any comma that is not between digits, and so cannot be a decimal mark.
SEPARATORS = re.compile(r"(?<!\d),|,(?!\d)|;")


@dataclass(frozen=True)
class Options:
    """An option line, in lower case, with the standard's defaults. A bare R gives no references."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    references: tuple[float, ...] = (50.0,)


@dataclass(frozen=True)
class Header:
    """All that precedes the data. What a file leaves open is None."""

    options: Options
    version: int = 1
    ports: int | None = None
    points: int | None = None
    matrix: str = "full"
    two_port_order: str | None = "21_12"
    mixed_mode: Line | None = None


def read_header(sections: Sections, notes: list[str]) -> Header:
    options, keywords = _choose_options(sections, notes), sections.keywords
    if not keywords.keys() - {"end"}:
        return Header(options)
    if _choice(keywords, "Version", ("2.0", "2.1", "2")) is None:
        raise next(iter(keywords.values()))[0].error("a file with keywords must begin with [Version] 2.0 or 2.1")
    ports = _count(keywords, "Ports", MAX_PORTS)
    if ports is None:
        raise InputError("a version 2 file needs [Number of Ports]")
    if "reference" in keywords:
        line = _joined(keywords["reference"])
        options = replace(options, references=_references(line))
        if len(options.references) != ports:
            raise line.error(f"[Reference] needs a value for each of {ports} ports, but has {len(options.references)}")
    return Header(
        options,
        version=2,
        ports=ports,
        points=_count(keywords, "Frequencies", MAX_POINTS),
        matrix=_choice(keywords, "Matrix Format", ("full", "lower", "upper")) or "full",
        two_port_order=_choice(keywords, "Two-Port Data Order", ("12_21", "21_12")),
        mixed_mode=_joined(keywords["mixed mode order"]) if "mixed mode order" in keywords else None,
    )


def _choose_options(sections: Sections, notes: list[str]) -> Options:
    """The first option line counts, and the standard has any later one ignored, wherever it stands.

    Above the data, a # that starts a remark, or stands alone, gives way to a true option line.
    """
    if not sections.options:
        raise InputError("this is not a Touchstone file: it has no option line, such as '# GHz S MA R 50'")
    data_start = sections.data[0].number if sections.data else math.inf
    above = [line for line in sections.options if line.number < data_start]
    lines = [line for line in above if not is_remark(line)]
    first = lines[0] if lines else max(above or sections.options, key=lambda line: len(line.text))
    options = parse_options(first)
    for line in sections.options[len(above) :]:
        if line is first or (is_remark(line) and line.text != "#"):
            raise line.error(f"{line.text[:40]!r} stands among the data: options come first, and comments start with !")
    if above[0].text == "#" and options != Options():
        notes.append(f"the empty option line (line {above[0].number}) gave way to that on line {first.number}")
    later = [line for line in sections.options if line.number > first.number and not is_remark(line)]
    if unlike := next((line for line in later if not _states(line, options)), None):
        notes.append(
            f"a second option line (line {unlike.number}, {unlike.text[:40]!r}) was ignored, as the standard requires: "
            f"all the data was read as {first.text[:40]!r}"
        )
    return options


def _states(line: Line, options: Options) -> bool:
    try:
        return parse_options(line) == options
    except InputError:
        return False


def is_remark(line: Line) -> bool:
    """Whether no more than half of a line's words are options."""
    words = re.findall(r"(?<![\d.])[a-z]+", line.text.lower())
    return 2 * sum(word in OPTION_WORDS or word == "r" for word in words) <= len(words)


def parse_options(line: Line) -> Options:
    # Older versions of scikit-rf write a reference as (50+0j).
    text = re.sub(r"\(([\d.]+)\+0j\)", r"\1", SEPARATORS.sub(" ", line.text[1:].lower()))
    references = Options.references
    if found := REFERENCE_OPTION.search(text):
        references = _references(Line(line.number, found[1].replace("=", " ")))
        text = f"{text[: found.start()]} {text[found.end() :]}"
    chosen: dict[str, str] = {}
    for word in text.split():
        if word not in OPTION_WORDS:
            raise line.error(
                f"the option {word[:40]!r} is not a unit (Hz, kHz, MHz, GHz), a parameter (S, Y, Z, H, G), "
                "a format (MA, DB, RI) or a reference (R 50)"
            )
        if chosen.setdefault(OPTION_WORDS[word], word) != word:
            raise line.error(f"the options {chosen[OPTION_WORDS[word]]!r} and {word!r} contradict each other")
    return Options(**chosen, references=references)


def _references(line: Line) -> tuple[float, ...]:
    text = SEPARATORS.sub(" ", line.text)
    if all(map(is_number, text.split())):
        values = parse_numbers([Line(line.number, text)]).values
        if (np.isfinite(values) & (values > 0)).all():
            return tuple(values.tolist())
    raise line.error(f"a reference must be a positive number of ohms, but this line has {text.strip()[:60]!r}")


def _joined(lines: list[Line]) -> Line:
    return Line(lines[0].number, " ".join(line.text for line in lines))


def _choice(keywords: dict[str, list[Line]], name: str, allowed: Collection[str]) -> str | None:
    if not (lines := keywords.get(name.lower().replace("-", " "))):
        return None
    word = lines[0].text.lower().replace(",", ".")
    if word not in allowed:
        raise lines[0].error(f"[{name}] must be one of {', '.join(allowed)}, not {lines[0].text[:40]!r}")
    return word


def _count(keywords: dict[str, list[Line]], what: str, limit: int) -> int | None:
    if not (lines := keywords.get(f"number of {what.lower()}")):
        return None
    if not re.fullmatch(r"0*[1-9]\d{0,40}", text := lines[0].text[:100]):
        raise lines[0].error(f"[Number of {what}] must be a whole number above 0, not {text[:40]!r}")
    try:
        require_at_most(int(text), limit, what.lower())
    except InputError as error:
        raise lines[0].error(str(error)) from None
    return int(text)
