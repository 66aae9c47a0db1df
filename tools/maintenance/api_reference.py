"""Write docs/api.md from the docstrings of the public names, and of the results that they return.

python -m tools.maintenance.api_reference [--check]
"""

import argparse
import dataclasses
import inspect
import re
import sys
from functools import cached_property
from pathlib import Path
from typing import get_args, get_origin

import sdpfit
import sdpfit.plugin

PAGE = Path(__file__).resolve().parents[2] / "docs" / "api.md"
OPENING = """# API reference

`python -m tools.maintenance.api_reference` writes this page from the docstrings. Start with the [tutorial](python.md).
"""


def signature(name, function):
    """The call with its defaults, and without annotations or `self`."""
    words, starred = [], False
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name in ("self", "cls") or parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            words.append("*")
        starred |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        default = getattr(parameter.default, "__name__", None) or repr(parameter.default)
        default = "..." if default.startswith("<") else default
        words.append(stars + parameter.name + f"={default}" * (parameter.default is not parameter.empty))
    return f"`{name}({', '.join(words)})`"


def markdown(text):
    """Plain text with `code`, so that no other character is taken for markup."""
    parts = text.split("`")
    parts[::2] = [re.sub(r"([*<\[])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def prose(thing):
    """The docstring, with a block such as "Args:" as a list, and any other indented block as it is."""
    text = inspect.cleandoc(thing.__doc__ or "")
    if inspect.isclass(thing) and text.startswith(f"{thing.__name__}("):  # a dataclass made it up
        return ""
    paragraphs = []
    for paragraph in text.split("\n\n"):
        if re.match(r"\w+:\n    \w+: ", paragraph):
            paragraph = re.sub(r"\n    (\w+): ", r"\n- `\1`: ", paragraph.replace("\n        ", " ")).partition("\n")[2]
        paragraphs.append(paragraph if paragraph.startswith("    ") else markdown(paragraph))
    return "\n\n".join(paragraphs)


def own_classes(cls):
    return [one for one in reversed(cls.__mro__) if one.__module__.startswith("sdpfit")]


def members(cls):
    """The public methods and properties, by name."""
    found = {name: value for one in own_classes(cls) for name, value in vars(one).items() if name[0] != "_"}
    unwrapped = {
        name: value.fget if isinstance(value, property) else getattr(value, "func", getattr(value, "__func__", value))
        for name, value in found.items()
    }
    return {
        name: (value, isinstance(found[name], property | cached_property))
        for name, value in unwrapped.items()
        if inspect.isfunction(value)
    }


def fields(cls):
    return [one for one in dataclasses.fields(cls) if one.name[0] != "_"] if dataclasses.is_dataclass(cls) else []


def class_entry(name, cls, called):
    """The comment beside a field is its description."""
    source = "\n".join(inspect.getsource(one) for one in own_classes(cls))
    comments = dict(re.findall(r"^    (\w+): .*?  # (.*)$", source, re.MULTILINE))
    lines = [f"- `{one.name}`: {markdown(comments[one.name])}" for one in fields(cls) if one.name in comments]
    for member, (function, is_property) in members(cls).items():
        text = " ".join(prose(function).split())
        lines.append(f"- {f'`{member}`' if is_property else signature(member, function)}{text and f': {text}'}")
    plain = ", ".join(f"`{one.name}`" for one in fields(cls) if one.name not in comments)
    opening = signature(name, cls) if called and not issubclass(cls, Exception) else ""
    return [f"### {name}", opening, prose(cls), plain and f"Fields: {plain}.", "\n".join(lines)]


def entry(name, thing, called=True, prefix=""):
    if inspect.isfunction(thing):
        return [f"### {name}", signature(prefix + name, thing), prose(thing)]
    if origin := get_origin(thing):
        return [f"### {name}", f"The type `{origin.__module__}.{origin.__name__}`."]
    return class_entry(name, thing, called)


def results(things):
    """The package's classes that `things` return or hold, directly or not, and that have no public name."""
    found = list(things)
    for thing in found:
        annotations = [one.type for one in fields(thing)] or [getattr(thing, "__annotations__", {}).get("return")]
        for cls in (one for annotation in annotations for one in (annotation, *get_args(annotation))):
            is_result = inspect.isclass(cls) and re.search(r"(Result|Report|Solution)$", cls.__name__)
            if is_result and cls.__module__.startswith("sdpfit") and cls not in found:
                found.append(cls)
    return sorted(found[len(things) :], key=lambda cls: cls.__name__)


def page():
    public = {name: getattr(sdpfit, name) for name in sdpfit.__all__}
    blocks = [OPENING.strip(), "## Functions"]
    for name, function in public.items():
        if not inspect.isclass(function):
            blocks += entry(name, function, prefix="sdpfit.")
    groups = {
        "Classes": {name: cls for name, cls in public.items() if inspect.isclass(cls)},
        "Results": {cls.__name__: cls for cls in results(list(public.values()))},
        "For backends: sdpfit.plugin": {
            name: getattr(sdpfit.plugin, name) for name in sdpfit.plugin.__all__ if name not in public
        },
    }
    for heading, classes in groups.items():
        blocks.append(f"## {heading}")
        blocks += [block for name, cls in classes.items() for block in entry(name, cls, heading != "Results")]
    return "\n\n".join(filter(None, blocks)) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if the page is out of date")
    if not parser.parse_args().check:
        PAGE.write_text(page(), encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page():
        sys.exit("docs/api.md is out of date: run python -m tools.maintenance.api_reference")


if __name__ == "__main__":
    main()
