"""A damaged file gives a sound block or a refusal, and nothing else.

FUZZ_ROUNDS=50 makes the run fifty times as long.
"""

import gzip
import json
import os
import random

import numpy as np
import pandas as pd
import pytest

from service.errors import Problem
from service.frame import fingerprint
from service.readers.budget import Budget
from tests.support import binaries, files
from tests.support.client import npy

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
TABLE = (
    'Report\n\nid;"a";b;kind\n;%;g;\nS1;1,5;<0,1;rye\nS2;1.200,5;NA;"o;t"\nS3;3;4;rye\nSum;1;2;\n'
)
ROWS = [["id", "a"], ["x", 1.5], ["y", 2]]
LONG = {"id_column": "id", "variable_column": "kind", "value_column": "a", "duplicates": "mean"}


def _scan(line):
    return "".join(line.format(k, k / 2) + "\n" for k in range(10, 32))


# Each with its options and its number of trials. Compiled parsers cost a process each time.
SEEDS = {
    "text": (TABLE, {}, 100),
    "transposed": (TABLE, {"layout": "transposed", "below_limit": "half"}, 50),
    "long": (TABLE, LONG, 50),
    "matrix": ("1 2 3 4\n0.5 0.25 1e308 3\n-1e308 0.75 2 1\n", {}, 100),
    "spectrum": ("A:,b\nXY\n" + "".join(f"{400 + i},0.{i}\n" for i in range(22)), {}, 50),
    "json": ('{"index": ["x"], "columns": [1, "b"], "data": [[1.5, "a"]]}', {}, 50),
    "jcamp": (files.jcamp("100A0KT%T\n104A4j7N3", 7, more="##YFACTOR=2\n##FIRSTY=20\n"), {}, 200),
    "spc": (files.spc([[1, 2], [3, 4]], [31, 28], axis=[1, 2]), {}, 200),
    "old spc": (files.old_spc([[1, 2], [3, 4]], [31, 28]), {}, 200),
    "opus": (files.opus([(files.ABSORBANCE, [1, 2]), (files.ABSORBANCE, [3, 4])]), {}, 200),
    "opus series": (files.opus([(files.ABSORBANCE, [[1, 2], [3, 4]])]), {}, 200),
    "npy": (npy(np.array([["a", "b"]])), {}, 100),
    "npz": (files.npz(X=np.eye(2), ids=["a", "b"]), {"id_column": "ids"}, 200),
    "zip": (files.zipped({"a": npy(np.eye(2)), "b.csv": "1,2\n3,4"}), {}, 200),
    "gzip": (gzip.compress(TABLE.encode(), mtime=0), {}, 50),
    "omics": (
        "#OTU ID,m/z,A Area,B Area,taxonomy\nClass,,x,y,\nf,9.5,1,0,k__B\nf,8,-99,2,k__A\n",
        {},
        150,
    ),
    "descriptors": ("Geneid\tChr\tA\tB\nf\tX\t1\t2\ng\tY\t3\t4\n", {"missing_codes": [2]}, 100),
    "marked": (
        '!a\t"b"\n!series_matrix_table_begin\nID_REF\tA\tB\nf\t1\t2\n!series_matrix_table_end',
        {},
        50,
    ),
    "types": ("a,b,c\nd,c,c\nclass\nrye,1,2\noat,3,4\nrye,5,6\n\nNotes\nby,Ann\n", {}, 100),
    "channels": (
        "Pixel;Wave;Dark;Sample;Abs\n;nm;cts;cts;AU\n" + _scan("{0};40{0};1;{0};0,{0}"),
        {},
        60,
    ),
    "ratio": ("data=\n" + _scan("4{0}.5 200 {0} {1}"), {}, 60),
    "pairs": ("a,,b,\nnm,Abs,nm,Abs\n" + _scan("4{0},{1},4{0},1") + "\nlog\n", {}, 60),
    "series": (_scan("0 4{0} {1}") + _scan("5 4{0} 1"), {}, 30),
    "jcamp channels": (files.jcamp("1 1,5 2", 2, "Dark") + files.jcamp("1 3 4", 2, "Abs"), {}, 100),
    "omnic": (binaries.omnic({"a": [1, 2], "b": [3, 4]}), {}, 200),
    "perkinelmer": (binaries.perkinelmer([1, 2]), {}, 200),
    "asd": (binaries.asd([1, 2], [3, 4]), {}, 200),
    "foss": (binaries.foss([("a", [1, 2, 3], [4]), ("b", [5, 6, 7], [0])], ["fat"]), {}, 200),
    "asp": ("10\n4000.5\n3991.5\n1\n2\n4\n" + "0.5\n" * 10, {"format": "asp"}, 100),
    "wdf": (binaries.wdf([9, 8], [[1, 2]]), {}, 2),
    "r": (binaries.rda(x=binaries.r_matrix([[1, 2]], ["a"], ["p", "q"])), {}, 1),
    "spss": (binaries.sav({"a": [1.5]}), {}, 1),
    "dataset": (files.mat({"X": binaries.dataset([[1, 2]], axis=[5, 6])}), {}, 1),
    "matlab 7.3": (binaries.mat73({"X": np.eye(2)}), {}, 1),
    "xls": (files.xls(ROWS), {}, 2),
    "xlsx": (files.xlsx(data=ROWS), {}, 2),
    "matlab": (files.mat({"X": np.eye(2)}), {}, 2),
    "parquet": (files.saved(pd.DataFrame({"a": [1.5]}).to_parquet), {}, 2),
}
PIECES = [
    *(bytes([byte]) for byte in b'\0\1\xff\x7f\x80\n\r\t ,;."-#<0912ESs%?'),
    *(b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff", b"\0\0\0\0", b"1e999", b"nan", b"9" * 30, b"\n\n"),
    *("é\u2028\u0663²".encode(), b"id", b"Wavelength"),
]


def damage(content, rng):
    content = bytearray(content)
    used = [i for i, byte in enumerate(content) if byte not in (0, 255)]
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at = max(rng.choice(used) + rng.randint(-2, 2), 0)
        piece = rng.choice(PIECES) if rng.random() < 0.7 else rng.randbytes(1)
        match rng.randrange(8):
            case 0:
                content[at:at] = piece
            case 1:
                del content[at : at + rng.choice([1, 4, 20, 10**6])]
            case 2:
                content[at:at] = content[rng.choice(used) :][:20]
            case _:
                content[at : at + len(piece)] = piece
    return bytes(content)


@pytest.mark.parametrize("name", SEEDS)
def test_damage_never_escapes_as_another_error(name):
    content, options, trials = SEEDS[name]
    content, rng = content.encode() if isinstance(content, str) else content, random.Random(name)
    for _ in range(trials * ROUNDS):
        damaged = damage(content, rng)
        try:
            reading = files.read_once(damaged, budget=Budget(10**5, 2**22), **options)
        except Problem as problem:
            assert problem.status in (413, 422), damaged  # noqa: PT017
            problem.detail.encode()
            continue
        frame = reading.frame
        assert frame.values.shape == (len(set(frame.samples)), len(set(frame.variables))), damaged
        assert not np.isinf(frame.values).any(), damaged
        json.dumps([frame.samples, frame.variables, frame.text], ensure_ascii=False).encode()
        if trials > 10:
            again = files.read_once(damaged, **reading.read_as).frame
            assert fingerprint({"x": again}) == fingerprint({"x": frame}), damaged
