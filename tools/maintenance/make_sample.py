"""Write problems/sample.s4p: a pair of coupled 30 mm traces, with noise and digits as from a network analyser."""

from pathlib import Path

from oracles.sample_file import sample_text

SAMPLE = Path(__file__).resolve().parents[2] / "problems" / "sample.s4p"

if __name__ == "__main__":
    SAMPLE.write_text(sample_text())
