"""Run by ``chains.mast`` with brightwind's own Python: brightwind_side.py FOLDER"""

import sys
import time
from pathlib import Path

import brightwind as bw
import numpy as np
import pandas as pd

folder = Path(sys.argv[1])
site, reference = (
    pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True)
    for name in ("site", "reference")
)

start = time.perf_counter()
hourly = bw.average_data_by_period(site, "1h", wdir_column_names=["direction"])
shear = bw.Shear.TimeSeries(site[["40", "60", "80"]], [40, 60, 80], min_speed=0)
model = bw.Correl.OrdinaryLeastSquares(
    reference["speed"], hourly["80"], "1h", ref_dir=reference["direction"], sectors=12
)
model.run(show_params=False)
long_term = model.synthesize()
seconds = time.perf_counter() - start

np.savez(
    folder / "brightwind.npz",
    seconds=seconds,
    hourly=hourly["80"].to_numpy(float),
    alpha=shear.alpha.reindex(site.index).to_numpy(float),
    long_term=long_term.iloc[:, 0].reindex(reference.index).to_numpy(float),
)
