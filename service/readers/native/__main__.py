"""A line of JSON and the file come in. The converted file goes out, and JSON to standard error."""

import json
import resource
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from algorithms.base.errors import quote
from service.errors import Problem, Unreadable
from service.readers.budget import Budget


def limit_memory(more: int) -> None:
    """Only Linux has the means. Elsewhere the parsers' own checks of size must do."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError, ValueError, OverflowError):
        used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (used + more, used + more))


def main(source: IO[bytes], output: IO[bytes]) -> dict[str, Any]:
    request = json.loads(source.readline())
    content, budget = source.read(), Budget(**request["budget"])
    before = budget.spent_bytes
    problem: Problem
    try:
        parser = import_module(f"{__package__}.{request['parser']}")
        limit_memory(budget.parser_memory + 8 * len(content))
        result = parser.convert(content, output, budget, **request["arguments"])
        return {"result": result, "unpacked": budget.spent_bytes - before}
    except Problem as error:
        problem = error
    except ModuleNotFoundError as error:
        problem = Unreadable(
            f"Reading it needs the package {quote(error.name)}, which the service lacks. Ask the "
            "operator to install the extra `formats`: pip install '.[formats]' in the clone."
        )
    except MemoryError:
        problem = budget.out_of_memory()
    except Exception as error:
        problem = Unreadable(f"It cannot be read as {request['kind']}: {quote(error)}.")
    return {"refusal": problem.detail, "status": problem.status}


if __name__ == "__main__":
    print("\n" + json.dumps(main(sys.stdin.buffer, sys.stdout.buffer)), file=sys.stderr)
