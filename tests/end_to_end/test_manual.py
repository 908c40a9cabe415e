"""The manual's examples run, its links lead somewhere, and it names every setting."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from algorithms.simulate import latent_blocks
from service.settings import Settings
from tests.support.client import frame, frames, ok
from tests.support.deployment import ROOT
from tests.support.files import ABSORBANCE, jcamp, mat, opus, xlsx, zipped
from tests.support.manual import USE_THE_NEW_METHOD, examples, run_shell

PAGES = [page.relative_to(ROOT).as_posix() for page in sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", ["docs/guide.md", "docs/validation.md"])
def test_shell_examples(embedded, page):
    output = run_shell("\n".join(examples(page, "sh")), str(embedded.base_url))
    assert output.startswith("succeeded\n")


def run_in(folder, page, language, url=""):
    return run_shell("\n".join([f"cd '{folder}'", *examples(page, language)]), url)


def test_the_tutorial(embedded, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = run_in(tmp_path, "docs/tutorial.md", "sh", str(embedded.base_url))
    assert re.search(r"S43 +outlier", printed)
    assert printed.endswith("exit code 5\n")
    summary = ok(embedded.get("/v1/models/sausage-fat@production"))["summary"]
    assert 0.15 < summary["test_set"]["rmsep"]["fat"] < 0.3
    assert "plain PLS" in (tmp_path / "report.html").read_text()


def test_the_examples_of_files(embedded, tmp_path):
    spectra = {f"{lot}.jdx": jcamp("100 1 2 3", 3, title=lot) for lot in ("A1", "A2")}
    (tmp_path / "spectra.zip").write_bytes(zipped(spectra))
    (tmp_path / "results.csv").write_text("fat,Lot\n1.5,A1\n2.5,A1\n4.5,A2\n")
    (tmp_path / "results.xlsx").write_bytes(xlsx(lab=[["id", "fat"], ["w1", 1.5], ["w2", 2.5]]))
    for k in (1, 2):
        (tmp_path / f"wheat{k}.0").write_bytes(opus([(ABSORBANCE, [1, 2, k])], f"w{k}"))
    printed = run_in(tmp_path, "docs/files.md", "sh", str(embedded.base_url))
    assert (
        re.findall(r'"n_samples":(\d+),"n_variables":(\d+)', printed)
        == [("2", "3"), ("2", "1")] * 2
    )

    corn = {"X": np.eye(2, 3), "ids": np.array(["c1", "c2"], dtype=object)}
    file, (_, options) = (
        mat({"corn": corn, "nm": [1100, 1102, 1104]}),
        examples("docs/files.md", "json"),
    )
    dataset = ok(embedded.post("/v1/datasets", files={"nir": file}, data={"options": options}), 201)
    block = ok(embedded.get(f"/v1/datasets/{dataset['id']}/blocks/nir"))
    assert (block["index"], block["columns"]) == (["c1", "c2"], ["1100", "1102", "1104"])


def test_the_examples_of_plots(embedded, tmp_path):
    embedded.fit(frames(), name="fat")
    run_in(tmp_path, "docs/plots.md", "sh", str(embedded.base_url))
    starts = {file.name: file.read_bytes()[:4] for file in tmp_path.iterdir()}
    assert starts == {"fat.html": b"<!do", "scores.svg": b"<svg", "predicted.png": b"\x89PNG"}


def test_the_examples_of_keys_and_backups(tmp_path):
    (create, listing, revoke), (backup, restore) = (
        examples(f"docs/{page}.md", "bash")[0].splitlines() for page in ("security", "operations")
    )
    revoke = re.sub(r"key_\w+", f'"$({listing} | cut -f1)"', revoke)
    script = [f"cd '{tmp_path}'", create, revoke, backup, "rm -r blockpls-data", restore, listing]
    last = run_shell("\n".join(script), "").splitlines()[-1]
    assert re.fullmatch(r"key_\w+\tdefault\tadmin\trevoked .*\tQC manager", last)


@pytest.mark.parametrize(
    ("page", "names"),
    [("path", ["feed", "reactor", "dryer", "product"]), ("decomposition", ["x", "y", "z"])],
)
def test_the_examples_of_specs(embedded, page, names):
    blocks, _ = latent_blocks(20, [6] * len(names))
    dataset = embedded.upload(dict(zip(names, map(frame, blocks), strict=True)))
    spec = json.loads(examples(f"docs/methods/{page}.md", "json")[0])
    spec = (
        spec | {"dataset_id": dataset} if "method" in spec else {"method": spec, "response": None}
    )
    assert embedded.fit(dataset, **spec)["n_components"] == spec["method"]["n_components"]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "methods" in page and examples(page, "python")]
)
def test_python_examples(page, capsys):
    names = {}
    exec("\n".join(examples(page, "python")), names)
    assert any(hasattr(value, "summary_") for value in names.values())


def test_the_walk_through_adding_a_method():
    script = "\n".join([*examples("docs/architecture.md", "python"), USE_THE_NEW_METHOD])
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", *PAGES])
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
