"""Which reader a file needs. Its content decides, not its name."""

import re

from service.errors import Unreadable
from service.readers import archives, json_table, matlab, numpy_files
from service.readers.instruments import jcamp, opus, spc
from service.readers.reading import Reader, Upload
from service.readers.tables import delimited, typed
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
}
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1[\x00-\x08\x10-\x1f]",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "opus": rb"\n\n\xfe\xfe",
    "jcamp": rb"(?i)(\xef\xbb\xbf)?(\s|\$\$[^\r\n]*+)*+##\s*(TITLE|JCAMP.?DX)\s*=",
    "json": rb'(\xef\xbb\xbf)?\s*\{\s*"',
}
_FOREIGN = {
    "a PDF": rb"%PDF-",
    "an HDF5 file": rb"\x89HDF",
    "an image": rb"\x89PNG|\xff\xd8\xff",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "an archive other than zip or gzip": rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY",
}


def find_format(upload: Upload, options: ReadOptions) -> str:
    start = upload.start(4096)
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return name
    if kind := archives.kind(upload):
        if kind in READERS:
            return kind
        raise Unreadable("It is an archive within an archive. Unpack it first.")
    if spc.recognises(start):
        return "spc"
    if upload.name.lower().endswith(".mat") and b"\0\0" in start[:20]:
        return "matlab"  # version 4 has no signature
    for what, signature in _FOREIGN.items():
        if re.match(signature, start):
            raise Unreadable(f"It is {what}, which cannot be read. Export the table as CSV.")
    return "text"
