"""The manual's examples run, its links lead somewhere, and it names every setting."""

import re
import subprocess
import sys

import pytest

from service.settings import Settings
from tests.support.deployment import ROOT
from tests.support.manual import examples, run_shell

PAGES = [page.relative_to(ROOT).as_posix() for page in sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", ["docs/guide.md", "docs/validation.md"])
def test_shell_examples(embedded, page):
    output = run_shell("\n".join(examples(page, "sh")), str(embedded.base_url))
    assert output.startswith("succeeded\n")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "methods" in page and examples(page, "python")]
)
def test_python_examples(page, capsys):
    names = {}
    exec("\n".join(examples(page, "python")), names)
    assert any(hasattr(value, "summary_") for value in names.values())


def test_the_walk_through_adding_a_method():
    use = """
from algorithms.calibration import Calibration
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.validation.folds import Validation
from tests.support.studies import simulated

study, method = simulated(), PcrSpec(type="pcr", n_components=4).build()
result = Calibration(study, method, Validation()).run()
assert result.validation["candidates"][0]["q2"]["y1"] > 0.9
assert Bootstrap(study, result.model, 20).run().summary["failed"] == 0
"""
    script = "\n".join([*examples("docs/architecture.md", "python"), use])
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", ["README.md", *PAGES])
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        file = (ROOT / page).parent / target if target else ROOT / page
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text().lower(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings
            ]


def test_every_setting_is_documented():
    text = "".join((ROOT / page).read_text() for page in PAGES)
    assert [name for name in Settings.model_fields if f"| `{name.upper()}` |" not in text] == []
