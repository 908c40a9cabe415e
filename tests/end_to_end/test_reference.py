"""Results from the papers and from other software, if they lie beside the checkout."""

import subprocess
import sys

import pytest

from tests.support.deployment import ROOT

COLLECTION = ROOT.parent / "shared"


@pytest.mark.skipif(not COLLECTION.is_dir(), reason="the reference collection is not here")
@pytest.mark.parametrize("service", ["embedded"], indirect=True)
def test_reference_cases(service):
    command = [sys.executable, COLLECTION / "check.py", service.url]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
