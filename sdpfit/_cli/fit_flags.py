"""The flags that say what to fit and how to state it, shared by `fit` and `compile`."""

import argparse
import re
from typing import Any

from .._data.units import hertz_of
from .._quality.levels import DEFAULT_FLOOR
from .._search.emphasis import BandWeights, WeightedBand
from .._search.settings import FORMULATIONS

SECONDS = {"": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}


def frequency(text: str) -> float:
    try:
        return hertz_of(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a frequency such as 2e9 or 2GHz") from None


def delays(text: str) -> str | list[float]:
    """The word auto, or seconds from a list such as 13.1ns,26.9ns or 1.31e-8."""
    if text.strip().lower() == "auto":
        return "auto"
    found = [re.fullmatch(r"\s*(.+?)\s*([pnum]?)s?\s*", word, re.IGNORECASE) for word in text.split(",")]
    try:
        return [float(one[1]) * SECONDS[one[2].lower()] if one else float("") for one in found]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor a list such as 13.1ns,26.9ns") from None


def ohms(text: str) -> float | list[float]:
    """One reference, or one for each port, from 75, 1e6 or 50,75ohm."""
    try:
        given = [float(re.sub(r"ohms?\s*$", "", word, flags=re.IGNORECASE)) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of ohms, such as 1e6, or a list of them") from None
    return given[0] if len(given) == 1 else given


def decibels(text: str) -> float:
    """A number from -100dB or -100."""
    try:
        return float(text.strip().lower().removesuffix("db"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a level such as -100dB") from None


def _weighted_band(text: str) -> WeightedBand:
    """From LOW:HIGH:WEIGHT, ENTRY@LOW:HIGH:WEIGHT or ENTRY:WEIGHT. An entry is S21, or S12,3 for higher ports."""
    named = re.fullmatch(r"\s*[syz](?:([1-9])([1-9])|([1-9]\d*),([1-9]\d*))\s*([@:])(.*)", text, re.IGNORECASE)
    entry, rest = None, text
    if named:
        entry = int(named[1] or named[3]) - 1, int(named[2] or named[4]) - 1
        rest = named[6] if named[5] == "@" else f"0:inf:{named[6]}"
    try:
        low, high, weight = rest.split(":")
        return WeightedBand(frequency(low), frequency(high), float(weight), entry)
    except ValueError:
        forms = "LOW:HIGH:WEIGHT, as in 1GHz:2GHz:10, or with an entry, as in S21@1GHz:2GHz:10 or S21:10"
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form {forms}") from None


def add_floor_flag(parser: argparse.ArgumentParser, group: argparse._ArgumentGroup | None = None) -> None:
    # Before Python 3.14, argparse takes a negative number with a unit for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    text = f"the level down to which paths count in dB (default: {DEFAULT_FLOOR:g}dB)"
    (group or parser).add_argument("--floor", type=decibels, default=DEFAULT_FLOOR, metavar="DB", help=text)


def add_limit_flag(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    text = 'a bound on S or a tolerance, in quotes: "S21<-60dB@2GHz:3GHz", "Q1~2%%", "S21~0.1dB"; may be repeated'
    parser.add_argument("--limit", dest="limits", action="append", default=[], metavar="SPEC", help=text)


def add_reference_flag(parser: argparse.ArgumentParser | argparse._ArgumentGroup) -> None:
    text = "the reference, or a list with one for each port (default: the data's)"
    parser.add_argument("--z0", type=ohms, metavar="OHMS", help=text)


def _add_data_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("changes to the data")
    text = "add a matched line to each port: the least that makes the data causal, or as in 100ps or 20ps,35ps"
    group.add_argument("--port-delay", type=delays, metavar="auto|T1,T2", help=text)
    group.add_argument("--fill", action="store_true", help="take an entry that was not measured from its transpose")
    add_reference_flag(group)


def add_fit_flags(parser: argparse.ArgumentParser) -> None:
    forms: dict[str, Any] = {"type": str.upper, "choices": ["S", "Y", "Z"]}
    group = parser.add_argument_group("what to fit")
    group.add_argument("--parameter", **forms, help="the form of the model (default: that of --match, or of the data)")
    group.add_argument("--match", **forms, help="minimise the rms error in S, or the relative error in Y or Z")
    group.add_argument("--band", type=frequency, nargs=2, metavar=("LOW", "HIGH"), help="fit only this band")
    group.add_argument(
        "--weight",
        type=_weighted_band,
        action="append",
        metavar="[ENTRY@]LOW:HIGH:WEIGHT",
        help="multiply an error by WEIGHT, as in 1GHz:2GHz:10, S21@1GHz:2GHz:10 or S21:10; may be repeated",
    )
    add_limit_flag(group)
    add_floor_flag(parser, group)
    group.add_argument("--keep-samples", action="store_true", help="fit even a sample that the others contradict")
    group.add_argument(
        "--dc",
        metavar="auto|free|NETS",
        help="find DC from the data, leave it free, or state nets such as 1,3/2,4 or 1,3/2,g=300 (ohms to ground)",
    )
    group.add_argument("--symmetric", action="store_true", help="take S12 and S22 of a two-port from S21 and S11")
    group.add_argument("--exact-dc", action="store_true", help="pass exactly through the sample at 0 Hz")
    group.add_argument(
        "--reciprocal", action=argparse.BooleanOptionalAction, help="force a symmetric model, or a general one"
    )
    _add_data_flags(parser)
    group = parser.add_argument_group("formulation")
    helps = ("minimax needs per-pole", "one objective block an entry (default), or one", "how the SDP is scaled")
    for (name, choices), text in zip(FORMULATIONS.items(), helps, strict=True):
        group.add_argument(f"--{name}", choices=choices, default=choices[0], help=text)


def fit_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `fit` and `compile` that these flags set."""
    names: tuple[str, ...] = (
        "parameter",
        "match",
        "band",
        "floor",
        "keep_samples",
        "exact_dc",
        "dc",
        "symmetric",
        "reciprocal",
    )
    names += ("port_delay", "fill", "z0")
    weights = BandWeights(arguments.weight) if arguments.weight else None
    return {name: getattr(arguments, name) for name in (*names, "limits", *FORMULATIONS)} | {"weights": weights}
