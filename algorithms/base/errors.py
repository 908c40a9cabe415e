"""The one error that bad input raises, and help in wording it."""

from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """The data or the parameters cannot give a model. The message names the cause."""

    def __init__(self, message: str, location: str | None = None) -> None:
        super().__init__(message if location is None else f"{location}: {message}")
        self.message = message
        self.location = location


def quote(name: object) -> str:
    """A user's name in quotes, escaped, and cut if it is long."""
    text = str(name)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def quote_list(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    shown = ", ".join(quote(name) for name in listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most} more"


def repeated(names: Iterable[str]) -> list[str]:
    """The names that occur more than once."""
    names = list(names)
    if len(set(names)) == len(names):  # as is usual, and every prediction asks
        return []
    seen: set[str] = set()
    found: dict[str, None] = {}
    for name in names:
        if name in seen:
            found[name] = None
        seen.add(name)
    return list(found)


def require_blocks(wanted: Iterable[str], names: Sequence[str], location: str) -> None:
    if unknown := [name for name in wanted if name not in names]:
        raise InputError(
            f"{quote_list(unknown)} is not one of the model's blocks: {quote_list(names, 20)}.",
            location,
        )
