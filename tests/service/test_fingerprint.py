import hashlib
import json

import numpy as np
import pytest

from service.frame import Frame, fingerprint


@pytest.mark.parametrize("order", "CF")
def test_it_is_the_hash_of_the_labels_and_the_rows_with_one_kind_of_nan(order):
    """Stored datasets and exports hold it, so it can never change."""
    values = np.random.default_rng(0).normal(size=(700, 400))
    values[[0, 699], [3, 399]] = np.nan
    samples, variables = [f"S{i}" for i in range(700)], [str(j) for j in range(400)]
    labels = json.dumps(["x", samples, variables, []]).encode()
    expected = hashlib.sha256(labels + values.astype("<f8").tobytes()).hexdigest()
    values[0, 3] = np.copysign(np.nan, -1)
    assert (
        fingerprint({"x": Frame(samples, variables, np.asarray(values, order=order))}) == expected
    )
