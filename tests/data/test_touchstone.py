import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

import sdpfit

HERTZ = np.array([1e6, 2e6, 5e6])
OPTIONS = "# MHz S RI R 50"


def network(ports):
    """Non-reciprocal S matrices with no two entries alike."""
    random = np.random.default_rng(ports)
    return (random.normal(size=(3, ports, ports)) + 1j * random.normal(size=(3, ports, ports))) / (3 * ports)


S = network(2)


def pairs(entries, form="RI"):
    size = 20 * np.log10(abs(entries)) if form == "DB" else abs(entries)
    parts = (entries.real, entries.imag) if form == "RI" else (size, np.angle(entries, deg=True))
    return " ".join(f"{number:.15e}" for pair in zip(*parts, strict=True) for number in pair)


def records(values=S, form="RI", unit=1e6):
    rows = values.mT.reshape(3, 1, 4) if values.shape[1] == 2 else values
    return [f"{f / unit} " + "\n".join(pairs(row, form) for row in m) for f, m in zip(HERTZ, rows, strict=True)]


def version_2(ports, data, *keywords, options=OPTIONS):
    head = ["[Version] 2.1", options, f"[Number of Ports] {ports}", "[Number of Frequencies] 3"]
    return [*head, *keywords, "[Network Data]", *data, "[End]"]


def respelled(old, new):
    return [OPTIONS, *(record.replace(old, new) for record in records())]


@pytest.fixture
def read(tmp_path):
    def read(lines, name="part.s2p"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return sdpfit.read(tmp_path / name)

    return read


A, B, C = records()
ORDER = "[Two-Port Data Order] 21_12"
NOISE = ["1 0.7 0.6 69 0.38", "5 2.7 0.4 -33 0.4"]
ORDINARY = {
    "any order and case": (["  #r 50 db mhz s ! remark", *records(form="DB")], None),
    "defaults": (["#", *records(form="MA", unit=1e9)], None),
    "reference with a unit": (["# kHz RI R50 Ohm", *records(unit=1e3)], None),
    "reference with an exponent": (["# R 5.0E+01 MHz RI", A, B, C], None),
    "reference as a complex number": (["# MHz S RI R (50+0j)", A, B, C], None),
    "remarks with a hash": (["# Filter A, port S", "#", OPTIONS, A, B, C], None),
    "empty option line first": (["#", OPTIONS, A, B, C], "gave way to that on line 2"),
    "Fortran exponents": (respelled("e", "D"), None),
    "typographic minus": (respelled("-", "\N{MINUS SIGN}"), None),
    "decimal commas": (["# MHz S RI R 50,00", *respelled(".", ",")[1:]], None),
    "commas between numbers": (respelled(" ", ","), None),
    "commas and blanks": (respelled(" ", ", "), None),
    "spreadsheet": (['"! a, b";;', "#;MHz;S;RI;R;50;;", *(r.replace(".", ",") for r in respelled(" ", ";")[1:])], None),
    "one number a line": (respelled(" ", "\n"), None),
    "wrapped like noise": (
        [OPTIONS, *(" ".join(r.split()[:5]) + "\n" + " ".join(r.split()[5:]) for r in records())],
        None,
    ),
    "option line repeated": ([OPTIONS, A, OPTIONS, B, C], None),
    "port impedance in the header": (["! Port Impedance 75 0 75 0", OPTIONS, A, B, C], None),
    "title": (["[draft] Filter 2", OPTIONS, A, B, C], "text above the data"),
    "column names": ([OPTIONS, "freq ReS11 ImS11", A, B, C], "text above the data"),
    "second option line": ([OPTIONS, "# GHz S MA R 75", A, B, C], "second option line"),
    "second option line among the data": ([OPTIONS, A, "# GHz S RI R 50", B, C], "read as '# MHz S RI R 50'"),
    "second option line with a fault": ([OPTIONS, "# GHz MHz S RI R 0", A, B, C], "second option line"),
    "bare R": (["# MHz S RI R", A, B, C], "50 ohm was assumed"),
    "descending": ([OPTIONS, C, B, A], "sorted"),
    "repeated": ([OPTIONS, A, B, B, C], "averaged"),
    "noise": ([OPTIONS, A, B, C, *NOISE], "noise"),
    "one noise line": ([OPTIONS, A, B, C, NOISE[1]], "noise"),
    "version 2 noise": (version_2(2, [A, B, C, "[Noise Data]", *NOISE], ORDER), "noise"),
    "row order": (version_2(2, records(S.mT), "[two-port data_order] 12_21"), None),
    "no order": (version_2(2, [A, B, C]), "21_12 was assumed"),
    "wrapped references": (version_2(2, [A, B, C], ORDER, "[Reference]", "50 ! a", "50", options="# MHz RI R 1"), None),
    "information": (
        version_2(2, [A, B, C], ORDER, "[Begin Information]", "[Maker] x", "1 2", "[End Information]"),
        None,
    ),
    "text after the end": ([*version_2(2, [A, B, C], ORDER), "# 1 2 3"], "after [End]"),
}


@pytest.mark.parametrize(("lines", "note"), ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(read, lines, note):
    samples = read(lines)
    assert_allclose(samples.values, S, atol=1e-14)
    assert_allclose(samples.frequencies, HERTZ, rtol=1e-15)
    assert_array_equal(samples.z0, [50, 50])
    assert [note in text for text in samples.notes] == ([True] if note else [])


BROKEN = {
    "empty": ([], "no data"),
    "no rows": ([OPTIONS], "no data"),
    "no option line": ([A, B, C], "no option line"),
    "data first": ([A, OPTIONS, B, C], "line 1: data comes before"),
    "cut short": ([OPTIONS, A, B, C.rsplit(" ", 4)[0]], "line 4: .* 5 numbers.* cut short"),
    "lost number": ([OPTIONS, A, B.rsplit(" ", 1)[0], C + " 0.1"], "line 3: .* 8 numbers, a 2-port needs 9"),
    "word": ([OPTIONS, A.replace("1.0", "oops", 1), B, C], "line 2: 'oops' is not a number"),
    "spreadsheet error": ([OPTIONS, A, B.replace("2.0", "#VALUE!", 1), C], "line 3: '#VALUE' stands among the data"),
    "nan": ([OPTIONS, A, B.rsplit(" ", 1)[0] + " nan", C], "line 3: .*NaN"),
    "overflow": (["# DB", "1 9999 0 0 0 0 0 0 0"], "line 2: .*infinite"),
    "negative frequency": ([OPTIONS, "-" + A, B, C], "line 2: .*negative"),
    "ambiguous comma": ([OPTIONS, A, B, C.replace("5.0", "5,000", 1)], "line 4: .*'5,000' is ambiguous"),
    "two networks": ([OPTIONS, A, B, records(-S)[1]], r"line 4: .*2e\+06 Hz repeats that of line 3"),
    "remark among the data": (["#", A, "# a remark", B], "line 3: .* among the data"),
    "one-port data": (
        [OPTIONS, *records(network(1))],
        "line 2: .*1-port, but the file's name says 2: .*rename .* \\.s1p",
    ),
    "unknown option": (["# MHz T RI R 50", A], "line 1: the option 't'"),
    "two units": (["# MHz GHz S RI", A], "line 1: .*contradict"),
    "zero reference": (["# MHz S RI R 0", A], "line 1: a reference must be a positive"),
    "three references": (["# MHz S RI R 50 50 50", A], "3 references"),
    "no version": ([OPTIONS, "[Number of Ports] 2", A], r"line 2: .*\[Version\]"),
    "newer version": (["[Version] 3.0", OPTIONS, A], r"line 1: \[Version\] must be"),
    "no port count": (["[Version] 2.0", OPTIONS, A], r"needs \[Number of Ports\]"),
    "bad port count": (version_2("two", [A, B, C]), "line 3: .*whole number"),
    "lost record": (version_2(2, [A, B]), "line 4: .* is 3, but the file holds 2"),
    "unknown keyword": (version_2(2, [A, B, C], "[Sparse Matrix Mapping]"), "line 5: .*not a keyword"),
    "repeated keyword": (version_2(2, [A, B, C], ORDER, ORDER), "line 6: .*repeats that of line 5"),
    "few references": (version_2(2, [A, B, C], "[Reference] 50"), "line 5: .*each of 2 ports"),
    "bad matrix format": (version_2(2, [A, B, C], "[Matrix Format] Diagonal"), "line 5: .*full, lower, upper"),
    "half a pair": (version_2(2, [A, B, C], "[Mixed-Mode Order] D1,2 S2"), "line 5: .*each of the 2 ports once"),
    "bad mode": (version_2(2, [A, B, C], "[Mixed-Mode Order] D12 C12"), "line 5: 'd12'"),
    "unequal pair": (version_2(2, [A, B, C], "[Mixed-Mode Order] D1,2 C1,2", "[Reference] 50 75"), "references differ"),
    "hybrid three-port": (version_2(3, records(network(3)), options="# H RI"), "only for a single-ended two-port"),
    "few port impedances": ([OPTIONS, A, "! Port Impedance 50 0 50 0", B, C], "line 3: .*1 port impedance comments"),
    "short port impedance": ([OPTIONS, A, "! Port Impedance 50 0 50"], "line 3: .*3 numbers"),
    "zero port impedance": ([OPTIONS, A, "! Port Impedance 50 0 0 0"], "line 2: port 2 cannot have"),
}


@pytest.mark.parametrize(("lines", "cause"), BROKEN.values(), ids=BROKEN)
def test_a_broken_file_is_refused_with_its_name_line_and_cause(read, lines, cause):
    with pytest.raises(sdpfit.InputError, match=rf"part\.s2p: .*{cause}"):
        read(lines)


@pytest.mark.parametrize("name", ["a.S{}P", "a.s{}p.txt", "a.s9p.s{}p", "no suffix"])
@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_the_port_count_comes_from_the_name_or_the_layout(read, name, ports):
    assert_allclose(read([OPTIONS, *records(network(ports))], name.format(ports)).values, network(ports), atol=1e-14)


def test_minus_infinite_decibels_are_zero(read):
    assert read(["# DB", "1 -inf 0"], "a.s1p").values[0, 0, 0] == 0


def test_a_frequency_measured_twice_is_averaged(read):
    assert_allclose(read(["# RI", "1 0.500 0", "1 0.502 0", "2 0.1 0"], "a.s1p").values.ravel(), [0.501, 0.1])


@pytest.mark.parametrize("letter", "yzhg")
@pytest.mark.parametrize("z0", [(75, 75), (20, 80)])
def test_version_1_is_normalised_and_version_2_is_not(read, letter, z0):
    convert, options = getattr(skrf.network, f"s2{letter}"), f"# MHz {letter} RI R {z0[0]} {z0[1]}"
    for lines in [options, *records(convert(S, 1))], version_2(2, records(convert(S, z0)), ORDER, options=options):
        samples = read(lines)
        assert_array_equal(samples.z0, z0)
        assert_allclose(samples.to("S").values, S, atol=1e-13)


@pytest.mark.parametrize("ports", [2, 4])
@pytest.mark.parametrize("triangle", ["Upper", "Lower"])
def test_a_triangle_is_mirrored(read, ports, triangle):
    s = network(ports) + network(ports).mT
    rows = [[row[i:] if triangle == "Upper" else row[: i + 1] for i, row in enumerate(matrix)] for matrix in s]
    data = [f"{k + 1} " + "\n".join(map(pairs, matrix)) for k, matrix in enumerate(rows)]
    assert_allclose(read(version_2(ports, data, f"[Matrix Format] {triangle}"), "a.ts").values, s, atol=1e-14)


@pytest.mark.parametrize("letter", "syz")
def test_mixed_mode_parameters_become_single_ended(read, letter):
    single = skrf.Network(f=HERTZ, f_unit="Hz", s=network(5), z0=50)
    mixed = single.copy()
    mixed.se2gmm(p=2)  # D1,2 D3,4 C1,2 C3,4 S5
    order = [4, 2, 0, 1, 3]
    signs = np.array([1, 1, 1, -1, 1])  # D4,3 is minus D3,4
    values = getattr(mixed, letter)[:, order][:, :, order] * np.outer(signs, signs)
    lines = version_2(5, records(values), "[Mixed-Mode Order] S5 C1,2", "D1,2 D4,3 C4,3", options=f"# {letter} RI")
    assert_allclose(read(lines, "a.ts").to("S").values, single.s, atol=1e-12)


def with_port_impedances(impedances, *remarks):
    lines = [*remarks, "# MHz S RI"]
    for record, z in zip(records(), impedances, strict=True):
        lines += [record, "! Gamma ! 0 1", "! 0 1", f"! Port Impedance{pairs(z[:1])}", f"!   {pairs(z[1:])}"]
    return lines


def in_50_ohms(impedances, waves):
    return skrf.network.z2s(skrf.network.s2z(S, impedances, s_def=waves), 50)


COMPLEX = np.array([[30 - 4j, 70 + 1j], [31 - 3j, 71 + 2j], [33 - 1j, 75 + 3j]])


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_port_impedances_are_renormalised_with_the_stated_waves(read, waves):
    samples = read(with_port_impedances(COMPLEX, f"! S-parameter uses the {waves} definition"))
    assert_allclose(samples.values, in_50_ohms(COMPLEX, waves), atol=1e-13)
    assert [f"({waves} waves) were renormalised to 50 ohm" in note for note in samples.notes] == [True]


def test_a_note_says_how_much_rests_on_unstated_waves(read):
    samples = read(with_port_impedances(COMPLEX))
    assert_allclose(samples.values, in_50_ohms(COMPLEX, "power"), atol=1e-13)
    assert f"up to {abs(samples.values - in_50_ohms(COMPLEX, 'traveling')).max():.1e}" in samples.notes[-1]


def test_a_mode_below_cut_off_is_read_as_a_traveling_wave(read):
    impedances = np.array([[90j, 50], [400j, 50], [500, 50]])
    assert_allclose(read(with_port_impedances(impedances)).values, in_50_ohms(impedances, "traveling"), atol=1e-5)


@pytest.mark.parametrize("impedances", [[25, 75], [25, 0, 0, 75]], ids=["list", "matrix"])
def test_real_constant_port_impedances_are_kept(read, impedances):
    samples = read(with_port_impedances(np.array([impedances] * 3, complex)))
    assert_allclose(samples.values, S, atol=1e-14)
    assert (samples.z0.tolist(), samples.notes) == ([25, 75], ())


@pytest.mark.parametrize(("ports", "spare"), [(1, "{k} 7"), (1, "1 0 0 0"), (2, "0 0")])
def test_spare_pairs_of_columns_are_ignored_with_a_note(tmp_path, ports, spare):
    rows = [f"{k} {'0.5 0.25 ' * ports**2}{spare.format(k=k)}" for k in (1, 2, 3)]
    (path := tmp_path / f"part.s{ports}p").write_text("\n".join(["# Hz S RI", *rows]))
    samples = sdpfit.read(path)
    assert samples.values.shape == (3, ports, ports) and (samples.values == 0.5 + 0.25j).all()
    assert "the last ones were ignored" in samples.notes[0]


@pytest.mark.parametrize(("ports", "spare"), [(1, "7"), (2, "{k} 0 1 0")])
def test_spare_columns_that_could_shift_the_entries_are_refused_with_a_remedy(tmp_path, ports, spare):
    rows = [f"{k} {'0.5 0.25 ' * ports**2}{spare.format(k=k)}" for k in (1, 2, 3)]
    (path := tmp_path / f"part.s{ports}p").write_text("\n".join(["# Hz S RI", *rows]))
    with pytest.raises(sdpfit.InputError, match="delete the columns"):
        sdpfit.read(path)
