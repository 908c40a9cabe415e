"""The instruments' own formats, R, SPSS, and MATLAB's objects and format 7.3."""

import bz2
import gzip
import lzma
import random
import sys

import h5py
import numpy as np
import pytest

from service.readers.budget import Budget
from tests.support import binaries as make
from tests.support.files import mat, read, read_once, refusal, shown, xls, zipped

X = [[1.5, 2, 3], [4, 5, 6]]


def test_omnic_spectra_and_groups():
    assert shown(read(make.omnic({"rye": [1, 2, 3]}))) == ["4000 3500 3000", "rye 1 2 3"]
    group = {"rye": [1, 2], "oat": [3, 4]}
    assert shown(read(make.omnic(group))) == ["4000 3000", "rye 1 2", "oat 3 4"]
    refusal(make.omnic(group, lasts=[3000, 2000]), "1 and 2", "axis")
    refusal(make.omnic(group)[:-1], "damaged OMNIC")


def test_perkinelmer_and_its_unit():
    assert shown(read(make.perkinelmer([1, 2]), "rye.sp")) == ["4000 3000", "rye 1 2"]
    files = {"a.spa": make.omnic({"a": [1, 2]}), "b.sp": make.perkinelmer([1, 2], b"%T")}
    refusal(files, "'absorbance'", "'transmittance'")


def test_asd_gives_reflectance_wherever_there_is_a_reference():
    content = make.asd([1, 6, 5], [4, 8, 0])
    assert shown(read(content, "a.asd")) == ["350 351 352", "a 0.25 0.75 _"]
    assert shown(read(content, "a.asd", channel="counts"))[1] == "a 1 6 5"
    assert "raw counts" in read(make.asd([1, 6])).warnings[0]
    assert shown(read(make.asd([0.5, 0.25], version=b"ASD", marked=1), "a.001"))[1] == "a 0.5 0.25"
    refusal({"a": content, "b": make.asd([1, 6, 5])}, "'reflectance'", "'counts'")


def test_foss_keeps_reference_values_and_leaves_deleted_samples_out():
    samples = [("A1", X[0], [0, 1.19]), ("gone", X[0], [1, 1]), ("A2", X[1], [12.3, 2])]
    reading = read(make.foss(samples, ["protein", "fat"], deleted=["gone"]))
    assert shown(reading) == ["protein fat 400 402 1100", "A1 _ 1.19 1.5 2 3", "A2 12.3 2 4 5 6"]
    assert "not measured" in reading.warnings[0]


def test_foss_replicates():
    content = make.foss([("A", X[0], []), ("A", X[1], [])])
    assert "`duplicates`" in read(content).warnings[0]
    assert shown(read(content, duplicates="mean")) == ["400 402 1100", "A 2.75 3.5 4.5"]


def test_agilent_is_told_from_a_column_of_numbers_by_its_count():
    content = "10\n4000.5\n3991.5\n1\n2\n4\n" + "0.5\n" * 10
    assert shown(read(content, "a.txt"))[0].startswith("4000.5 3999.5")
    assert read(content + "0.5\n").read_as["format"] == "text"
    refusal(content[:-4], "damaged", name="a.asp")


def test_renishaw_gives_only_the_spectra_that_were_collected():
    reading = read_once(make.wdf([900.5, 800, 700], X, planned=4), "map.wdf")
    assert shown(reading) == ["900.5 800 700", "map_1 1.5 2 3", "map_2 4 5 6"]
    assert "2 of its 4" in reading.warnings[0]


def test_an_r_data_frame_with_a_matrix_a_factor_and_a_date(in_process):
    frame = make.r_frame(
        ["a", "b"],
        y=make.r_vector([7, -(2**31)]),
        kind=make.r_vector([2, 1], levels=["oat", "rye"], class_=["factor"]),
        day=make.r_vector([0.0, 366.0], class_=["Date"]),
        NIR=make.r_matrix(X, None, ["900", "902", "904"]),
    )
    block = ["y kind day 900 902 904", "a 7 rye 1970-01-01 1.5 2 3", "b _ oat 1971-01-02 4 5 6"]
    for pack in (bytes, gzip.compress, bz2.compress, lzma.compress):
        assert shown(read(pack(make.rda(study=frame)))) == block
    assert shown(read(zipped({"a.rds": gzip.compress(make.rds(frame))}))) == block
    assert shown(read(make.rda(study=frame), array="study$NIR"))[:2] == ["900 902 904", "a 1.5 2 3"]


def test_several_blocks_in_an_r_file_need_the_option(in_process):
    blocks = {"nir": make.r_matrix(X, None, None), "ms": make.r_matrix(X, ["a", "b"], list("pqr"))}
    for content in (make.rda(**blocks), make.rds(make.r_frame(2, **blocks))):
        refusal(content, "`array`", "'nir', 'ms'")
        assert shown(read(content, array="ms")) == ["p q r", "a 1.5 2 3", "b 4 5 6"]
        assert not read(content, array="nir").frame.has_ids
        assert shown(read(content, array="nir", layout="transposed"))[1] == "1 1.5 4"


def test_an_r_file_unpacks_within_the_limit():
    content = lzma.compress(make.rds(make.r_vector([0.0] * 2**18)))
    refusal(content, "UNPACKED", status=413, budget=Budget(10**6, 2**20))


def test_spss_has_its_own_missing_codes():
    columns = {"q": [1, -99, 2], "Sample_ID": ["a", "b", "c"], "kind": ["x", "", "x"]}
    content = make.sav(columns, missing_ranges={"q": [-99]}, variable_value_labels={"q": {1: "no"}})
    assert shown(read_once(content)) == ["q kind", "a 1 x", "b _ _", "c 2 x"]


@pytest.mark.parametrize("version", ["5", "7.3"])
def test_a_dataset_object_has_its_axis_labels_and_classes(version, in_process):
    def file(**labels):
        if version == "5":
            return mat({"set": make.dataset(X, **labels)})
        return make.mat73({"set": make.dataset_fields(X, **labels)})

    content = file(ids=["a", "bb"], axis=[9.5, 8, 7], classes=[2, 1], kept=[1])
    reading = read(content)
    assert shown(reading) == ["crop 9.5 8 7", "a oat 1.5 2 3", "bb rye 4 5 6"]
    assert "1 samples as excluded" in reading.warnings[0]
    assert shown(read(content, array="set.data")) == shown(reading)
    assert shown(read(file(names=["fat", "oil", "ash"], axis=[1, 2, 3])))[0] == "fat oil ash"
    earlier = {"format": "matlab", "array": "set.data", "id_column": None, "duplicates": "error"}
    assert shown(read(content, **earlier)) == ["1 2 3", "1 1.5 2 3", "2 4 5 6"]


def test_matlab_7_3():
    content = make.mat73({"set": {"X": np.array(X), "ids": make.cells([["a"], ["bb"]])}, "y": 1.0})
    reading = read_once(content, array="set.X", id_column="set.ids")
    assert shown(reading) == ["1 2 3", "a 1.5 2 3", "bb 4 5 6"]


def test_hdf5_cannot_reach_other_files(tmp_path, in_process):
    (tmp_path / "other").write_bytes(bytes(8))

    def point_outside(file):
        file["linked"] = h5py.ExternalLink(tmp_path / "other", "/X")
        file.create_dataset("stored", (1, 1), "f8", external=[(tmp_path / "other", 0, 8)])

    for name in ("linked", "stored"):
        refusal(make.mat73({}, point_outside), "other files", array=name)


@pytest.mark.parametrize(("parser", "package"), [("spss", "pyreadstat"), ("r", "rdata.parser")])
def test_without_the_extra_the_refusal_says_what_to_install(
    parser, package, in_process, monkeypatch
):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, f"service.readers.native.{parser}", raising=False)
    refusal(b"any", "pip install '.[formats]'", format=parser)


NOISE = random.Random(0).randbytes(3000)


@pytest.mark.parametrize(
    ("content", "name", "word"),
    [
        (b"NIRCAL Project File\0" + NOISE, "a.nir", "BUCHI"),
        (b"Spectral Exte File\0" + NOISE, "a.srs", "OMNIC series"),
        (b"CDF\1" + NOISE, "a.cdf", "netCDF"),
        (b"\x80\4\x95" + NOISE, "a.pkl", "pickle"),
        (xls([["a"]]).replace("Workbook".encode("utf-16-le"), bytes(16)), "a.jws", "JASCO"),
        (NOISE, "a.TRM", "Avantes"),
        (NOISE, "a.bin", "binary"),
        (np.arange(2000, dtype="<u2").clip(0, 200).tobytes(), "a.bin", "binary"),
        (b"Title " * 900 + NOISE, "a.bin", "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_file_is_named_and_not_told_to_set_an_encoding(content, name, word):
    assert "encoding" not in refusal(content, word, name=name).detail
