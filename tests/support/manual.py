"""Running the examples in the README and the manual."""

import os
import re
import subprocess

from tests.support.deployment import BIN, ROOT

# What the walk through adding a method promises of the classes that it defines.
USE_THE_NEW_METHOD = """
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import simulated

study, method = simulated(), PcrSpec(type="pcr", n_components=4).build()
result = Calibration(study, method, Validation()).run()
assert result.validation["candidates"][0]["q2"]["y1"] > 0.9
assert Bootstrap(study, result.model, 20).run().summary["failed"] == 0
"""


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def run_shell(script, url):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("BLOCKPLS_")}
    environment |= {"PATH": f"{BIN}:{os.environ['PATH']}", "no_proxy": "*"}
    command = ["bash", "-euo", "pipefail", "-c", re.sub("(http://)?localhost:8000", url, script)]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
