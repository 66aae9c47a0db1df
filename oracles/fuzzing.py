"""Valid files of each kind, damaged at random, and what sdpfit's parsers make of them."""

import random
import re
import struct
import tempfile
import warnings
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import io, sparse

import sdpfit
from sdpfit._formats.solver_results import write_result
from sdpfit._samples.reading import read_networks
from sdpfit_problems import coupled_lines

NUMBERS = "0 -1 1e999 -1e308 1e200 1e-320 nan inf 1_0 \u0663 1,5 1.0D+3 99999999999999999999 2.5 null true [] {} [[]]"
SYNTAX = '# ! [ ] { } , ; " * = S Y Z H G MA DB RI R GHz [End] [Reference] [Version] xVec S11 z0 % VAR DATA BEGIN END'
CBF_WORDS = "VAR CON PSDVAR PSDCON INT ACOORD HCOORD FCOORD MAX F L+ L- L= Q QR EXP 1 2 3 100000"
BLANKS = "\n\r\t\0\xa0\u2028\ufeff"
WORDS = [*NUMBERS.split(), *SYNTAX.split(), *CBF_WORDS.split(), *BLANKS, "[Number of Ports] 3", "! Port Impedance 50 0"]
OTHER_FILES = {
    "noise.s2p": "# MHz H MA R 75\n1 .9 -26 3 157 .04 76 .6 -14\n2 .8 -40 2 140 .05 70 .5 -20\n1 .7 .6 69 .4\n",
    "solver.s1p": "# GHZ S MA\n1 0.5 10\n! Port Impedance 29 -0.1\n2 0.4 20\n! Port Impedance 30 -0.2\n",
    "mixed.ts": "[Version] 2.1\n# Hz Y DB\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    "[Number of Frequencies] 1\n[Reference] 50\n50\n[Matrix Format] Lower\n[Mixed-Mode Order] D1,2 C1,2\n"
    "[Network Data]\n5 -3 10 -40 20 -6 30\n[End]\n",
    "sweep.cti": "CITIFILE A.01.01\nNAME DATA\nVAR R MAG 2\nVAR FREQ MAG 2\nDATA S[1,1] DBANGLE\nDATA PORTZ[1] RI\n"
    "VAR_LIST_BEGIN\n1\n2\nVAR_LIST_END\nSEG_LIST_BEGIN\nSEG 1e6 2e6 2\nSEG_LIST_END\n"
    "BEGIN\n-3,10\n-4,20\n-5,30\n-6,40\nEND\nBEGIN\n50,0\n50,1\n75,0\n75,0\nEND\n",
    "sweep.mdf": "VAR w = 1mm\nBEGIN ACDATA\n# AC( GHz Z MA R 75 FC 1 0 )\n% F n11x n11y\n1 .5 10\n2 .4 20\nEND\n"
    "VAR w(real) = 2mm\nBEGIN SP\n% freq(real) Y[1,1](complex)\n% PortZ[1](complex)\n1e9 .1 .2\n50 0\nEND\n"
    "BEGIN ACDATA\n# Hz H RI\n1 1 2 3 4 5 6 7 8\nEND\n",
    "polar.csv": "z0 = 75\nFreq [GHz];S11 dB;S11 deg\n1,5;-3,2;10\n2,5;-4,1;20\n",
    "part.out": "phase.value = pdOPT\nxVec = \n{+1.0e+00,-2.0e-01,3.0e+00,4.0e+00}\n",
    "mosek.sol": "SOLUTION STATUS : OPTIMAL\n\nVARIABLES\nINDEX NAME AT ACTIVITY\n"
    "0 X1 SB 1 NONE\n1 X2 SB -0.2 NONE\n2 X3 SB 3 NONE\n3 X4 SB 4 NONE\n",
    "mosek.jsol": '{"Task/solutions": {"interior": {"solsta": "optimal", "xx": [1, -0.2, 3, 4]}}}',
    "cones.cbf": "VER\n3\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nVAR\n5 3\nF 1\nL- 1\nQR 3\nPSDCON\n1\n2\nCON\n4 2\nL= 1\nQ 3\n"
    "OBJFCOORD\n1\n0 1 0 2\nOBJACOORD\n1\n0 1\nOBJBCOORD\n3\nFCOORD\n1\n0 0 1 1 1\nACOORD\n2\n1 2 1\n3 0 2\n"
    "BCOORD\n1\n0 -1\nHCOORD\n1\n0 4 1 0 1\nDCOORD\n1\n0 0 0 1\n",
}
CONES = {"f": 1.0, "l": 1.0, "q": [2.0], "r": [3.0], "s": [2.0, 1.0], "scomplex": [], "name": "text"}
SEDUMI = {"At": sparse.csc_array(np.tri(12, 2)), "b": [1.0, 2.0], "c": np.arange(12.0), "K": CONES}
# A MAT-file is words of 4 bytes: types, sizes and shapes. These are the ones on the edge of a check.
MAT_WORDS = (*range(19), 0x10005, 0x40005, 0x80009, 0x806, 10**5, 10**8, 2**31 - 1, 2**31, 0x7FF00000, 2**32 - 1)


def seed_files(folder):
    """Write one valid file of each kind, and give the function that reads each."""
    samples = coupled_lines(2, points=3)
    for name in ("part.s2p", "part.ts", "part.csv", "part.npz"):
        samples.to("S").write(folder / name)
    sdpfit.fit(samples, 3).model.save(folder / "model.json")
    one_port = sdpfit.Samples(samples.frequencies, samples.values[:, 0, 0], "Y")
    problem = sdpfit.compile(one_port, np.array([-1e9]))
    for name in ("part.dat-s", "part.cbf", "part.mat"):
        problem.sdp.write(folder / name)
    problem.save(folder / "pair.dat-s")
    for name in ("cones.mat", "packed.mat"):
        io.savemat(folder / name, SEDUMI)
    solution = sdpfit.solve(problem.sdp, backend="clarabel")
    write_result(folder / "part.sol", problem.sdp, solution.x, solution.duals)
    io.savemat(folder / "result.mat", {"y": solution.x})
    for name, text in OTHER_FILES.items():
        (folder / name).write_text(text)
    special = {
        "model.json": sdpfit.load,
        **dict.fromkeys(("part.dat-s", "part.cbf", "part.mat", "cones.cbf", "cones.mat"), sdpfit.SDP.read),
        "packed.mat": read_packed,
        **dict.fromkeys(("sweep.cti", "sweep.mdf"), read_networks),
        "pair.dat-s.json": lambda path: sdpfit.Compiled.load(path.with_suffix("")).recover(solution),
        **dict.fromkeys(("part.sol", "part.out", "mosek.sol", "mosek.jsol", "result.mat"), problem.recover),
    }
    paths = sorted(set(folder.iterdir()) - {folder / "pair.dat-s"})
    return {path: special.get(path.name, sdpfit.read) for path in paths}


def read_packed(path):
    """Compress each variable first, so that the damage lies behind a valid checksum."""
    data, at = path.read_bytes(), 128
    parts = [data[:at]]
    while at < len(data):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        packed, at = zlib.compress(data[at:end]), end
        parts += [struct.pack("<II", 15, len(packed)), packed]
    (copy := path.with_name("copy.mat")).write_bytes(b"".join(parts))
    return sdpfit.SDP.read(copy)


def damaged(data, rng):
    if data.startswith(b"MATLAB") and rng.random() < 0.8:
        words = np.frombuffer(data, "<u4", len(data) // 4).copy()
        for _ in range(rng.choice([1, 1, 2, 5])):
            words[rng.randrange(31, len(words))] = rng.choice(MAT_WORDS)
        return words.tobytes() + data[words.nbytes :]
    for _ in range(rng.choice([1, 1, 2, 5])):
        pieces = rng.choice([re.split(rb"([\s,:\[\]]+)", data), data.splitlines(keepends=True) or [b""]])
        at, word = rng.randrange(len(pieces)), rng.choice(WORDS).encode()
        cut = rng.randrange(len(pieces[at]) + 1)
        head, tail = pieces[at][:cut], pieces[at][cut:]
        changes = [word, word, b"", 2 * pieces[at], rng.choice(pieces), head + word + tail]
        pieces[at] = rng.choice([*changes, head + rng.randbytes(1) + tail[1:]])
        data = b"".join(pieces[: at + 1] if rng.random() < 0.05 else pieces)
    return data


def fuzz(cases, seed):
    """Counts of the outcomes, and for each failure the file's name, its content and what was raised."""
    rng, outcomes, failures = random.Random(seed), Counter(), []
    with tempfile.TemporaryDirectory() as scratch:
        readers = seed_files(Path(scratch))
        originals = {path: path.read_bytes() for path in readers}
        for path, read in readers.items():
            read(path)
        for path in rng.choices(list(readers), k=cases):
            path.write_bytes(data := damaged(originals[path], rng))
            try:
                with warnings.catch_warnings(action="error"):
                    readers[path](path)
                outcomes["read"] += 1
            except sdpfit.SdpfitError:
                outcomes["refused"] += 1
            except Exception as error:
                failures.append((path.name, data, repr(error)))
    return outcomes, failures
