"""Workbooks, Parquet, arrays and archives."""

import datetime
import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.support.client import npy
from tests.support.files import (
    mat,
    npz,
    ods,
    read,
    read_once,
    refusal,
    saved,
    shown,
    xls,
    xlsx,
    zipped,
)

ROWS = [["sample", 1100.5, "kind"], ["007", 1.234, "rye"], [8, 0.1, "oat"]]
BLOCK = ["1100.5 kind", "007 1.234 rye", "8 0.1 oat"]
X = np.array([[1.5, 2, 3], [4, np.nan, 6]])


@pytest.mark.parametrize(
    "content", [xlsx(data=ROWS), xls(ROWS), ods(ROWS)], ids=["xlsx", "xls", "ods"]
)
def test_a_workbook(content):
    reading = read(content)
    assert (shown(reading), reading.read_as["sheet"]) == (BLOCK, "data")


def test_a_sheet_keeps_its_row_numbers_and_its_typed_cells():
    cells = {"B2": "Report", "B4": "id", "C4": "a", "D4": "day", "E4": "ok"}
    cells |= {"B5": "x", "C5": "2,5", "D5": datetime.date(2024, 3, 9), "E5": True}
    cells |= {"B6": "y", "C6": 1.234, "D6": "two\nlines", "E6": "#DIV/0!"}
    reading = read(xlsx(data=cells))
    assert shown(reading) == ["a day ok", "x 2.5 2024-03-09 TRUE", "y 1.234 two\nlines _"]
    assert reading.read_as["header_row"] == 4


def test_a_sheet_is_chosen_only_if_no_other_has_a_table():
    reading = read_once(xlsx(notes=[["Measured in March"]], empty=[], data=ROWS))
    assert shown(reading) == BLOCK
    assert "'notes'" in reading.warnings[0]
    two = xlsx(nir=ROWS, fat=[["id", "fat"], ["x", 1.5]])
    refusal(two, "'nir', 'fat'", "`sheet`")
    refusal(two, "'Fat'", "'nir', 'fat'", sheet="Fat")
    assert shown(read_once(two, sheet="fat")) == ["fat", "x 1.5"]


def test_parquet_keeps_the_index_and_every_bit():
    table = pd.DataFrame(
        {
            "a": [0.1 + 0.2, None, 5e-324],
            "b": np.array([0.1, np.nan, 3], "f4"),
            "kind": pd.Categorical(["rye", None, "oat"]),
        },
        index=pd.Index([7, 9, 4], name="lot"),
    )
    reading = read(saved(table.to_parquet))
    assert list(reading.frame.samples) == ["7", "9", "4"]
    np.testing.assert_array_equal(reading.frame.values[:, :2], table[["a", "b"]].to_numpy(float))
    assert reading.frame.text == {"kind": ["rye", None, "oat"]}


def test_parquet_without_ids_keeps_its_empty_rows():
    content = saved(pd.DataFrame({"a": [None, 0.5], "b": [None, 1.5]}).to_parquet)
    assert shown(read_once(content)) == ["a b", "1 _ _", "2 0.5 1.5"]


def test_a_json_file():
    assert shown(read('{"columns": ["a"], "index": ["x"], "data": [[1.5]]}')) == ["a", "x 1.5"]
    refusal('{"a": {"x": 1.5}}', "JSON table")


def test_the_options_name_the_arrays_of_an_npz_file():
    content = npz(X=X, ids=["a", "b"], nm=np.array([400.1, 402, 404], "f4"))
    labels = {"id_column": "ids", "variable_column": "nm"}
    assert shown(read(content, **labels)) == ["400.1 402 404", "a 1.5 2 3", "b 4 _ 6"]
    assert shown(read(content, array="X", layout="transposed"))[1] == "1 1.5 4"
    assert shown(read(npz(only=X)))[1] == "1 1.5 2 3"
    refusal(content, "'X', 'ids', 'nm'", "`array`")
    refusal(content, "'nm'", "2 names", array="X", id_column="nm")
    refusal(npz(X=np.array([{}])), "Python objects")
    refusal(npy(np.array([0xD800], "u4").view("U1")), "Unicode")


def test_matlab_structs_and_cell_arrays():
    content = mat({"set": {"X": X, "ids": np.array(["a", "bb"], object)}, "y": [1.0, 2]})
    reading = read(content, array="set.X", id_column="set.ids")
    assert shown(reading) == ["1 2 3", "a 1.5 2 3", "bb 4 _ 6"]
    refusal(content, "'set', 'y'", "`array`")


def test_matlab_versions_and_sparse_arrays():
    assert shown(read_once(mat({"X": X}, format="4"), "old.mat"))[2] == "2 4 _ 6"
    assert shown(read_once(mat({"X": sparse.eye(2)}, do_compression=True)))[2] == "2 0 1"
    refusal(b"MATLAB 7.3 MAT-file".ljust(600), "cannot be read")


def test_files_stack_by_variable_name_also_from_archives():
    files = {"a.csv": "id,1100,kind\nx,1,rye", "b.csv": "id;kind;1100.0\ny;2;2,5"}
    litter = {"__MACOSX/._a.csv": "\0", "d/.DS_Store": "\0", "d/": ""}
    mixed = {"a.csv.gz": gzip.compress(files["a.csv"].encode()), "b.csv": files["b.csv"]}
    for content in (files, zipped(files | litter), mixed):
        reading = read(content)
        assert shown(reading) == ["1100 kind", "x 1 rye", "y 2.5 2"]
        assert "delimiter" not in reading.read_as


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"a": "id,1,2\nx,1,2", "b": "id,1,2.5\ny,1,2"}, ["'a'", "from 1 to 2.5", "'b'"]),
        ({"a": "id,p\nx,1", "b": "id,p\nx,2"}, ["'x'", "`duplicates`"]),
        (zipped({"a.csv": "id,p\nx,1", "readme.txt": "Hello"}), ["'readme.txt'"]),
        (zipped({"inner.zip": zipped({"a.csv": "id,p\nx,1"})}), ["within"]),
        (zipped({"a.csv": "id,p\nx,1"}, zipfile.ZIP_BZIP2), ["Deflate"]),
        (zipped({"a.csv": "id,p\nx,1"}, zipfile.ZIP_STORED).replace(b"x,1", b"x,2"), ["damaged"]),
        (zipped({}), ["empty"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_what_cannot_be_stacked_or_unpacked_is_named(content, words):
    refusal(content, *words)
