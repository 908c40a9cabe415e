"""Other software, each in an environment of its own, apart from the project's dependencies."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from algorithms.base.arrays import Array, Indices

HERE = Path(__file__).parent
REQUIREMENTS = {
    "pls": ["ikpls==6.1.2", "scikit-learn"],
    "plspm": ["plspm==0.5.7", "pandas==2.1.4", "numpy<2"],
}


@dataclass(frozen=True)
class Answer:
    seconds: float
    megabytes: float  # beyond the data, in one process
    predictions: list[float]  # held out, with 10 components


@cache
def python_with(name: str) -> Path:
    uv, folder = Path(sys.executable).with_name("uv"), HERE.parent / ".peers" / name
    if not folder.exists():
        subprocess.run([uv, "venv", "-q", "--python", sys.executable, folder], check=True)
    subprocess.run(
        [uv, "pip", "install", "-q", "--python", folder, *REQUIREMENTS[name]], check=True
    )
    return folder / "bin" / "python"


def install_r() -> bool:
    """Whether R's pls is there, once apt has been asked for it. sudo is never left to prompt."""

    def works(*command: str) -> bool:
        found = shutil.which(command[0])
        return bool(found) and not subprocess.run(command, capture_output=True).returncode

    probe, apt = ("Rscript", "-e", "library(pls)"), ["sudo", "-n", "apt-get"]
    if not works(*probe) and shutil.which("apt-get"):
        print("Installing Debian's r-cran-pls.", flush=True)
        apt = apt if os.geteuid() else apt[-1:]
        works(*apt, "update")
        works(*apt, "install", "--yes", "--no-install-recommends", "r-cran-pls")
    return works(*probe)


@contextmanager
def given(x: Array, y: Array, folds: list[Indices]) -> Iterator[Callable[[str], Answer]]:
    """A function that has a peer cross-validate PLS on these data, at its best settings."""
    numbers = np.zeros(len(x))
    for number, fold in enumerate(folds):
        numbers[fold] = number
    with tempfile.TemporaryDirectory() as folder:
        for name, values in {"x": x, "y": y, "folds": numbers}.items():
            values.tofile(Path(folder, name))

        def run(peer: str) -> Answer:
            command = ["Rscript", HERE / "pls_peer.R"]
            if peer != "R pls":
                command = [python_with("pls"), HERE / "pls_peer.py", peer]
            seconds, megabytes, *found = json.loads(subprocess.check_output(command, cwd=folder))
            return Answer(seconds, megabytes, found)

        yield run
