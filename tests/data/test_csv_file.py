import numpy as np
import pytest
from numpy.testing import assert_allclose

import sdpfit


@pytest.fixture
def read(tmp_path):
    def read(text, name="part.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return sdpfit.read(tmp_path / name)

    return read


# Each holds 0.1j at 0.5 GHz and -1 at 2 GHz.
ONE_PORTS = {
    "plain": "frequency,S11_re,S11_im\n5e8,0,0.1\n2e9,-1,0",
    "joined words": "f_GHz,ReS11,ImS11\n0.5,0,0.1\n2,-1,0",
    "field solver": '"Freq [GHz]","dB(St(1,1)) []","ang_deg(St(1,1)) [deg]"\n0.5,-20,90\n2,0,180',
    "unquoted commas": "freq (MHz),mag(S(1,1)),phase(S(1,1))\n500,0.1,90\n2000,1,180",
    "analyser": "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)\n5e8,-20,90\n2e9,0,-180\nEND\n",
    "semicolons": "freq[GHz];re:Trc1_S11;im:Trc1_S11;\n0,5;0;0,1;\n2;-1;0;",
    "quoted decimal commas": 'f (GHz),S re,S im\n"0,5",0,"0,1"\n2,-1,0',
    "blanks": "# f (GHz)  re(S11)  im(S11)\n 0.5  0  0.1\n 2  -1  0",
    "bare phase": "Frequency in GHz\t|S11|\tPhase (°)\n0.5\t0.1\t90\n2\t1\t180",
    "radians": f"f (rad/s),S11 Log Mag(dB),S11 Phase(rad)\n{1e9 * np.pi},-20,{np.pi / 2}\n{4e9 * np.pi},0,{np.pi}",
    **{
        heading: f"{heading.format('S11 re,S11 im')}\n{np.pi * 1e9 / unit},0,0.1\n{4e9 * np.pi / unit},-1,0"
        for heading, unit in {
            "omega,{}": 1,
            "w [rad/s],{}": 1,
            "\N{GREEK SMALL LETTER OMEGA} (1/s),{}": 1,
            "Angular frequency,{}": 1,
            "omega_rad_per_s,{}": 1,
            "frequency (Mrad/sec),{}": 1e6,
            "omega,{}\nkrad/s,,": 1e3,
        }.items()
    },
    "Hz beside rad/s": "omega,f (Hz),S11 re,S11 im\n3.14e9,5e8,0,0.1\n1.26e10,2e9,-1,0",
    "complex cells": "GHz,S11\n0.5,(0+0.1j)\n2,-1 - 0i",
    "row of units": "freq,S11,S11\nGHz,dB,deg\n0.5,-20,90\n2,0,180",
    "title and extra columns": "Sweep of frequency,,\n,S11 im,f (GHz),S11 re,VSWR\n0,0.1,0.5,0,1.2\n,,,,\n1,0,2,-1,n/a",
    "descending, with a remark": "f (GHz),S11 re,S11 im\n2,-1,0\n# moved the probe\n0.5,0,0.1",
}


@pytest.mark.parametrize("name", ["part.csv", "part.txt"])
@pytest.mark.parametrize("text", ONE_PORTS.values(), ids=ONE_PORTS)
def test_a_table_reads_whatever_wrote_it(read, text, name):
    samples = read(text, name)
    assert samples.parameter == "S"
    assert_allclose(samples.frequencies, [5e8, 2e9])
    assert_allclose(samples.values.ravel(), [0.1j, -1], atol=1e-15)


def test_entries_go_where_their_headings_say(read):
    samples = read("f,Y21,Y11,Y2_2,Y[1][2]\n1,3j,1j,4j,2j")
    assert (samples.parameter, samples.values.imag.tolist()) == ("Y", [[[1, 2], [3, 4]]])


def test_a_triangle_is_mirrored_with_a_note(read):
    samples = read("Hz,Z11,Z21,Z22\n1,1j,2j,3j")
    assert samples.values.imag.tolist() == [[[1, 2], [2, 3]]]
    assert "reciprocal" in samples.notes[0]


@pytest.mark.parametrize(
    ("headings", "value"),
    [("|Z| (m\N{OHM SIGN}),phase (deg)", 0.02j), ("Z re [kOhm],Z im [kOhm]", 2e4 + 9e4j), ("Y mag (uS),deg", 2e-5j)],
)
def test_units_have_their_prefixes(read, headings, value):
    assert_allclose(read(f"Hz,{headings}\n1,20,90").values.item(), value)


@pytest.mark.parametrize("text", ["# z0 = 75\nHz,S11\n1,1j", "Z0 (ohm),75\nHz,S11\n1,1j", "Hz,S11,Z0 [ohm]\n1,1j,75"])
def test_a_stated_reference_is_used(read, text):
    assert (read(text).z0.tolist(), read(text).notes) == ([75], ())


def test_every_assumption_has_a_note(read):
    notes = " ".join(read("f,S11,temperature\n1,1j,25").notes)
    assert all(words in notes for words in ("Hz was assumed", "50 ohm was assumed", "ignored: 'temperature'"))


BROKEN = {
    "": "no data",
    "f,S11 re,S11 im": "line 1: .*no data",
    "1,0.5,0.1\n2,0.4,0.2": "needs a row of headings",
    "f,re,im\n1,0,0": "line 1: .*entries of S, Y or Z",
    "f,S11\n1,-20": "line 1: .*which part",
    "f,S11 dB\n1,-20": r"line 1: S\(1,1\) needs re and im",
    "f,S11 mag,S11 phase\n1,1,1.5": "line 1: .*degrees or radians",
    "f,S21 re,S21 im\n1,0,0": r"line 1: a 2-port needs S\(1,1\)",
    "f,S00\n1,1j": "line 1: ports are counted from 1",
    "f,S11,Z11\n1,1j,1j": "line 1: .*mixes S and Z",
    "f,S11,S11\n1,1j,2j": "line 1: .*repeats an earlier column",
    "f (mHz),S11\n1,1j": "line 1: .*ambiguous",
    "f (rpm),S11\n1,1j": "line 1: the unit",
    "f,S11,z0_2\n1,1j,50": "line 1: give one column z0",
    "f,S11,z0\n1,1j,-50": "line 2: port 1 cannot have",
    "f,S11 re,S11 im\n1,0,0\n2,0": "line 3: there is no value for 'S11 im'",
    "f,S11 re,S11 im\n1,0,0\n2,0,5,0,1": "line 3: there are more cells",
    "f,S11 re,S11 im\n#N/A,0,0\n2,0,0": "line 2: '#N/A' is not a number",
    'f,S11 re,S11 im\n"1,000",0.5,0': "line 2: .*ambiguous",
    'f,S11 re,S11 im\n"1,000,000",0.5,0': "line 2: .*thousands",
    "f,S11 re,S11 im\n1 000,0.5,0": "line 2: .*thousands",
    "f,S11\n1,1j\n2,j+": "line 3: .*not a complex number",
    "f,S11 re,S11 im\n1,0,0\n2,nan,0": "line 3: .*NaN",
}


@pytest.mark.parametrize("text", BROKEN)
def test_an_ambiguous_or_broken_table_is_refused(read, text):
    with pytest.raises(sdpfit.InputError, match=rf"part\.csv: .*{BROKEN[text]}"):
        read(text)
