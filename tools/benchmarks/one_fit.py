"""One timed fit of saved samples, as a line of JSON. It uses only the public interface, so any version can run it.

python tools/benchmarks/one_fit.py SAMPLES.npz '{"tol": 1e-3}'
"""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np

import sdpfit

if __name__ == "__main__":
    with np.load(sys.argv[1]) as saved:
        samples = sdpfit.Samples(saved["frequencies"], saved["values"], parameter=str(saved["parameter"]))
    fit = sdpfit.fit  # imported here, before the clocks start
    wall, processor = time.perf_counter(), time.process_time()
    report = fit(samples, **json.loads(sys.argv[2])).report
    figures = {"seconds": time.perf_counter() - wall, "processor": time.process_time() - processor}
    figures["memory"] = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(json.dumps(figures | {name: getattr(report, name) for name in ("order", "rms", "certificate")}))
