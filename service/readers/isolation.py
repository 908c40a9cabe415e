"""Running a compiled parser in a process of its own.

On a damaged file such a parser may abort, loop or allocate without end, and no handler can stop it.
"""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from service.errors import TooLarge, Unreadable
from service.readers.budget import Budget
from service.readers.reading import Upload

log = logging.getLogger(__name__)

_ROOT = Path(__file__).resolve().parents[2]
_SECONDS, _SECONDS_PER_MB = 60, 10
_KINDS = {"r": "an R file", "spss": "an SPSS file", "wdf": "a Renishaw file"}


@contextmanager
def convert(
    parser: str, upload: Upload, budget: Budget, **arguments: Any
) -> Iterator[tuple[Upload, dict[str, Any]]]:
    """What a module of `native` writes for this file, and what it returns."""
    content = upload.start()
    kind = _KINDS.get(parser, f"a {parser} file")
    request = {"parser": parser, "kind": kind, "budget": asdict(budget), "arguments": arguments}
    environment = {k: v for k, v in os.environ.items() if not k.startswith("BLOCKPLS_")}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    environment["HDF5_PLUGIN_PRELOAD"] = "::"  # a file must not choose libraries to load
    with TemporaryFile() as output:
        try:
            child = subprocess.run(
                [sys.executable, "-m", "service.readers.native"],
                input=json.dumps(request).encode() + b"\n" + content,
                stdout=output,
                stderr=subprocess.PIPE,
                cwd=_ROOT,
                env=environment | {"RUST_BACKTRACE": "0"},
                timeout=_SECONDS + _SECONDS_PER_MB * len(content) / 2**20,
            )
        except subprocess.TimeoutExpired:
            raise Unreadable("It takes too long to read, and may be damaged.") from None
        if child.returncode:
            log.warning(
                "The %s parser ended with %d: %r", parser, child.returncode, child.stderr[-500:]
            )
            if b"memory allocation" in child.stderr or b"bad_alloc" in child.stderr:
                raise budget.out_of_memory()
            raise Unreadable(f"It is damaged, and cannot be read as {kind}.")
        answer = json.loads(child.stderr.splitlines()[-1])
        if "refusal" in answer:
            raise (TooLarge if answer["status"] == 413 else Unreadable)(answer["refusal"])
        budget.unpack(answer["unpacked"])
        yield Upload(upload.name, output), answer["result"]
