"""What the noise sources cost: the time to build them, and ngspice's transient with and without them.

python -m tools.benchmarks.spice_noise FILE [--against OTHER_SDPFIT]

FILE is data or a model. OTHER_SDPFIT is the command of another version, whose netlist of the same model is timed too.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import sdpfit
from tools.benchmarks.spice_speed import bench, cpu_seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--against", metavar="OTHER_SDPFIT")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--periods", type=int, default=300, help="the length of the run, at the top of the band")
    arguments = parser.parse_args()
    model = sdpfit.load(arguments.file) if arguments.file.suffix == ".json" else sdpfit.fit(arguments.file).model
    top = model.band[1]
    with tempfile.TemporaryDirectory() as scratch:
        netlists = {noise: Path(scratch, f"{noise}.cir") for noise in ("none", "thermal")}
        for noise, netlist in netlists.items():
            start = time.process_time()
            sdpfit.export(model, netlist, name="dut", noise=noise)
            print(f"{model}, noise {noise}: exported in {time.process_time() - start:.2f} s")
        if arguments.against:
            saved, netlists["other"] = Path(scratch, "model.json"), Path(scratch, "other.cir")
            model.save(saved)
            subprocess.run([arguments.against, "export", saved, "-o", netlists["other"], "--name", "dut"], check=True)
        analysis = f"tran {0.1 / top:g} {arguments.periods / top:g}"
        runs = [
            [cpu_seconds(path, bench(model), analysis) for path in netlists.values()] for _ in range(arguments.repeats)
        ]
        print(f"{analysis}: the median of {arguments.repeats} runs, and of their ratios to the silent netlist's")
        for (name, path), seconds in zip(netlists.items(), np.transpose(runs), strict=True):
            elements = sum(line[0].isalpha() for line in path.read_text().splitlines())
            ratio = np.median(seconds / np.transpose(runs)[0])
            print(f"{name:8} {elements:7} elements  {np.median(seconds):.3f} s  {ratio:.2f}")


if __name__ == "__main__":
    main()
