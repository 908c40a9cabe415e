"""A line of JSON and the file come in. The converted file goes out, and JSON to standard error."""

import json
import resource
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from algorithms.base.errors import quote
from service.errors import Problem, Unreadable
from service.readers.budget import Budget


def limit_memory(more: int) -> None:
    """Only Linux has the means. Elsewhere the parsers' own checks of size must do."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError, ValueError, OverflowError):
        used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (used + more, used + more))


def main() -> dict[str, Any]:
    request = json.loads(sys.stdin.buffer.readline())
    content, budget = sys.stdin.buffer.read(), Budget(**request["budget"])
    parser, before = import_module(f"{__package__}.{request['parser']}"), budget.spent_bytes
    limit_memory(budget.parser_memory + 8 * len(content))
    problem: Problem
    try:
        result = parser.convert(content, sys.stdout.buffer, budget, **request["arguments"])
        return {"result": result, "unpacked": budget.spent_bytes - before}
    except Problem as error:
        problem = error
    except MemoryError:
        problem = budget.out_of_memory()
    except Exception as error:
        problem = Unreadable(f"It cannot be read as a {request['parser']} file: {quote(error)}.")
    return {"refusal": problem.detail, "status": problem.status}


if __name__ == "__main__":
    print("\n" + json.dumps(main()), file=sys.stderr)
