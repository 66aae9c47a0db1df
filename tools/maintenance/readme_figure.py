"""Draw docs/sample_fit.png: the default fit of the sample file."""

from pathlib import Path

from PIL import Image

import sdpfit

ROOT = Path(__file__).resolve().parents[2]
SAMPLE, FIGURE = ROOT / "problems" / "sample.s4p", ROOT / "docs" / "sample_fit.png"

if __name__ == "__main__":
    sdpfit.plot(sdpfit.fit(SAMPLE), SAMPLE, FIGURE)
    # A palette makes the file a third of the size.
    Image.open(FIGURE).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(FIGURE, optimize=True)
