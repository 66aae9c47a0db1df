"""The flag that takes one model from a family, shared by `export`, `plot` and `compare`."""

import argparse

from .._errors import InputError
from .._model.rational import Model
from .._sweeps.family import Family, load


def _values(text: str) -> dict[str, float]:
    try:
        pairs = [(name.strip(), float(value)) for name, value in (word.split("=") for word in text.split(","))]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not of the form NAME=VALUE,NAME=VALUE, as in volts=3.2"
        ) from None
    if len(dict(pairs)) < len(pairs):
        raise argparse.ArgumentTypeError(f"{text!r} gives one variable two values")
    return dict(pairs)


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL.json", help="a model or a family")
    parser.add_argument("--at", type=_values, metavar="NAME=VALUE,...", help="take one model from a family")


def chosen_model(arguments: argparse.Namespace) -> Model | Family:
    subject = load(arguments.model)
    if arguments.at is None:
        return subject
    if not isinstance(subject, Family):
        raise InputError(f"{arguments.model} is one model, not a family: leave out --at")
    return subject.at(**arguments.at)
