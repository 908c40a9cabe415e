"""Spectrometers' text exports: channels, settings above, logs below, and no header at all."""

import numpy as np
import pytest

from tests.support.files import advised, jcamp, read, refusal, shown

X = 400.5 + 2 * np.arange(30)
DARK, WHITE = 90.0 + np.arange(30) % 3, 1100.0 + 10 * (np.arange(30) % 5)
Y = (1 + np.arange(30) % 7) / 8
RAW, ZERO = DARK + Y * (WHITE - DARK), np.zeros(30)
SETTINGS = "".join(f"setting {k};{k % 7}\n" for k in range(260))


def lines(*columns, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def tabs(*columns):
    return lines(*columns, between="\t")


SCANS = {
    "NIRscan": "Method:,Column 1,,\nPGA Gain:,64,,\nWavelength (nm),Absorbance (AU),"
    "Reference Signal (unitless),Sample Signal (unitless)\n" + lines(X, Y, WHITE, RAW),
    "AvaSoft": "\nIntegration time [ms]: 6,00\nWave ;Sample ;Dark ;Reference;Reflectance\n"
    "[nm] ;[counts] ;[counts] ;[counts] ;[%]\n\n"
    + lines(X, RAW, DARK, WHITE, Y, between=";").replace(".", ","),
    "AvaSoft's scope": "Wave;Sample;Dark;Reference;Scope\n[nm];[counts];[counts];[counts]\n"
    + lines(X, Y, ZERO, ZERO, between=";"),
    "Jaz": "Jaz Data File\n>>>>>Begin Processed Spectral Data<<<<<\nW\tD\tR\tS\tP\n"
    + tabs(X, DARK, WHITE, RAW, Y) + ">>>>>End Processed Spectral Data<<<<<\n",
    "Spectral Evolution": "Comment: \nTemperature (C): 25.1,8.5,-5.8\nColumns [4]:\nData:\n"
    "Wvl\tNorm. DN (Ref.)\tNorm. DN (Target)\tReflect. %\n" + tabs(X, WHITE, RAW, Y),
    "B&W Tek": SETTINGS + "Pixel;Wavelength;Raman Shift;Dark;Reference;Raw data #1;"
    "Dark Subtracted #1;Absorbance #1;\n0; ; ;1;9;2;1;0;\n"
    + lines(range(1, 31), X + 200, X, DARK, ZERO + 9, RAW, Y, ZERO, [""] * 30, between=";"),
    "SVC": "/*** SIG Data ***/\nunits= Radiance, Radiance\ndata= \n"
    + lines(X, WHITE, WHITE * Y / 100, Y, between="  "),
    "in German": "Wellenlänge;Dunkel;Weiß;Probe;Reflexion\n"
    + lines(X, DARK, WHITE, RAW, Y, between=";"),
    "in wide brackets": "Wavelength,Absorbance \uff08AU\uff09,Reference\n" + lines(X, Y, WHITE),
    "with errors": "Wavenumber,Intensity,Error\n" + lines(X, Y, Y / 9),
    "WiRE": "#Wave\t\t#Intensity\n" + tabs(X, Y),
    "WITec": "//Exported ASCII-File\n[Header]\nSizeX = 1\n\n[Data]\n"
    "X-Axis\tData\nnm\tCCD cts\n" + tabs(X, Y),
    "Cary": "rye,,\nWavelength (nm),Abs,\n" + lines(X, Y, [""] * 30) + "\nrye,\nrye\n"
    + "Scan Rate (nm/min)     600.000\n<SBW (nm)> , 2.000\n" * 90,
    "a long preamble": SETTINGS + tabs(X, Y),
    "PerkinElmer": "PE IR  SPECTRUM  ASCII\nrye.sp\n1.5\n0\n#GR\nCM-1\nA\n30\n#DATA\n" + tabs(X, Y),
    "Jaz with a calibration": "W\tD\tS\tP\n" + tabs(X, DARK, RAW, Y)
    + ">>>>>End Processed Spectral Data<<<<<\n[uJoule/count]\n" + tabs(WHITE),
    "Spectrum 10": "Created as New Dataset,Sample 1 By Ann\ncm-1,%T\n" + lines(X, Y),
    "NUL padding": "ALPHA 7" + "\0" * 40 + "\nWave;Transmittance\n" + lines(X, Y, between=";"),
}  # fmt: skip


@pytest.mark.parametrize("name", SCANS)
def test_a_scan_is_one_sample_of_its_processed_channel(name):
    frame = read(SCANS[name], "rye.txt").frame
    assert list(frame.samples) == ["rye" if name != "WITec" else "Data"]
    assert [float(x) for x in frame.variables] == X.tolist()
    assert frame.values.tolist() == [Y.tolist()]


def test_the_channel_is_named_and_the_options_choose_others():
    content = SCANS["AvaSoft"]
    warnings = read(content).warnings
    assert "'Reflectance' was read, and not 'Sample', 'Dark', 'Reference'" in warnings[0]
    assert read(content, channel="Dark").frame.values.tolist() == [DARK.tolist()]
    assert read(content, channel="#4").frame.values.tolist() == [WHITE.tolist()]
    assert len(read(content, **advised(warnings, "columns")).frame.samples) == 4
    assert read(SCANS["B&W Tek"], id_column="Wavelength").frame.variables[0] == "600.5"
    refusal(content, "'White'", "'Reference'", channel="White")


def test_scans_stack_under_their_files_names():
    files = {"a.csv": SCANS["NIRscan"], "b.jaz": SCANS["Jaz"], "c.txt": SCANS["WiRE"]}
    frame = read(files).frame
    assert (list(frame.samples), frame.values.tolist()) == (list("abc"), [Y.tolist()] * 3)


@pytest.mark.parametrize(
    "names", ["Reference,Sample 1,Sample 2", "R,S,T", "RT,Start,End", "Dark roast,White,Raw milk"]
)
def test_samples_are_not_taken_for_channels(names):
    samples = read(f"Wavelength,{names}\n" + lines(X, Y, RAW, DARK)).frame.samples
    assert list(samples) == names.split(",")


def test_columns_without_names_beside_an_axis():
    content = lines(X, Y, DARK)
    reading = read(content)
    assert reading.frame.values.tolist() == [Y.tolist(), DARK.tolist()]
    assert read(content, **advised(reading.warnings, "channel")).frame.values.tolist() == [
        Y.tolist()
    ]
    assert read(content, **advised(reading.warnings, "layout")).frame.values.shape == (30, 3)


def test_spectra_with_an_axis_each():
    head = "rye,,oat,,\nWavelength (nm),Abs,Wavelength (nm),Abs,\n"
    reading = read(head + lines(X, Y, X + 0.01, DARK, [""] * 30) + "\nrye\nOperator: A\n")
    assert list(reading.frame.samples) == ["rye", "oat"]
    assert reading.frame.values.tolist() == [Y.tolist(), DARK.tolist()]
    assert "0.01" in reading.warnings[0]
    apart = head + lines(X, Y, X + 50, DARK)
    frame = read(apart, **advised(refusal(apart, "axes"), "layout", "id_column", "columns")).frame
    assert (frame.variables[0], frame.values.tolist()) == ("450.5", [DARK.tolist()])


@pytest.mark.parametrize(
    ("head", "places", "ids"),
    [
        ("", [[0, 60]], ["0", "60"]),
        ("#Time\t\t#Wave\t\t#Intensity\n", [[0, 60]], ["0", "60"]),
        ("#X\t\t#Y\t\t#Wave\t\t#Intensity\n", [[5, 5], [0, 7]], ["5_0", "5_7"]),
        ("Sample\tWavelength\tAbs\n", [["rye", "oat"]], ["rye", "oat"]),
    ],
)
def test_spectra_one_below_another(head, places, ids):
    content = head + tabs(*np.repeat(places, 30, axis=1), np.tile(X, 2), [*Y, *DARK])
    frame = read(content).frame
    assert (list(frame.samples), frame.values.tolist()) == (ids, [Y.tolist(), DARK.tolist()])


def test_a_map_with_a_spectrum_to_a_row():
    content = tabs(
        ["", 0, 0, 1], ["", 0, 1, 0], *([x, y, 2 * y, 3 * y] for x, y in zip(X, Y, strict=True))
    )
    frame = read(content).frame
    assert (frame.has_ids, frame.values[1, 2:].tolist()) == (False, (2 * Y).tolist())


def test_spectra_under_their_units_alone():
    reading = read("rel. 1/cm\tCCD cts\tCCD cts\n" + tabs(X, Y, DARK), "map.txt")
    assert list(reading.frame.samples) == ["map_1", "map_2"]


def test_spectra_in_rows_without_a_header():
    rising = np.linspace(0.3, 0.8, 40) + np.array([[0], [0.05], [0.02]])
    assert read(lines(*rising.T)).frame.values.tolist() == rising.tolist()


def test_the_channels_of_a_row():
    names = [f"{channel}_{x}" for channel in ("spectrum", "wr_raw") for x in X]
    content = lines(*zip(["id", "fat", *names], ["a", 3.5, *Y, *WHITE], strict=True))
    reading = read(content)
    assert len(reading.frame.variables) == 61
    frame = read(content, **advised(reading.warnings, "channel")).frame
    assert (list(frame.variables)[:2], frame.values.tolist()) == (["fat", "400.5"], [[3.5, *Y]])


def test_repeated_axis_values():
    content = tabs([*X[:10], *X[9:]], [*Y[:10], 1, *Y[10:]])
    options = advised(refusal(content, "'418.5'"), "repeated_variables")
    assert read(content, **options).frame.values[0, 8:11].tolist() == [Y[8], (Y[9] + 1) / 2, Y[10]]
    assert read(content, repeated_variables="last").frame.values[0, 9] == 1
    assert read(content, repeated_variables="number").frame.variables[10] == "418.5_2"


def test_a_second_table_is_never_taken_for_a_footer():
    first = "Wavelength,A,B\n" + lines(X, Y, DARK)
    content = first + "\nSecond run\n" + lines(X + 100, Y)
    options = advised(refusal(content, "Line 33"), "last_row")
    assert shown(read(content, **options)) == shown(read(first))


def test_the_channels_of_a_jcamp_file():
    titles = ["PROCESSED SPECTRUM", "DARK SPECTRUM", "REFERENCE SPECTRUM"]
    blocks = "".join(jcamp(f"100 {k} 9", 2, f"EXPORT: {title}") for k, title in enumerate(titles))
    content = f"##TITLE=all\n##BLOCKS=3\n{blocks}##END="
    reading = read(content, "rye.jdx")
    assert shown(reading) == ["100 101", "rye 0 9"]
    assert "'PROCESSED SPECTRUM' was read" in reading.warnings[0]
    assert shown(read(content, "rye.jdx", channel="DARK SPECTRUM"))[1] == "rye 1 9"
    assert len(read(content, **advised(reading.warnings, "channel")).frame.samples) == 3
    earlier = read(content, format="jcamp", id_column="title", duplicates="error")
    assert (len(earlier.frame.samples), len(earlier.warnings)) == (3, 1)


def test_jcamp_channels_as_pages_or_units():
    pages = (
        "##TITLE=N\n##NTUPLES=NIR\n##VAR_NAME=WAVELENGTH,REFERENCE,ABSORBANCE\n##SYMBOL=X,R,A\n"
        "##VAR_DIM=2,2,2\n##FIRST=9,0,0\n##LAST=8,0,0\n##DATA TABLE=(X++(R..R)), XYDATA\n9 1 2\n"
        "##DATA TABLE=(X++(A..A)), XYDATA\n9 3 4\n##END NTUPLES=\n##END="
    )
    assert shown(read(pages)) == ["9 8", "N 3 4"]
    units = jcamp("1 7 8", 2, more="##YUNITS=COUNTS\n") + jcamp(
        "1 1 2", 2, more="##YUNITS=ABSORBANCE\n"
    )
    assert shown(read(units))[1] == "A 1 2"


@pytest.mark.parametrize(
    "content",
    [
        "##TITLE=A\n##NPOINTS=2\n##XYPOINTS=(XY..XY)\n100,5, 0,25\n101,5, -3,5\n##END=",
        "##TITLE=A\n##FIRSTX=100,5\n##XYPOINTS=(XY..XY)\n100,5, 0,25\n101,5, -3,5\n##END=",
        jcamp("100,5 0,25 -3,5", 2, first="100,5", last="101,5"),
        jcamp("100,5 1-14", 2, first="100,5", last="101,5", more="##YFACTOR=0,25\n"),
    ],
)
def test_jcamp_with_decimal_commas(content):
    assert shown(read(content)) == ["100.5 101.5", "A 0.25 -3.5"]
