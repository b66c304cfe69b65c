"""What both sides of ``mast.py`` do as a script: SCRIPT FOLDER CALLS"""

import json
import sys
import time
from pathlib import Path

import numpy as np


def main(long_term):
    times = []
    for _ in range(int(sys.argv[2])):
        start = time.perf_counter()
        speeds = long_term(Path(sys.argv[1]))
        times.append(time.perf_counter() - start)
    found = {"seconds": min(times), "hours": speeds.size, "mean": float(np.nanmean(speeds))}
    print(f"\n{json.dumps(found)}")
