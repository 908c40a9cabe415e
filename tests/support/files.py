"""Reading without a server, and small files in the formats that need a writer."""

import io
import json
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from service.errors import Problem
from service.frame import fingerprint
from service.readers.blocks import read_files
from service.readers.reading import Upload
from service.schemas.data import ReadOptions


def read_once(content, name="file.dat", budget=None, **options):
    """`content` is one file, or several by name."""
    files = content if isinstance(content, dict) else {name: content}
    uploads = [
        Upload(n, io.BytesIO(c.encode() if isinstance(c, str) else c)) for n, c in files.items()
    ]
    return read_files("x", uploads, ReadOptions(**options), budget)


def read(content, name="file.dat", **options):
    """Also checks that `read_as`, sent back as the options, gives the same block."""
    first = read_once(content, name, **options)
    again = read_once(content, name, **first.read_as)
    assert fingerprint({"x": again.frame}) == fingerprint({"x": first.frame})
    assert again.read_as == first.read_as
    return first


def refusal(content, *words, status=422, **options):
    with pytest.raises(Problem) as caught:
        read_once(content, **options)
    assert caught.value.status == status, caught.value.detail
    assert all(word in caught.value.detail for word in words), caught.value.detail
    return caught.value


def advised(messages, *options):
    """The value that a refusal, or one of some warnings, suggests for each of these options."""
    text = " ".join(messages) if isinstance(messages, list) else messages.detail
    found = {o: re.search(rf"`{o}`(?: to| to one, such as)? (?=[\"\[0-9])", text) for o in options}
    assert all(found.values()), text
    return {o: json.JSONDecoder().raw_decode(text, at.end())[0] for o, at in found.items()}


def shown(reading):
    """The block as lines, such as "S1 1.5 2"; a missing cell is "_"."""
    frame = reading.frame
    columns = [frame.labels(j) for j in range(len(frame.variables))]
    rows = zip(frame.samples, *columns, strict=True)
    return [" ".join(frame.variables), *(" ".join(cell or "_" for cell in row) for row in rows)]


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    def save(file):
        with zipfile.ZipFile(file, "w", compression) as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, compression)

    return saved(save)


def npz(**arrays):
    return saved(lambda file: np.savez_compressed(file, **arrays))


def mat(arrays, **options):
    return saved(lambda file: savemat(file, arrays, **options))


def xlsx(**sheets):
    """Each sheet is rows, or cells by address."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for entry in content:
            if isinstance(content, dict):
                sheet[entry] = content[entry]
            else:
                sheet.append(entry)
    return saved(book.save)


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string" office:string-value="{value}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = f'<table:table table:name="data">{lines}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{table}</office:spreadsheet>",
        }
    )


def xls(rows):
    """A BIFF8 stream, padded to fill eight sectors of a compound file."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def cell(i, j, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<4HB", i, j, 0, len(value), 0) + value.encode())
        return record(0x203, struct.pack("<3Hd", i, j, 0, value))

    def start(kind):
        return record(0x809, struct.pack("<2H12x", 0x600, kind))

    stream = start(5) + record(0x85, struct.pack("<I2x2B", 40, 4, 0) + b"data") + record(10)
    cells = (cell(i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row))
    stream += start(16) + b"".join(cells) + record(10)

    def entry(name, kind, child, sector, size):
        label = (name + "\0").encode("utf-16-le")
        return struct.pack(
            "<64sHBB3i36xiQ", label, len(label), kind, 1, -1, -1, child, sector, size
        )

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    allocation = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = [
        header.ljust(512, b"\xff"),
        allocation.ljust(512, b"\xff"),
        directory.ljust(512, b"\0"),
    ]
    return b"".join(sectors) + stream.ljust(4096, b"\0")


def jcamp(data, points, title="A", first=100, last=None, more=""):
    last = first + points - 1 if last is None else last
    return (
        f"##TITLE={title}\n##JCAMP-DX=4.24 $$ a comment\n##FIRSTX={first}\n##LASTX={last}\n"
        f"##NPOINTS={points}\n{more}##XYDATA=(X++(Y..Y))\n{data}\n##END=\n"
    )


def spc(spectra, exponents, kind="i4", flags=0, axis=None, order="<", unit=2):
    """The new format. Its axis runs from 10 to 20, unless one is listed."""
    spectra = np.array(spectra, dtype=order + kind)
    count, points = spectra.shape
    flags |= 4 * (count > 1) | (kind == "i2") | 128 * (axis is not None)
    version, exponent = 0x4B if order == "<" else 0x4C, exponents[0] if count == 1 else 0
    header = struct.pack(
        order + "BBxbIddIxB", flags, version, exponent, points, 10, 20, count, unit
    )
    listed = b"" if axis is None else np.array(axis, order + "f4").tobytes()
    shared, own = (b"", listed) if flags & 64 else (listed, b"")
    subfiles = (
        struct.pack(order + "xb14xI12x", exponent, points) + own + row.tobytes()
        for exponent, row in zip(exponents, spectra, strict=True)
    )
    return header.ljust(512, b"\0") + shared + b"".join(subfiles)


def old_spc(spectra, exponents):
    flags, points = 4 * (len(spectra) > 1), len(spectra[0])
    content = struct.pack("<BBhfff", flags, 0x4D, exponents[0], points, 10, 20).ljust(224, b"\0")
    for exponent, row in zip(exponents, spectra, strict=True):
        content += struct.pack("<xb30x", exponent)
        content += b"".join(struct.pack("<hH", value >> 16, value & 0xFFFF) for value in row)
    return content


ABSORBANCE, TRANSMITTANCE, SAMPLE_CHANNEL, MATCH = 0x100F, 0x140F, 0x0407, 0x580F


def opus(spectra, name="wheat 7", scale=1.0, kind="<f4", lacks_status=False):
    """`spectra` are pairs of a block type and values, oldest first, from 4000 to 3000."""

    def parameters(**values):
        content = b""
        for key, value in values.items():
            code = [int, float, str].index(type(value))
            data = struct.pack(["<i", "<d", "16s"][code], value.encode() if code == 2 else value)
            content += key.upper().encode() + struct.pack("<xhh", code, len(data) // 2) + data
        return content + b"END\0\0\0\0\0"

    blocks = [(0xA0, parameters(snm=name))]
    for block_type, values in spectra:
        array = np.array(values, kind)
        data = array.tobytes()
        if array.ndim == 2:  # a series, with a record of 200 bytes after each spectrum
            block_type |= 2 << 19
            data = struct.pack("<6i", 0, len(array), 24, array[0].nbytes, 200, 0)
            data += b"".join(row.tobytes() + bytes(200) for row in array)
        status = {
            "dpf": 1 if kind == "<f4" else 2,
            "npt": array.shape[-1],
            "fxv": 4000.0,
            "lxv": 3000.0,
        }
        reach = {"mny": float(array.min()) * scale, "mxy": float(array.max()) * scale}
        blocks += [(block_type, data)]
        blocks += [(block_type | 0x10, parameters(**status, csf=scale, **reach))]
    blocks = blocks[:-1] if lacks_status else blocks
    directory, start = b"", 24 + 12 * len(blocks)
    for block_type, data in blocks:
        directory += struct.pack("<3i", block_type, len(data) // 4, start)
        start += len(data)
    header = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622.0, 24, len(blocks), len(blocks))
    return header + directory + b"".join(data for _, data in blocks)
