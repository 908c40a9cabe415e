"""Every timing, each in a process of its own."""

import argparse
import os
import platform
import subprocess
import sys

import numpy as np

from benchmarks.timing import product_seconds

TIMINGS = [
    *("regression", "sparse", "onpls", "path", "growth"),
    *("through_http", "cohort", "auto", "scale_out", "upload", "plots"),
]

parser = argparse.ArgumentParser("benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(TIMINGS)}")
parser.add_argument("--quick", action="store_true", help="leave out the slow peers")
options = parser.parse_args()
if unknown := set(options.names) - set(TIMINGS):
    parser.error(f"there is no timing {', '.join(sorted(unknown))}")

print(
    f"{os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}. "
    f"A 2,000 × 2,000 matrix product takes {product_seconds():.3f} s."
)
failed = []
for name in options.names or TIMINGS:
    print(f"\n== {name}", flush=True)
    command = [sys.executable, "-m", f"benchmarks.{name}", *["--quick"] * options.quick]
    if subprocess.run(command).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
