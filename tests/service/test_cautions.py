"""What a careful colleague would say of a spec, and when they would say nothing."""

import numpy as np
import pytest

from algorithms.data.block import Block
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from service.assembly.class_codes import code_warnings
from tests.support.client import frame, frames
from tests.support.studies import study_of

PLS = Pls(n_components=2)


@pytest.mark.parametrize(
    ("method", "units", "recipe", "warns"),
    [
        (PLS, 30, {}, True),
        (Opls(n_orthogonal=1), 30, {}, True),
        (Pca(n_components=2), 30, {}, True),
        (PLS, 1, {}, False),
        (PLS, 30, {"scale": "standard"}, False),
        (MultiblockPls(n_components=2), 30, {"weight": "frobenius"}, False),
        (Rosa(n_components=2), 30, {}, False),
    ],
)
def test_a_block_drowns_another_only_by_its_units(method, units, recipe, warns):
    (a, b), y = latent_blocks(20, (400, 4), seed=0)
    warnings = (
        Calibration(study_of([a * units, b], y, **recipe), method, None).run().findings.warnings
    )
    assert any("of 'b', which it drowns" in warning for warning in warnings) == warns


@pytest.mark.parametrize(
    ("values", "warns"),
    [
        ([0] * 30 + [1] * 4, True),
        ([-1, 1] * 5, True),
        ([1, 2, 4] * 5, True),
        (list(range(1, 9)) * 3, True),
        ([0, 10, 20] * 5, False),
        ([0.5, 1.5] * 5, False),
        (np.repeat(range(1, 8), [2, 5, 9, 14, 9, 5, 2]), False),
        (range(1, 9), False),
    ],
)
def test_which_numbers_look_like_classes(values, warns):
    column = np.array(values, dtype=float)[:, None]
    assert bool(code_warnings(Block("y", range(len(column)), ["y"], column))) == warns


def test_categorical_settles_it_either_way(embedded):
    blocks = frames()
    dataset = embedded.upload(blocks | {"y": frame(1.0 + (blocks["y"] > 0).to_numpy())})
    for said in (None, False, True):
        model = embedded.fit(dataset, response={"source": "y", "categorical": said})
        assert any('"categorical": true' in w for w in model["warnings"]) == (said is None)
        assert model["summary"].get("classes") == (["1", "2"] if said else None)


def test_equal_answers_to_a_short_survey_are_not_taken_for_training_samples(embedded):
    def survey(seed):
        items = np.random.default_rng(seed).integers(1, 5, (80, 3))
        return {"x": frame(items[:, :2]), "y": frame(items.sum(axis=1, keepdims=True))}

    model = embedded.fit(survey(0), method={"type": "pls", "n_components": 1})
    for seed, seen in ((1, 0), (0, 80)):
        body = {"dataset_id": embedded.upload(survey(seed))}
        job = embedded.post(f"/v1/models/{model['id']}/evaluations", json=body)
        assert embedded.result(job)["n_in_training"] == seen
