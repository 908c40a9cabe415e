import itertools
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.files import (
    ABSORBANCE,
    MATCH,
    SAMPLE_CHANNEL,
    TRANSMITTANCE,
    jcamp,
    old_spc,
    opus,
    read,
    read_once,
    refusal,
    shown,
    spc,
    zipped,
)


@pytest.mark.parametrize(
    "data",
    [
        "100 10 12 14 14\n104 14, -3.0, 5E+1",
        "100+10+12+14+14\n104+14-3+50",
        "100A0A2A4A4\n104A4cE0",
        "100A0A2A4U\n105cE0",
        "100A0KK%\n103A4%j7N3\n106E0",
        "100A0KT%T\n104A4j7N3",
        "100A0KT\n102A4Uj7N3",
    ],
)
def test_each_form_of_jcamp_gives_the_same_spectrum(data):
    reading = read(jcamp(data, 7, more="##Y_FACTOR= 0.5\n"))
    assert shown(reading) == ["100 101 102 103 104 105 106", "A 5 6 7 7 7 -1.5 25"]
    assert not reading.warnings


def letter(number, positive, negative):
    digits = str(abs(number))
    return (negative if number < 0 else positive)[int(digits[0])] + digits[1:]


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(st.lists(st.integers(-3, 3) | st.integers(-(10**9), 10**9), min_size=2), st.integers(1, 12))
def test_difdup_gives_back_what_was_compressed(values, width):
    lines = []
    for start in range(0, len(values), width):
        line = f"{start}{letter(values[start], '@ABCDEFGHI', ' abcdefghi')}"
        for step, same in itertools.groupby(np.diff(values[start : start + width + 1]).tolist()):
            count = len(list(same))
            line += letter(step, "%JKLMNOPQR", " jklmnopqr")
            line += letter(count, " STUVWXYZs", "") * (count > 1)
        lines.append(line)
    reading = read_once(jcamp("\n".join(lines), len(values)))
    assert (reading.frame.values.tolist(), reading.warnings) == ([values], [])


def test_jcamp_pairs_pages_and_blocks():
    pairs = "##TITLE=\n##XFACTOR=2\n##XYPOINTS=(XY..XY)\n1,0.5; 2.5,?\n##END="
    assert shown(read(pairs, "rye.jdx")) == ["2 5", "rye 0.5 _"]
    pages = (
        "##TITLE=N\n##NTUPLES=NMR SPECTRUM\n##SYMBOL=X,R,I\n##VAR_DIM=2,2,2\n##FIRST=9,0,0\n"
        "##LAST=8,0,0\n##FACTOR=1,\n 10,1\n##PAGE=1\n##DATA TABLE=(X++(R..R)), XYDATA\n9 1 2\n"
        "##PAGE=2\n##DATA TABLE=(X++(I..I)), XYDATA\n9 3 4\n##END NTUPLES=\n##END="
    )
    assert shown(read(pages)) == ["9 8", "N 10 20"]
    blocks = jcamp("1 1 2", 2, more="##YFACTOR=3\n") + jcamp("1 3 4", 2, "B")
    assert shown(read(f"##TITLE=all\n##BLOCKS=2\n{blocks}##END=")) == ["100 101", "A 3 6", "B 3 4"]


def test_an_axis_is_named_without_rounding_noise():
    variables = read(jcamp("1 1 2 3 4", 4, first=0.1, last=0.4)).frame.variables
    assert list(variables) == ["0.1", "0.2", "0.3", "0.4"]


def test_the_checks_of_jcamp_warn():
    assert "line '8'" in read(jcamp("100A0K\n101A3K", 3)).warnings[0]
    assert "FIRSTY" in read(jcamp("100 10 20", 2, more="##FIRSTY=20\n")).warnings[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (jcamp("100 1 2", 3), ["3 points", "has 2"]),
        (jcamp("100As99999999999", 3), ["Line 7", "repeats"]),
        (jcamp("100 1 2.5.1", 3), ["Line 7"]),
        (jcamp("100 1 2 x", 2), ["Line 7", "'x'"]),
        (jcamp("100 1 25", 2)[:-9], ["cut short"]),
        (jcamp("100 1 2", 2, last="?"), ["LASTX"]),
        (jcamp("1 1 2", 2) + jcamp("1 1 2", 2, first=7), ["from 7 to 8"]),
        ("##TITLE=A\n##PEAK TABLE=(XY..XY)\n1,2\n##END=", ["Peak tables"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_damaged_jcamp_is_refused(content, words):
    refusal(content, *words)


@pytest.mark.parametrize(
    "content",
    [
        spc([[1, -2, 70000], [16, 32, -48]], [31, 28]),
        spc([[1, -2, 70000], [16, 32, -48]], [31, 28], order=">"),
        spc([[0.5, -1, 35000], [1, 2, -3]], [-128, -128], "f4"),
        spc([[1, -2, 70000], [16, 32, -48]], [31, 28], axis=[10, 15, 20]),
        spc([[1, -2, 70000], [16, 32, -48]], [31, 28], axis=[10, 15, 20], flags=64),
        old_spc([[1, -2, 70000], [16, 32, -48]], [31, 28]),
    ],
    ids=["new", "big-endian", "floats", "listed axis", "own axes", "old"],
)
def test_each_spectrum_of_an_spc_file_has_its_own_exponent(content):
    assert shown(read(content, "a.spc")) == ["10 15 20", "a_1 0.5 -1 35000", "a_2 1 2 -3"]
    refusal(content[:-1], "damaged")


def test_spc_with_short_integers():
    assert shown(read(spc([[2**14, -(2**13)]], [-1], "i2"), "a.spc")) == [
        "10 20",
        "a 0.125 -0.0625",
    ]


def test_opus_gives_the_newest_result_unless_another_is_named():
    content = opus([(ABSORBANCE, [1, 2, 3]), (ABSORBANCE, [4, 5, 6]), (SAMPLE_CHANNEL, [7, 8, 9])])
    reading = read(content)
    assert shown(reading) == ["4000 3500 3000", "wheat 7 4 5 6"]
    assert "'a_2'" in reading.warnings[0]
    assert shown(read(content, array="a_2"))[1] == "wheat 7 1 2 3"
    assert shown(read(content, "run.0", array="sm", id_column="file"))[1] == "run 7 8 9"
    refusal(content, "'t'", "'a_2'", array="t")


def test_an_opus_series_is_a_sample_for_each_spectrum():
    content = opus([(ABSORBANCE, [[1, 2], [3, 4]])], "run")
    assert shown(read(content)) == ["4000 3000", "run_1 1 2", "run_2 3 4"]


def test_opus_scales_its_integers():
    assert (
        shown(read(opus([(ABSORBANCE, [1, -2])], scale=0.25, kind="<i4")))[1] == "wheat 7 0.25 -0.5"
    )


def test_damaged_opus_is_refused():
    content = opus([(SAMPLE_CHANNEL, [7, 8]), (ABSORBANCE, [1, 2])])
    refusal(content[:-4], "damaged")
    size = b"SNM\0" + struct.pack("<hh", 2, 8)
    refusal(content.replace(size, size[:-2] + struct.pack("<h", -4)), "negative")
    at = content.rindex(b"NPT") + 8
    refusal(content[:at] + b"\x09" + content[at + 1 :], "'a'", "damaged")


def test_opus_gives_the_sample_and_not_a_library_match():
    reading = read(opus([(ABSORBANCE, [1, 2]), (MATCH, [3, 4])]))
    assert shown(reading)[1] == "wheat 7 1 2"
    assert "'match'" in reading.warnings[0]


@pytest.mark.parametrize(
    "last",
    [
        (ABSORBANCE | 4 << 19, [7, 8, 9]),
        (ABSORBANCE, [7, 8, 9]),
        (ABSORBANCE, [7]),
        (TRANSMITTANCE, [7, 8]),
    ],
)
def test_opus_passes_over_a_last_block_without_a_status_block(last):
    reading = read(opus([(ABSORBANCE, [1, 2]), last], lacks_status=True))
    assert shown(reading)[1] == "wheat 7 1 2"
    assert "passed over" in reading.warnings[0]
    refusal(opus([(SAMPLE_CHANNEL, [1, 2]), last], lacks_status=True), "damaged", "'sm'")


def test_single_spectra_stack_whatever_their_format():
    files = {"a.spc": spc([[1, 2]], [32]), "b.dx": jcamp("10 3 4", 2, "B", 10, 20)}
    for content in (files, zipped(files)):
        assert shown(read(content)) == ["10 20", "a 1 2", "B 3 4"]
    assert not read(files, id_column=None).frame.has_ids


def test_absorbance_is_not_stacked_on_transmittance():
    files = {"a.0": opus([(ABSORBANCE, [1, 2])], "a"), "b.0": opus([(TRANSMITTANCE, [1, 2])], "b")}
    refusal(files, "'absorbance'", "'transmittance'")
