"""The text of a limit: QUANTITY<VALUE[@LOW:HIGH] or QUANTITY~TOLERANCE[@LOW:HIGH]."""

import math
import re
from dataclasses import dataclass
from typing import cast

from .._data.units import hertz_of
from .._errors import InputError
from .._types import Parameter

EXAMPLES = "write a bound as S21<-60dB@2GHz:3GHz, or a tolerance as Q1~2%@1GHz:5GHz, S21~0.1dB or Z11~1%"
SUBJECT = r"(?P<matrix>[SYZ])(?:([1-9])([1-9])|([1-9]\d{0,3}),([1-9]\d{0,3}))|(?P<lumped>[QLCR])([1-9]\d{0,3})"
AMOUNT = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(dB|%|)"
# Below this tolerance, in dB or %, or this level in dB, the rounding of a response decides whether a limit holds.
FINEST, DEEPEST = 1e-6, 240


@dataclass(frozen=True)
class Spec:
    """`quantity` is S, Y, Z, Q, L, C or R, and `entry` counts from 0. `unit` is "dB", "%" or "". `band` is in Hz."""

    subject: str
    quantity: str
    entry: tuple[int, int]
    relation: str
    value: float
    unit: str
    band: tuple[float, float] | None
    text: str

    @property
    def parameter(self) -> Parameter:
        """The matrix that the entry is of."""
        return cast(Parameter, self.quantity if self.quantity in "SYZ" else "Y")

    def with_value(self, value: float) -> "Spec":
        """With this value, rounded up to three digits, or to a hundredth of a dB for a bound."""
        step = 0.01 if (self.relation, self.unit) == ("<", "dB") else 10.0 ** (math.floor(math.log10(value)) - 2)
        _, at, band = self.text.partition("@")
        return parsed(f"{self.subject}{self.relation}{math.ceil(value / step) * step:.6g}{self.unit}{at}{band}")


def parsed(given: str) -> Spec:
    text = "".join(given.split())

    def refusal(cause: str) -> InputError:
        return InputError(f"the limit {given!r:.80} {cause}: {EXAMPLES}")

    if not (whole := re.fullmatch(r"([^<~@]*)(<|~)=?([^<~@]*)(?:@([^@]*))?", text)):
        raise refusal("needs one < or ~, inside quotes in a shell")
    subject, relation, amount, band = whole.groups()
    if not (named := re.fullmatch(SUBJECT, subject := subject.upper())):
        raise refusal("names neither an entry, such as S21 or S12,3, nor Q, L, C or R of a port, such as Q1")
    if not (number := re.fullmatch(AMOUNT, amount, re.IGNORECASE)):
        raise refusal("needs a number, in dB or %, after its sign")
    quantity, ports = subject[0], [int(port) - 1 for port in named.groups() if port and port.isdigit()]
    value, unit = float(number[1]), number[2].lower().replace("b", "B")
    if cause := _fault(quantity, relation, value, unit):
        raise refusal(cause)
    try:
        low, high = map(hertz_of, band.split(":")) if band is not None else (0.0, math.inf)
    except ValueError:
        raise refusal("needs its band as two frequencies, LOW:HIGH") from None
    if not 0 <= low <= high or low == math.inf:
        raise refusal("needs a band with 0 <= LOW <= HIGH")
    edges = None if band is None else (low, high)
    return Spec(subject, quantity, (ports[0], ports[-1]), relation, value, unit, edges, text)


def _fault(quantity: str, relation: str, value: float, unit: str) -> str | None:
    if relation == "<":
        if quantity != "S":
            return "puts a bound on something else than an entry of S"
        if unit == "%" or (not unit and value <= 0):
            return "needs a level in dB, or a positive magnitude"
        level = value if unit else 20 * math.log10(value)
        return None if abs(level) <= DEEPEST else f"needs a level within {DEEPEST} dB of 1"
    if not unit or (unit == "dB" and quantity not in "SYZ"):
        return "needs a tolerance in %" + " or dB" * (quantity in "SYZ")
    return None if FINEST <= value < math.inf else f"needs a finite tolerance of at least {FINEST:g}"
