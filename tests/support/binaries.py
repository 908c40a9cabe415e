"""Small files in the formats of instruments and of statistics programs."""

import io
import struct
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyreadstat
from scipy.io.matlab import MatlabObject


def _at(size, fields):
    content = bytearray(size)
    for start, data in fields.items():
        content[start : start + len(data)] = data
    return bytes(content)


def floats(values, kind="<f4"):
    return np.array(values, kind).tobytes()


def omnic(spectra, unit=17, lasts=None):
    """`spectra` are values by title, from 4000 to 3000. Several make a group."""
    blocks = []
    for k, (title, values) in enumerate(spectra.items()):
        last = lasts[k] if lasts else 3000
        blocks += [(2, struct.pack("<4x3I2f", len(values), 1, unit, 4000, last))]
        blocks += [(107, title.encode().ljust(260, b"\0"))] * (len(spectra) > 1)
        blocks += [(3, floats(values))]
    directory, start = b"", 304 + 16 * len(blocks)
    for kind, data in blocks:
        directory += struct.pack("<HII6x", kind, start, len(data))
        start += len(data)
    name = next(iter(spectra)).encode()
    header = _at(304, {0: b"Spectral Data File\r\n", 30: name, 294: bytes([len(blocks)])})
    return header + directory + b"".join(data for _, data in blocks)


def perkinelmer(values, unit=b"A"):
    def block(kind, data):
        return struct.pack("<Hi", kind, len(data)) + data

    members = {
        35698: struct.pack("<H2d", 29981, 4000, 3000),
        35701: struct.pack("<HI", 29995, len(values)),
        35704: struct.pack("<2H", 29987, len(unit)) + unit,
        35708: struct.pack("<HI", 29974, 8 * len(values)) + floats(values, "<f8"),
    }
    inner = b"".join(block(*member) for member in members.items())
    return b"PEPE2D constant interval DataSet file".ljust(44, b"\0") + block(120, inner)


def asd(counts, reference=None, version=b"as8", marked=0):
    kind = "<f4" if version == b"ASD" else "<f8"
    fields = struct.pack("<B4x2fB4xH", marked, 350, 1, 2 * (kind == "<f8"), len(counts))
    content = _at(484, {0: version, 186: fields}) + floats(counts, kind)
    if version == b"ASD":
        return content
    content += struct.pack("<h16xH", -(reference is not None), 5) + b"panel"
    return content + floats(reference or [0] * len(counts), kind)


def foss(samples, names=(), segments=((400, 2), (1100, 1)), deleted=()):
    """`samples` are an id, a spectrum and reference values. A segment is a start and a count."""
    starts, counts = (np.pad(part, (0, 7 - len(part))) for part in zip(*segments, strict=True))
    sizes = (len(samples) - len(deleted), len(deleted), counts.sum(), len(names))
    fields = {
        0: struct.pack("<5H", 1 + bool(names), *sizes),
        160: struct.pack("<8H", len(segments), *counts),
        202: b"\1\0" + floats([starts, [2] * 7, starts + 2 * (counts - 1)]),
        384: b"".join(name.encode().ljust(16, b"\0") for name in names),
    }
    records = (
        _at(512, {0: id.encode(), 15: bytes([id in deleted]), 256: floats(x), 384: floats(y)})
        for id, x, y in samples
    )
    return _at(896, fields) + b"".join(records) + bytes(16 * len(samples))


def wdf(axis, spectra, planned=None):
    def block(name, data):
        return struct.pack("<4sIQ", name, 0, 16 + len(data)) + data

    planned, points = planned or len(spectra), len(axis)
    sizes = struct.pack("<IQQ3I", points, planned, len(spectra), 1, 1, points)
    header = _at(512, {0: struct.pack("<4sIQ", b"WDF1", 1, 512), 60: sizes})
    data = floats(spectra).ljust(4 * planned * points, b"\0")
    return header + block(b"DATA", data) + block(b"XLST", struct.pack("<2I", 19, 1) + floats(axis))


def _r_text(text):
    data = (text or "").encode()
    return struct.pack(">2i", 0x8009, -1 if text is None else len(data)) + data


def _r_pairs(pairs):
    tagged = (struct.pack(">2i", 0x402, 1) + _r_text(name) + own for name, own in pairs.items())
    return b"".join(tagged) + struct.pack(">i", 254)


def r_vector(values, **attributes):
    """In R's XDR form. The values are floats, whole numbers, text or further vectors."""
    kind = {float: 14, int: 13, str: 16, bytes: 19}[type(values[0])]
    if kind < 16:
        data = floats(values, ">f8" if kind == 14 else ">i4")
    else:
        data = b"".join(map(_r_text, values) if kind == 16 else values)
    named = {name.strip("_").replace("_", "."): r_vector(own) for name, own in attributes.items()}
    head = struct.pack(">2i", kind | 0x200 * bool(named), len(values))
    return head + data + (_r_pairs(named) if named else b"")


def r_matrix(rows, row_names, names):
    values = np.array(rows, float)
    labels = [r_vector(own) if own else struct.pack(">i", 254) for own in (row_names, names)]
    return r_vector(values.T.ravel().tolist(), dim=list(values.shape), dimnames=labels)


def r_frame(row_names, **columns):
    """A count for `row_names` stands for 1, 2, 3, ..."""
    rows = [-(2**31), -row_names] if isinstance(row_names, int) else row_names
    return r_vector([*columns.values()], names=[*columns], class_=["data.frame"], row_names=rows)


def rds(value):
    return b"X\n" + struct.pack(">3i", 2, 0x40300, 0x20300) + value


def rda(**objects):
    return b"RDX2\n" + rds(_r_pairs(objects))


def sav(columns, **options):
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_sav(pd.DataFrame(columns), path := f"{folder}/a.sav", **options)
        return Path(path).read_bytes()


def cells(rows):
    array = np.empty((len(rows), len(rows[0])), object)
    for place in np.ndindex(array.shape):
        array[place] = np.array(rows[place[0]][place[1]])
    return array


def dataset_fields(data, ids="", axis=(), names="", classes=(), kept=()):
    return {
        "data": np.array(data, float),
        "label": cells([[ids, ""], [names, ""]]),
        "axisscale": cells([[[], ""], [axis, "nm"]]),
        "class": cells([[classes, "crop"], [[], ""]]),
        "classlookup": np.array([[cells([[1, "rye"], [2, "oat"]])], [np.empty(0)]], object),
        "include": cells([[kept], [[]]]),
    }


def dataset(data, **labels):
    """An Eigenvector DataSet, for `savemat`."""
    fields = dataset_fields(data, **labels)
    value = np.empty((1, 1), [(name, object) for name in fields])
    value[0, 0] = tuple(fields.values())
    return MatlabObject(value, "dataset")


def mat73(variables, change=lambda file: None):
    """A dictionary is a struct, and an array of objects a cell array."""

    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, own in value.items():
                write(node, field, own)
        elif (value := np.atleast_1d(value)).dtype.kind == "U":
            width = max(map(len, value))
            codes = [[*map(ord, word.ljust(width))] for word in value]
            node, kind = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
        elif value.dtype.hasobject:
            node, kind = group.create_dataset(name, value.T.shape, h5py.ref_dtype), "cell"
            for place, own in np.ndenumerate(value.T):
                node[place] = write(parts, str(len(parts)), own).ref
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        if getattr(node, "size", 1) == 0:
            node.attrs["MATLAB_empty"] = 1
        return node

    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        parts = file.create_group("#refs#")
        for name, value in variables.items():
            write(file, name, value)
        change(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + content.getvalue()[512:]
