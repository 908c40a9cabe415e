"""Other software, each in an environment of its own, apart from the project's dependencies."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from algorithms.arrays import Array, Indices

HERE = Path(__file__).parent
REQUIREMENTS = {
    "pls": ["ikpls==6.1.2", "scikit-learn"],
    "plspm": ["plspm==0.5.7", "pandas==2.1.4", "numpy<2"],
}


def python_with(name: str) -> Path:
    uv, folder = Path(sys.executable).with_name("uv"), HERE.parent / ".peers" / name
    if not folder.exists():
        subprocess.run([uv, "venv", "-q", "--python", sys.executable, folder], check=True)
    subprocess.run(
        [uv, "pip", "install", "-q", "--python", folder, *REQUIREMENTS[name]], check=True
    )
    return folder / "bin" / "python"


def has_r() -> bool:
    probe = ["Rscript", "-e", "library(pls)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def cross_validate(peer: str, x: Array, y: Array, folds: list[Indices]) -> tuple[float, Array]:
    """The peer's seconds at its best settings, and its held-out predictions with 10 components."""
    numbers = np.zeros(len(x))
    for number, fold in enumerate(folds):
        numbers[fold] = number
    with tempfile.TemporaryDirectory() as folder:
        np.c_[numbers, y, x].tofile(file := Path(folder, "data"))
        command = [python_with("pls"), HERE / "pls_peer.py", peer]
        if peer == "R pls":
            command = ["Rscript", HERE / "pls_peer.R"]
        seconds, *predictions = json.loads(subprocess.check_output([*command, file, str(len(x))]))
    return seconds, np.array(predictions)
