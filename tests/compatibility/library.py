"""What a release gave to Python programs: its pickles, its names and its manual's examples.

This uses public names only, so that it runs on the code of any release.
"""

import inspect
import json
import pickle
import re
import warnings
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np

import algorithms

CHAIN = [("a", "b"), ("b", "y")]
# The estimator, its parameters, and what it is fitted to.
ESTIMATORS = {
    "pls": ("PLS", {"scale": "standard"}, "numbers"),
    "mbpls": ("MBPLS", {"n_components": 2, "cv": 4}, "numbers"),
    "rosa": ("ROSA", {"n_components": 3, "combinations": [["a", "b"]]}, "numbers"),
    "sopls": ("SOPLS", {"max_components": 3}, "numbers"),
    "ipls": ("IPLS", {"strategy": "forward", "cv": 4}, "numbers"),
    "opls": ("OPLS", {"n_orthogonal": 1}, "numbers"),
    "auto": ("Auto", {"cv": 3}, "numbers"),
    "auto_classifier": ("AutoClassifier", {"cv": 3}, "classes"),
    "ridge": ("Ridge", {"reweight": 1, "cv": 4}, "numbers"),
    "kernel": ("KernelRidge", {"length": 1.0, "cv": 4}, "numbers"),
    "ddspls": ("DDSPLS", {"replicates": 10}, "numbers"),
    "ddspls_classifier": ("DDSPLSClassifier", {"lambda_": [0.2], "cv": 4}, "classes"),
    "mddspls": ("MDDSPLS", {"lambda_": 0.2, "n_components": 2, "cv": 4}, "absent"),
    "mddspls_classifier": ("MDDSPLSClassifier", {"lambda_": 0.2, "n_components": 1}, "classes"),
    "pca": ("PCA", {"n_components": 2}, "blocks"),
    "pca_with_y": ("PCA", {"n_components": 2, "cv": 4}, "numbers"),
    "o2pls": ("O2PLS", {"n_components": 1, "n_orthogonal": 1}, "blocks"),
    "npls": ("NPLS", {"n_components": 2}, "numbers"),
    "onpls": ("OnPLS", {}, "blocks"),
    "onpls_with_y": ("OnPLS", {"n_components": 1, "n_orthogonal": 1}, "numbers"),
    "path_mbpls": ("PathMBPLS", {"n_components": 2, "links": CHAIN, "cv": 4}, "numbers"),
    "plspm": ("PLSPM", {"links": CHAIN, "mode": {"a": "B"}, "cv": 4}, "numbers"),
}


def answers(estimator, blocks):
    """All that a fitted estimator says of these blocks, and of itself, as plain data."""
    said = {"transform": estimator.transform(blocks)}
    said |= {name: table.values for name, table in estimator.score_tables(blocks).items()}
    said |= {f"tables_/{name}": table.values for name, table in estimator.tables_.items()}
    if "fitted" in estimator.tables_:
        said["predict"] = estimator.predict(blocks)
    if hasattr(estimator, "predict_proba"):
        said["predict_proba"] = estimator.predict_proba(blocks)
    if hasattr(type(estimator), "coef_"):
        said |= {"coef_": estimator.coef_, "intercept_": estimator.intercept_}
    return {name: np.asarray(values).tolist() for name, values in said.items()}


def fitted():
    """Each estimator by name, fitted, with new samples for it."""
    random = np.random.default_rng(0)
    factors = random.normal(size=(28, 3))
    a, b, y = (
        factors @ random.normal(size=(3, p)) + random.normal(0, 0.3, (28, p)) for p in (6, 4, 2)
    )
    holed = np.where(np.arange(28)[:, None] % 5 == 1, np.nan, b)
    studies = {
        "blocks": (b, None),
        "numbers": (b, y[:24]),
        "absent": (holed, y[:24]),
        "classes": (b, np.where(y[:24, 0] > np.median(y[:24, 0]), "high", "low")),
    }
    for name, (kind, parameters, study) in ESTIMATORS.items():
        second, response = studies[study]
        estimator = getattr(algorithms, kind)(**parameters)
        with warnings.catch_warnings(action="ignore"):
            estimator.fit({"a": a[:24], "b": second[:24]}, response)
        yield name, estimator, {"a": a[24:], "b": second[24:]}


def _classes(root):
    """Each module, with the public classes that it defines."""
    for package in ("algorithms", "service", "worker"):
        for file in sorted((root / package).rglob("*.py")):
            path = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
            if not path.endswith("__main__"):
                classes = inspect.getmembers(import_module(path), inspect.isclass)
                yield path, [n for n, c in classes if c.__module__ == path and n[0] != "_"]


def examples(root):
    for page in [root / "README.md", *sorted(root.glob("docs/**/*.md"))]:
        if found := re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S):
            yield page.relative_to(root).as_posix(), "\n".join(found)


def record(file):
    root = Path(algorithms.__file__).parents[1]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("classes.json", json.dumps(dict(_classes(root)), indent=1))
        for page, code in examples(root):
            archive.writestr(f"examples/{page}", code)
        for name, estimator, new in fitted():
            content = pickle.dumps((estimator, new, answers(estimator, new)))
            archive.writestr(f"pickles/{name}", content)
