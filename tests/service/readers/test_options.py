"""Rows under the header, the table's end, chosen columns, and codes for missing values."""

import numpy as np
import pytest

from service.cli import arguments
from service.readers.blocks import read_table
from service.schemas.data import ReadOptions, TableIn
from tests.support.files import advised, npz, read, read_once, refusal, shown

HEAD, ROWS = "Sample,fat,mass\n", "S1,1.5,20\nS2,2.5,30\nS3,3,40\n"
BLOCK = ["fat mass", "S1 1.5 20", "S2 2.5 30", "S3 3 40"]


@pytest.mark.parametrize(
    "below",
    [
        "str,float,int",
        "string,continuous,continuous\nmeta,,class",
        "s,c,c\nm,,",
        "#q2:types,numeric,numeric",
        "Type,numeric,numeric",
        ",%,g\nunicode,float,float",
        "Name,How much fat is there?,What does it weigh?",
        'Name,Fat,Mass\n"{""ImportId"":""a""}","{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"',
        "text,min,rpm",
    ],
)
def test_rows_about_the_columns_are_skipped_with_a_warning(below):
    reading = read(f"{HEAD}{below}\n{ROWS}")
    assert shown(reading) == BLOCK
    assert "`skip_rows`" in reading.warnings[0]


def test_the_option_says_how_many_rows_are_under_the_header():
    assert shown(read(f"{HEAD}limit,9,99\n{ROWS}", skip_rows=1)) == BLOCK
    assert shown(read(f"{HEAD}S0,%,g\n{ROWS}", skip_rows=0))[1] == "S0 % g"


def test_units_that_look_like_a_second_header():
    content = "ID,Yield,Mass\nNo.,t ha-1,g plant-1\n1,1.5,2\n2,2.5,3\n3,2.5,4\n"
    options = advised(refusal(content, "line 1 and line 2"), "skip_rows")
    assert shown(read(content, header_row=1, **options))[:2] == ["Yield Mass", "1 1.5 2"]


def test_a_class_of_orange_is_no_id():
    content = "kind\ta\tb\nrye oat\tc\tc\nclass\t\t\nrye\t1\t2\noat\t3\t4\nrye\t5\t6\n"
    assert shown(read(content)) == ["kind a b", "1 rye 1 2", "2 oat 3 4", "3 rye 5 6"]


def test_text_below_a_table():
    reading = read(
        f"{HEAD}{ROWS}\nNotes\nOperator,Ann\nMeasured twice, then dried, cooled, weighed"
    )
    assert shown(reading) == BLOCK
    assert "Line 6" in reading.warnings[0]
    assert "last_row" not in reading.read_as  # the next export may be longer
    close = f"{HEAD}{ROWS}Operator,Ann\n"
    assert shown(read(close, **advised(refusal(close, "Line 5"), "last_row"))) == BLOCK


def test_rows_after_a_gap_are_kept():
    assert shown(read(f"{HEAD}{ROWS}\n# second day\nS4,5,6"))[-1] == "S4 5 6"


def test_columns_by_name_pattern_or_position():
    content = "id,a [%],raw_1,raw_2,a [%],b?\nx,1,2,3,4,5\ny,6,7,8,9,0"
    assert shown(read(content, columns=["raw_*"])) == ["raw_1 raw_2", "x 2 3", "y 7 8"]
    assert shown(read(content, drop_columns=["#2", "raw*"]))[:2] == ["a [%] b?", "x 4 5"]
    assert shown(read(content, columns=["*?", "#3"]))[0] == "raw_1 b?"
    assert "'Raw*'" in read(content, drop_columns=["* [%]", "Raw*"]).warnings[0]
    assert shown(read(npz(X=np.eye(3)), drop_columns=["2"]))[:2] == ["1 3", "1 1 0"]


def test_a_column_without_a_sample_id_can_be_dropped():
    content = "Wavelength,A,,B\n400,1,2,3\n402,4,5,6"
    options = advised(refusal(content, "Column 3"), "drop_columns")
    assert shown(read(content, **options)) == ["400 402", "A 1 4", "B 3 6"]


def test_the_long_layout_by_position():
    content = "x,fat,1.5\nx,mass,20\ny,fat,2.5\n"
    refusal(content, '"#2"', layout="long", header_row=0)
    options = {"id_column": "#1", "variable_column": "#2", "value_column": "#3", "header_row": 0}
    assert shown(read(content, **options)) == ["fat mass", "x 1.5 20", "y 2.5 _"]


def survey(*answers):
    return "id,q\n" + "".join(f"r{k},{answer}\n" for k, answer in enumerate(answers))


@pytest.mark.parametrize(
    "answers",
    [(1, 5, -99, 3), (20.5, 400, -999, 90), (1, 7, -9, -99), (1, 5, 99, 3), (-0.5, 0.7, -999.9, 1)],
)
def test_a_missing_code_is_warned_of_and_the_advice_removes_it(answers):
    reading = read(survey(*answers))
    assert reading.frame.values[2, 0] == answers[2]
    mended = read(survey(*answers), **advised(reading.warnings, "missing_codes"))
    assert np.nanmax(np.abs(mended.frame.values)) == max(answers[:2] + answers[3:])
    assert (np.isnan(mended.frame.values[2, 0]), mended.warnings) == (True, [])
    assert not read(survey(*answers), missing_codes=[]).warnings


@pytest.mark.parametrize("answers", [(60, 85, 99), (-80, -99, -40), (-9, -4, 3), (99, 99, 99)])
def test_ordinary_values_are_not_taken_for_codes(answers):
    assert not read(survey(*answers)).warnings


def test_counts_are_not_taken_for_codes():
    counts = np.random.default_rng(0).lognormal(0, 3, (8, 3000)).astype(int)
    assert (counts.max(axis=0) == 99).any()
    assert not read_once(npz(X=counts)).warnings


def test_codes_by_variable_as_text_and_before_any_mean():
    content = "id,age,q\nx,99,99\ny,40,refused\ny,42,2\n"
    reading = read(content, missing_codes={"q": [99, "refused"]}, duplicates="mean")
    assert (shown(reading), reading.frame.text) == (["age q", "x 99 _", "y 41 2"], {})
    refusal(content, "'Q'", "'age'", missing_codes={"Q": [99]})
    long = {"id_column": "id", "variable_column": "test", "value_column": "value"}
    content = "id,test,value\nx,a,-99\nx,a,4\n"
    assert shown(read(content, missing_codes=[-99], duplicates="mean", **long)) == ["a", "x 4"]
    single = npz(X=np.array([[-99.9, 1]], "f4"))
    assert shown(read(single, missing_codes=[-99.9]))[1] == "1 _ 1"


def test_one_new_sample_in_json_is_checked_for_codes_too():
    (warning,) = read_table("x", TableIn(data=[[3, -99, 5]])).warnings
    assert "null" in warning


def test_the_command_line_takes_lists_and_counts():
    settings = ["x.columns=a*", "x.columns=1100", "x.missing_codes=[-99]", "x.last_row=9"]
    options = ReadOptions(**arguments.reading(settings)["x"])
    assert (options.columns, options.missing_codes, options.last_row) == (["a*", "1100"], [-99], 9)
