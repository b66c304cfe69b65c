"""The table of docs/performance.md: python -m tests.benchmarks [NAME...] [--folder DIR]

Every benchmark checks that the answers agree before it reports a time. All data is synthetic.
"""

import argparse
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from . import app, files, grids, mast

BENCHMARKS = {
    function.__name__: function
    for function in (
        *(files.usual, files.cached, files.scale, files.compared, files.varied, files.startup),
        mast.mast,
        app.app,
        *(grids.maps, grids.long_maps, grids.comparison),
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--folder", type=Path, help="keeps the inputs; scale needs 70 GB there")
    parser.add_argument(
        "--release-python", help="the Python of an environment with release 40a8f0d"
    )
    parser.add_argument("--brightwind-python", help="the Python of an environment with brightwind")
    options = parser.parse_args()

    print("| work | baseline | windres | result | target | |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        options.folder = options.folder or Path(scratch)
        options.folder.mkdir(parents=True, exist_ok=True)
        for name in options.names or BENCHMARKS:
            for row in BENCHMARKS[name](options):
                print(row, flush=True)


if __name__ == "__main__":
    main()
