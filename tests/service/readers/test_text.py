import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.readers.tables import body
from tests.support.files import read, refusal, shown

CLEAN = "sample,fat,mass\nS1,1.5,1200.25\nS2,-2.25,30\nS3,3,0.5\n"
BLOCK = ["fat mass", "S1 1.5 1200.25", "S2 -2.25 30", "S3 3 0.5"]
HEAD, ROWS = CLEAN.split("\n", 1)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "space after comma": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "trailing minus": CLEAN.replace("-2.25", "2.25-"),
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "exponents": CLEAN.replace("1.5", "15E-1"),
    "windows": ("\ufeff" + CLEAN.replace("\n", "\r\n") + "\x1a").encode(),
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "sep line": "sep=;\n" + GERMAN,
    "title": "Report, batch 7, March, 2024\n\n" + CLEAN,
    "titles with commas": "Report, a, b\nMore, c, d\n" + GERMAN,
    "padded title": "Report,,\n,,\n" + CLEAN,
    "settings": "Operator:,A,\nScans:,32,64\n" + CLEAN,
    "comments": "# one, two, three\n" + CLEAN + "# the end\n",
    "groups": ",Chemistry,Chemistry\n" + CLEAN,
    "units": f"{HEAD}\n,%,g\n{ROWS}",
    "named units": f"{HEAD}\nEnhet,g/100 g,mg\n{ROWS}",
    "pandas' index name": ",fat,mass\nsample,,\n" + ROWS,
    "empty rows and columns": CLEAN.replace(",", ",,").replace("\n", ",\n\n,,,,,\n"),
    "offset": "\n" + "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "R's short header": CLEAN.removeprefix("sample,"),
    "R's row numbers": ',sample,fat,mass\n"1",S1,1.5,1200.25\n"2",S2,-2.25,30\n"3",S3,3,0.5\n',
    "NumPy's header": "# " + CLEAN.replace(",", " "),
    "ids last": "fat,mass,Sample ID\n1.5,1200.25,S1\n-2.25,30,S2\n3,0.5,S3\n",
    "joined files": CLEAN.replace("S3", HEAD + "\nS3"),
    "totals": CLEAN + "Mean,0.75,410.25\nSD,2.7,684\n",
    "footnote": CLEAN + "Note: measured twice,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_is_the_same_however_it_was_saved(name):
    assert shown(read(SAVED[name])) == BLOCK


@pytest.mark.parametrize(
    ("content", "block"),
    [
        (
            'id,a\n007,1\n1E5,2\n1.10,3\nNA,4\n="08",5',
            ["a", "007 1", "1E5 2", "1.10 3", "NA 4", "08 5"],
        ),
        ("id,a,b\nx,NA,#N/A\ny,-,\nz,1,NaN", ["a b", "x _ _", "y _ _", "z 1 _"]),
        ("id,a,b\nx,NA,NA\ny,1,2\nz,3,4", ["a b", "x _ _", "y 1 2", "z 3 4"]),
        ("id;1100,5;1102,5\nx;1;2", ["1100.5 1102.5", "x 1 2"]),
        ("Product,1100,1102,1104\nrye,0.1,0.2,0.1", ["1100 1102 1104", "rye 0.1 0.2 0.1"]),
        (
            "1100,1102,1104\n0.1,0.2,0.3\n0.2,0.3,0.4",
            ["1100 1102 1104", "1 0.1 0.2 0.3", "2 0.2 0.3 0.4"],
        ),
        ("0,1\n0.5,0.25\n1.5,0.75", ["0 1", "1 0.5 0.25", "2 1.5 0.75"]),
        ("0.1,0.3,0.2\n0.2,0.5,0.4", ["1 2 3", "1 0.1 0.3 0.2", "2 0.2 0.5 0.4"]),
        ("S1,1,2,3\nS2,4,5,7", ["1 2 3", "S1 1 2 3", "S2 4 5 7"]),
        ("S1,,,,5\nS2,1,2,3,4\nS3,4,2,3,1", ["1 2 3 4", "S1 _ _ _ 5", "S2 1 2 3 4", "S3 4 2 3 1"]),
        ("S1,0.5,lost\nS2,0.7,1\nS3,0.6,2", ["1 2", "S1 0.5 lost", "S2 0.7 1", "S3 0.6 2"]),
        ("S1,rye\nS2,oat", ["1", "S1 rye", "S2 oat"]),
        ("id,a\n,-\n01,0.5\n02,0.7", ["a", "01 0.5", "02 0.7"]),
        ("Product,a\nrye,inf\noat,1\nrice,2", ["a", "rye inf", "oat 1", "rice 2"]),
        ("1.5\n2.5\n0.5", ["1", "1 1.5", "2 2.5", "3 0.5"]),
        ("fat\n1,5\n2,25", ["fat", "1 1.5", "2 2.25"]),
        ("NO,CO\n0.5,1.5\n0.7,2.5", ["NO CO", "1 0.5 1.5", "2 0.7 2.5"]),
        ("passed\nYes\nNo\nYes", ["passed", "1 Yes", "2 No", "3 Yes"]),
        (
            '"kind"\n"S1" "a"\n"S2" "b"\n"S3" "c"'.replace(" ", ","),
            ["kind", "S1 a", "S2 b", "S3 c"],
        ),
        ("Site,a\nField,1.5\nLab,2.5\nShop,3.5", ["a", "Field 1.5", "Lab 2.5", "Shop 3.5"]),
        ("Lab report\nProduct name,y\nPr 1,25\nPr 2,50", ["y", "Pr 1 25", "Pr 2 50"]),
        ("id,taxon,a\nx,p;q;r,1\ny,p;q;s,2", ["taxon a", "x p;q;r 1", "y p;q;s 2"]),
        (
            'id,note,a\nx,"two\nlines, ""b""",1\ny,5" pipe,2',
            ["note a", 'x two\nlines, "b" 1', 'y 5" pipe 2'],
        ),
        ("id,age\nx,<18\ny,adult\nz,none", ["age", "x <18", "y adult", "z none"]),
        ("id,a\nAnn,1\nBob,2\nMax,2", ["a", "Ann 1", "Bob 2", "Max 2"]),
        ("No,Sample,a\n1,x,0.5\n2,y,0.7", ["No a", "x 1 0.5", "y 2 0.7"]),
        (
            "Sample name,rye\nScans,32\n\nid,a,b,c,d\nx,1,2,3,4\ny,5,6,7,8",
            ["a b c d", "x 1 2 3 4", "y 5 6 7 8"],
        ),
        ("Wavelength (nm),A,B\nnm,Abs,Abs\n400,1,2\n402,3,4", ["400 402", "A 1 3", "B 2 4"]),
    ],
)
def test_tables_that_invite_a_misreading(content, block):
    assert shown(read(content)) == block


@pytest.mark.parametrize(
    ("content", "words", "options", "block"),
    [
        (
            "id;a\nx;1,234\ny;5,678",
            ["'1,234'", "`decimal`"],
            {"decimal": ","},
            ["a", "x 1.234", "y 5.678"],
        ),
        (
            "id;a\nx;1.234\ny;987",
            ["'1.234'", "`decimal`"],
            {"decimal": ","},
            ["a", "x 1234", "y 987"],
        ),
        ("id\ta\nx\t1.234\ny\t987", ["`decimal`"], {"decimal": "."}, ["a", "x 1.234", "y 987"]),
        (
            "lot,a\n7,0.5\n9,0.6\n4,0.7",
            ["'lot'", "`id_column`"],
            {"id_column": "lot"},
            ["a", "7 0.5", "9 0.6", "4 0.7"],
        ),
        (
            "Product,1100\nrye,0.5\noat,0.6",
            ["Line 1", "`header_row`"],
            {"header_row": 1},
            ["1100", "rye 0.5", "oat 0.6"],
        ),
        (
            "Details,Values\nProduct,y\nrye,1\noat,2",
            ["line 2", "`header_row`"],
            {"header_row": 2},
            ["y", "rye 1", "oat 2"],
        ),
        (
            "id,a\nx,1\ny,5\nx,2",
            ["'x'", "`duplicates`"],
            {"duplicates": "mean"},
            ["a", "x 1.5", "y 5"],
        ),
        ("id,a\nx,1\ny,5\nx,2", ["'x'"], {"duplicates": "last"}, ["a", "x 2", "y 5"]),
    ],
)
def test_what_is_ambiguous_is_refused_and_an_option_settles_it(content, words, options, block):
    refusal(content, *words)
    assert shown(read(content, **options)) == block


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('id,a\n"x,1\ny,2\nz,3', ["Line 2", "quote"]),
        ('id,a\n"x,1\ny,2\nz",3', ["Line 2", "quote"]),
        ("id,a\nx,1\ny,2,5\nz,3", ["Line 3", "3 cells"]),
        ("id,a\nx,1\n,2", ["Line 3", "'id'"]),
        ("id,a\nx\0,1", ["Line 2", "NUL"]),
        ("id,a\nééé,1\nà,2\n".encode() + b"\xe9,3", ["UTF-8", "`encoding`"]),
        ("id,a\nx,1,5\ny,2,25", ["Line 2", "decimal"]),
        ("%PDF-1.7", ["PDF"]),
    ],
)
def test_a_broken_table_is_refused_with_its_place(content, words):
    refusal(content, *words)


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ('id,a,b\nx,0.5,"1,234"\ny,0.7,5', "thousands"),
        ("id,a\nx,1.5\ny,2,5\nz,3.5".replace(",", ";", 3).replace("z,", "z;"), "'2,5'"),
        ("id,a\nx,12.5%\ny,13%", "'12.5%'"),
        ("id,a\nx,1\ny,inf\nz,2", "'inf'"),
        ("a,b\n0.5,1\n,\n0.7,2", "Empty lines"),
        ("0.1,0.3,0.2\n0.2,0.5,0.4", "`header_row`"),
        (SAVED["totals"], "'Mean'"),
        (SAVED["units"], "Line 2"),
    ],
)
def test_a_doubtful_decision_comes_with_a_warning(content, word):
    (warning,) = read(content).warnings
    assert word in warning


@pytest.mark.parametrize(
    ("id", "encoding"),
    [("Blé µ", "cp1252"), ("Пшеница озимая", "cp1251"), ("小麦粉のサンプル", "cp932")],
)
def test_a_code_page_is_found_and_owned_up_to(id, encoding):
    reading = read(f"id,a\n{id},1\n".encode(encoding))
    assert list(reading.frame.samples) == [id]
    assert encoding in reading.warnings[0]


def test_ids_have_one_spelling():
    assert list(read("id,a\nBle\u0301\u00a01 ,1").frame.samples) == ["Blé 1"]


@pytest.mark.parametrize("layout", ["wide", "transposed"])
@pytest.mark.parametrize(("rule", "value"), [("missing", "_"), ("half", "0.025"), ("zero", "0")])
def test_values_below_a_limit(layout, rule, value):
    rows = [["id", "a", "age"], ["x", "1,5", "<18"], ["y", "< 0,05", "adult"]]
    rows = rows if layout == "wide" else zip(*rows, strict=True)
    reading = read("\n".join(map(";".join, rows)), layout=layout, below_limit=rule)
    assert shown(reading) == ["a age", "x 1.5 <18", f"y {value} adult"]
    assert np.isnan(reading.frame.values[:, 1]).all()


def test_a_limit_that_is_not_stated_cannot_be_halved():
    content = "id,a\nx,1\ny,< LOD"
    assert "1 cells are below" in read(content).warnings[0]
    refusal(content, "line 3", "`below_limit`", below_limit="half")


def test_the_long_layout():
    content = "lot;test;result\nx;fat;1,5\nx;kind;rye\ny;fat;2\ny;fat;3\nz;kind;oat"
    options = {"id_column": "lot", "variable_column": "test", "value_column": "result"}
    refusal(content, "'y'", "'fat'", "`duplicates`", **options)
    refusal(content, "value_column", "'result'", layout="long", id_column="lot")
    block = shown(read(content, duplicates="mean", **options))
    assert block == ["fat kind", "x 1.5 rye", "y 2.5 _", "z _ oat"]


@pytest.mark.parametrize(
    ("before", "between", "after"),
    [
        ("", ",", ""),
        ("", " ", ""),
        ("nm,Abs\n", ",", ""),
        ("#Wave\t#Intensity\n", "\t", ""),
        ("Data from the spectrometer on the second bench\n", " ", ""),
        ("TITLE,rye\nNPOINTS,30\nXYDATA\n", ",", "\n[Comments]\nOperator,A\nScans,32\n"),
        ("Sample name,rye\nScans,32\n\nWavenumber,Absorbance\n", ",", ""),
    ],
)
def test_a_file_with_one_spectrum_is_a_sample_named_after_it(before, between, after):
    x, y = 400 + 2 * np.arange(30), np.arange(30) % 7 / 8
    lines = "".join(f"{a}{between}{b}\n" for a, b in zip(x, y, strict=True))
    frame = read(before + lines + after, "runs/rye 1.txt").frame
    assert (list(frame.samples), list(frame.variables)) == (["rye 1"], [str(a) for a in x])
    assert frame.values.tolist() == [y.tolist()]


def test_a_rising_first_column_is_not_always_an_axis():
    lines = [f"{10 * i},{i % 3}.5,{i % 4}.5" for i in range(1, 30)]
    assert read("\n".join(["ppm,1100,1102", *lines])).read_as["layout"] == "wide"
    assert read("\n".join(["id,a,b", *lines])).frame.values.shape == (29, 2)
    refusal("\n".join([",a,b", *lines]), "`layout`")


def test_batches_change_nothing(monkeypatch):
    rows = [
        [f"S{i}", f"{i}.5", "<2" if i % 9 == 0 else "3", "x" if i == 70 else "4"] for i in range(99)
    ]
    content = "id,a,b,c\n" + "\n".join(map(",".join, rows))
    options = [{"below_limit": "half", "layout": layout} for layout in ("wide", "transposed")]
    whole = [shown(read(content, **each)) for each in options]
    monkeypatch.setattr(body.Body._batches, "__defaults__", (50,))
    assert [shown(read(content, **each)) for each in options] == whole
    assert whole[0][1:3] == ["S0 0.5 1 4", "S1 1.5 3 4"]


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    ids=st.lists(
        st.text("Aé7 ,;\"'.-", min_size=1).map(str.strip).filter(bool),
        min_size=1,
        max_size=5,
        unique=True,
    ),
    numbers=st.lists(st.floats(allow_infinity=False), min_size=10, max_size=10),
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_numbers_and_ids_come_back_to_the_bit(ids, numbers, delimiter, mark, encoding):
    values = np.column_stack([np.full(5, 0.5), np.reshape(numbers, (5, 2))])[: len(ids)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["sample", "a", "b", "c"])
    for id, row in zip(ids, values.tolist(), strict=True):
        writer.writerow([id, *(repr(value).replace(".", mark) for value in row)])
    frame = read(text.getvalue().encode(encoding)).frame
    assert list(frame.samples) == ids
    np.testing.assert_array_equal(frame.values, values)


def test_labels_of_several_words_do_not_make_spaces_the_delimiter():
    text = "sample,k\n" + "".join(f"S{i},class number {i % 2}\n" for i in range(4))
    frame = read(text).frame
    assert (frame.samples[0], frame.text["k"][0]) == ("S0", "class number 0")
