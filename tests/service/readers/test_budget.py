import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from service.errors import TooLarge
from service.readers.blocks import read_table
from service.readers.budget import Budget
from service.schemas.data import TableIn
from tests.support.client import npy
from tests.support.files import jcamp, mat, npz, read_once, refusal, saved, xlsx, zipped

CELLS, UNPACKED = "BLOCKPLS_MAX_CELLS", "BLOCKPLS_MAX_UNPACKED_MB"
ZEROS = np.zeros((1000, 1000))
EXPANDING = {
    "zip": (lambda: zipped({"a.csv": bytes(2**23)}), UNPACKED),
    "gzip": (lambda: gzip.compress(bytes(2**23)), UNPACKED),
    "npy": (lambda: npy(ZEROS)[:200], CELLS),
    "npz": (lambda: npz(X=ZEROS), UNPACKED),
    "matlab": (lambda: mat({"X": sparse.csc_array((10**6, 1000))}), CELLS),
    "parquet": (lambda: saved(pd.DataFrame({"a": ZEROS.ravel()}).to_parquet), CELLS),
    "jcamp": (lambda: jcamp("1As999999999", 10**10 - 1), CELLS),
    "stray cell": (lambda: xlsx(data={"A1": 1, "XFD1048576": 2}), CELLS),
    "long text": (lambda: xlsx(data=[["x" * 30_000, 1]] * 100), UNPACKED),
}


@pytest.mark.parametrize("name", EXPANDING)
def test_a_file_that_expands_is_refused_before_it_does(name):
    make, limit = EXPANDING[name]
    content = make()
    tracemalloc.start()
    try:
        problem = refusal(content, "'x'", limit, status=413, budget=Budget(10_000, 2**20))
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
    assert problem.code == "too_large"


def test_the_long_layout_cannot_multiply_its_rows():
    content = "id,test,value\n" + "".join(f"s{i},t{i},1\n" for i in range(200))
    options = {"id_column": "id", "variable_column": "test", "value_column": "value"}
    refusal(content, CELLS, status=413, budget=Budget(10_000, 0), **options)


def test_blocks_share_a_budget_to_the_last_cell():
    budget = Budget(6, 0)
    read_once("id,a,b\nx,1,2\ny,3,4", budget=budget)
    read_table("y", TableIn(data=[[1], [2]]), budget)
    with pytest.raises(TooLarge, match="6 cells"):
        read_table("z", TableIn(data=[[1]]), budget)
