"""Naming the files that cannot be read."""

import re
from pathlib import PurePosixPath

from service.errors import Unreadable
from service.readers.reading import Upload

_TABLE, _SPECTRA = "Export the table as CSV.", "Export the spectra as text, JCAMP-DX or SPC."
_SIGNATURES = [
    ("a PDF", rb"%PDF-", _TABLE),
    ("an HDF5 file", rb"\x89HDF", _TABLE),
    ("an image", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", _TABLE),
    ("a web page or XML", rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", _TABLE),
    ("an archive other than zip or gzip", rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY", _TABLE),
    ("an archive other than zip or gzip", rb"(?s)\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", _TABLE),
    ("a netCDF or ANDI file", rb"CDF[\1\2\5]", _TABLE),
    ("an SQLite database", rb"SQLite format 3\0", _TABLE),
    ("an Arrow or Feather file", rb"ARROW1\0|FEA1\0", "Save it as Parquet."),
    ("a Python pickle", rb"\x80[\2-\5][\x95c}\](]", "Save it as CSV, Parquet or .npy."),
    ("a Stata file", rb"<stata_dta>", _TABLE),
    ("a SAS file", rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", _TABLE),
    ("a BUCHI NIRCal project", rb"NIRCAL Project File", _SPECTRA),
    ("an OMNIC series or map", rb"Spectral Exte File", "Save its spectra as a group (.spg)."),
    ("a PerkinElmer image (.fsm)", rb"PEPE[^\0]{0,20}4D", _SPECTRA),
    ("a WITec project", rb"WIT_(PR|DA)", _SPECTRA),
    ("an Avantes AvaSoft file", rb"AVS8[0-9][\0-\x08]", _SPECTRA),
    ("a HORIBA LabSpec file", rb"(LabSpec6|NGSNextGen)[^\r\n]{0,40}\0", _SPECTRA),
    ("a Thermo mass spectrometer's raw file", rb"\x01\xa1F\0i\0n\0", "Export a table of features."),
    ("a Varian or Agilent Cary file", rb".Varian UV-VIS", _SPECTRA),
]
# Binary files without a signature of their own.
_ENDINGS = {
    "a JASCO file": ".jws",
    "an Agilent FTIR imaging file": ".bsp .dmt .seq .drd .dmd",
    "a Shimadzu file": ".spc .ispd",
    "an Avantes AvaSoft file": ".trm .abs .roh .drk .ref",
    "an ENVI image or library": ".sli .img .bil .bsq .bip",
    "a Princeton Instruments file": ".spe",
    "an Unscrambler file": ".unsb .00d",
    "a SIMCA project": ".usp",
    "a FOSS or NSAS file of another kind": ".da .eqa .nir .cal",
    "a Word document": ".doc",
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def refuse_foreign(start: bytes) -> None:
    for what, signature, advice in _SIGNATURES:
        if re.match(signature, start):
            raise Unreadable(f"It is {what}, which cannot be read. {advice}")


def is_binary(start: bytes) -> bool:
    """Of a file that is not UTF-16 or UTF-32. Text may have some NUL, as padding."""
    return len(_CONTROL.findall(start)) > 2 + len(start) / 200 or start.startswith(b"\0\0")


def named_by_ending(upload: Upload) -> str | None:
    ending = PurePosixPath(upload.name).suffix.lower()
    return next((what for what, endings in _ENDINGS.items() if ending in endings.split()), None)


def binary_refusal(upload: Upload) -> Unreadable:
    if what := named_by_ending(upload):
        return Unreadable(f"By its name it is {what}, which cannot be read. Export it as text.")
    return Unreadable(
        "It is a binary file, in none of the formats that can be read. Export it as CSV or "
        "JCAMP-DX."
    )
