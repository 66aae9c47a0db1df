import numpy as np
import pytest

import sdpfit
from sdpfit import Constraint, InputError
from sdpfit._specs.grammar import parsed
from sdpfit_problems import coupled_inductors

SPIRALS = coupled_inductors(2, points=40)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("S21<-60dB@2GHz:3GHz", ("S", (1, 0), -60, "dB", (2e9, 3e9))),
        (" s12,3 <= 0.01 @ 0 : inf", ("S", (11, 2), 0.01, "", (0, np.inf))),
        ("Q12~2%", ("Q", (11, 11), 2, "%", None)),
        ("z11~1e-1DB@1.5M:1.5e6", ("Z", (0, 0), 0.1, "dB", (1.5e6, 1.5e6))),
    ],
)
def test_a_limit_is_read(text, fields):
    spec = parsed(text)
    assert (spec.quantity, spec.entry, spec.value, spec.unit, spec.band) == fields


@pytest.mark.parametrize(
    "text",
    [
        *["", "S21", "S21>-3dB", "S21<", "S21<-40", "S21<1%", "S2<-3dB", "S01<-3dB", "Y11<1", "Q1<5", "Q1~2", "Q1~2dB"],
        *[
            "Q1~0%",
            "Q1~-1%",
            "Q1~nan%",
            "S21<1e999dB",
            "S21~1%@1GHz",
            "S21~1%@2G:1G",
            "S21~1%@nan:1",
            "S21~1%@",
            "X1~1%",
        ],
    ],
)
def test_a_malformed_limit_is_refused_with_an_example(text):
    with pytest.raises(InputError, match="S21<-60dB@2GHz:3GHz"):
        sdpfit.fit(SPIRALS, limits=[text])


@pytest.mark.parametrize(
    ("limit", "options", "cause"),
    [
        ("S31<-3dB", {}, "names port 3"),
        ("Q1~1%@1THz:2THz", {}, "has none"),
        ("S21<-3dB", {"method": "per-pole"}, "proved on an S model"),
        ("S21<-3dB", {"parameter": "Y"}, "proved on an S model"),
        ("Q1~1%", {"method": "unconstrained"}, "takes no limits"),
        (3, {}, "a text or a sdpfit.Constraint"),
    ],
)
def test_a_limit_that_does_not_suit_the_fit_is_refused(limit, options, cause):
    with pytest.raises(InputError, match=cause):
        sdpfit.fit(SPIRALS, 4, limits=[limit], **options)


def test_a_tolerance_needs_data_to_be_relative_to():
    with pytest.raises(InputError, match="zero or infinite at"):
        sdpfit.fit(sdpfit.Samples(SPIRALS.frequencies, SPIRALS.values * np.eye(2), "Y"), 4, limits="Y21~1%")


@pytest.mark.parametrize(
    ("function", "cone", "cause"),
    [
        (lambda h, hertz: 1e-3 - abs(h[1, 0]), "nonnegative", "not affine"),
        (lambda h, hertz: (h[0, 0] * h[1, 1]).real, "zero", "not affine"),
        (lambda h, hertz: max(h[0, 0].real, 0), "zero", "not affine"),
        (lambda h, hertz: (1 / h[0, 0]).real, "zero", "not affine"),
        (lambda h, hertz: h[0, 0].real + 1e-6 * h[0, 0].real ** 2, "zero", "not affine"),
        (lambda h, hertz: h[0, 0], "zero", "must be real"),
        (lambda h, hertz: h.real, "semidefinite", "symmetric or Hermitian"),
        (lambda h, hertz: h[5, 5].real, "zero", "IndexError"),
        (lambda h: h[0, 0].real, "zero", "must take h and hertz"),
        (lambda h, hertz: h[0].real[: 1 + (hertz > 1.5e9)], "zero", "as many numbers"),
        (lambda h, hertz: h[0, 0].real, "positive", "cone must be one of"),
    ],
)
def test_a_bad_constraint_is_refused(function, cone, cause):
    with pytest.raises(InputError, match=cause):
        sdpfit.fit(SPIRALS, 4, limits=[Constraint(function, [1e9, 2e9], cone)])


def test_a_constraint_must_know_the_parameter():
    with pytest.raises(InputError, match='choose "Y" or "Z"'):
        sdpfit.fit(SPIRALS.to("S"), 4, "per-pole", limits=[Constraint(lambda h, hertz: h[0, 0].real, 1e9, "zero")])
