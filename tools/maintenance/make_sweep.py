"""Write problems/sweep: a band-pass filter at nine tuning voltages, and the table of those files."""

from pathlib import Path

from oracles.families import sample_texts

FOLDER = Path(__file__).resolve().parents[2] / "problems" / "sweep"

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in sample_texts().items():
        (FOLDER / name).write_text(text)
