"""Results from the papers and from other software, if they lie beside the checkout."""

import subprocess
import sys

import pytest

from tests.support.deployment import ROOT

COLLECTION = ROOT.parent / "shared"
CASES = ["core", "regression"]


@pytest.mark.skipif(not COLLECTION.is_dir(), reason="the reference collection is not here")
def test_reference_cases(service):
    paths = [path for pattern in CASES for path in (COLLECTION / "reference").glob(pattern)]
    command = [sys.executable, COLLECTION / "check.py", service.url, *paths]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
