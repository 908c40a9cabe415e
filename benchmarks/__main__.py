"""Every timing, each in a process of its own. `--quick` leaves out the slow peers."""

import subprocess
import sys

TIMINGS = ["regression", "sparse", "onpls", "path", "through_http", "upload", "plots"]

failed = []
for name in TIMINGS:
    print(f"\n== benchmarks.{name}", flush=True)
    options = sys.argv[1:] if name in ("regression", "path") else []
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *options]).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
