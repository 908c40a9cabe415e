"""Which reader a file needs. Its content decides, not its name."""

import re

from service.errors import Unreadable
from service.readers import archives, foreign, json_table, matlab, numpy_files
from service.readers.compression import holds_r
from service.readers.instruments import asd, asp, foss, jcamp, omnic, opus, perkinelmer, spc, wdf
from service.readers.reading import Reader, Upload
from service.readers.tables import delimited, typed
from service.readers.tables.encoding import is_wide_text
from service.schemas.data import ReadOptions

READERS: dict[str, Reader] = {
    "text": delimited.read,
    "json": json_table.read,
    "workbook": typed.read_workbook,
    "parquet": typed.read_parquet,
    "npy": numpy_files.read_npy,
    "npz": numpy_files.read_npz,
    "matlab": matlab.read,
    "jcamp": jcamp.read,
    "spc": spc.read,
    "opus": opus.read,
    "omnic": omnic.read,
    "perkinelmer": perkinelmer.read,
    "foss": foss.read,
    "asd": asd.read,
    "wdf": wdf.read,
    "asp": asp.read,
    "r": typed.read_r,
    "spss": typed.read_spss,
}
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1[\x00-\x08\x10-\x1f]",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "opus": rb"\n\n\xfe\xfe",
    "omnic": rb"Spectral Data File\r\n\0",
    "perkinelmer": rb"PEPE2D",
    "asd": rb"(?s)(ASD|as[2-9d])[^\n]{0,157}\0.{325}",
    "wdf": rb"WDF1[\0\1]\0",
    "spss": rb"\$FL[23]@\(#\)",
    "jcamp": rb"(?i)(\xef\xbb\xbf)?(\s|\$\$[^\r\n]*+)*+##\s*(TITLE|JCAMP.?DX)\s*=",
    "json": rb'(\xef\xbb\xbf)?\s*\{\s*"',
}
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # Microsoft's container, which instruments also use


def find_format(upload: Upload, options: ReadOptions) -> str:
    start = upload.start(4096)
    is_container = start.startswith(_COMPOUND_FILE)
    if is_container and foreign.named_by_ending(upload) and not _has_workbook(upload):
        raise foreign.binary_refusal(upload)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return name
    if holds_r(upload.start(2**20) if start.startswith(b"BZh") else start):
        return "r"
    if kind := archives.kind(upload):
        if kind in READERS:
            return kind
        raise Unreadable("It is an archive within an archive. Unpack it first.")
    foreign.refuse_foreign(start)
    if foss.recognises(start):
        return "foss"
    if spc.recognises(start):
        return "spc"
    if upload.name.lower().endswith(".mat") and b"\0\0" in start[:20]:
        return "matlab"  # version 4 has no signature
    if options.encoding is None and foreign.is_binary(start) and not is_wide_text(start):
        raise foreign.binary_refusal(upload)
    return "asp" if asp.recognises(upload) else "text"


def _has_workbook(upload: Upload) -> bool:
    return "Workbook".encode("utf-16-le") in upload.start()
