#!/usr/bin/env python3
"""Set the project up in its checkout, with nothing but Python, and run it.

python3 scripts/run.py serve [OPTIONS]    or any other command of `blockpls`
python3 scripts/run.py test [OPTIONS]     the tests, with pytest's options
python3 scripts/run.py benchmark [OPTIONS]
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def find_uv() -> str:
    own = ROOT / ".uv" / "bin" / "uv"
    if found := shutil.which("uv") or shutil.which(own):
        return found
    venv.create(own.parent.parent, with_pip=True)
    subprocess.run([own.with_name("python"), "-m", "pip", "install", "--quiet", "uv"], check=True)
    return str(own)


def main(command: str = "--help", *options: str) -> None:
    groups, program = {
        "test": ([], ["python", "-m", "pytest"]),
        "benchmark": ([], ["python", "-m", "benchmarks"]),
    }.get(command, (["--no-dev"], ["blockpls", command]))
    environment = {name: value for name, value in os.environ.items() if name != "VIRTUAL_ENV"}
    python = ["--python", sys.executable] if sys.version_info >= (3, 11) else []
    fresh = [] if (ROOT / ".venv").exists() else python
    sync = [
        find_uv(),
        "sync",
        "--frozen",
        "--inexact",
        "--quiet",
        "--extra=formats",
        *groups,
        *fresh,
    ]
    subprocess.run(sync, cwd=ROOT, env=environment, check=True)
    if program[0] == "python":
        os.chdir(ROOT)
    executable = ROOT / ".venv" / "bin" / program[0]
    os.execv(executable, [executable, *program[1:], *options])


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(f"Setting up failed: {error}")
