"""Finding what an option names."""

import re
from collections.abc import Mapping, Sequence

from algorithms.base.errors import quote, quote_list
from service.errors import Unreadable


def position_given(name: str, count: int) -> int | None:
    """From 0, if the name is a position such as "#2"."""
    match = re.fullmatch(r"#([1-9][0-9]{0,8})", name)
    return int(match[1]) - 1 if match and int(match[1]) <= count else None


def position_of(names: Sequence[str], name: str, option: str, kind: str = "column") -> int:
    for spelling in (name, name.strip()):
        if spelling in names:
            return names.index(spelling)
    if kind in ("column", "channel") and (position := position_given(name, len(names))) is not None:
        return position
    listed = f"are {quote_list(names, 20)}" if any(names) else f'are "#1" to "#{len(names)}"'
    raise Unreadable(
        f"The option `{option}` is {quote(name)}, but there is no such {kind}. "
        f"The {kind}s {listed}."
    )


def choose_array(names: Sequence[str], given: str | None, labels: Mapping[str, str | None]) -> str:
    """The array of values: the one given, or the only one that no option names as labels."""
    for option, name in {"array": given, **labels}.items():
        if name is not None and name not in names:
            raise Unreadable(
                f"The option `{option}` is {quote(name)}, but there is no such array. "
                f"The arrays are {quote_list(names, 20)}."
            )
    others = [name for name in names if name not in labels.values()]
    if given is None and not others:
        raise Unreadable("It holds no array of values.")
    if given is None and len(others) > 1:
        raise Unreadable(
            f"It holds the arrays {quote_list(others, 20)}. Set the option `array` to one of them."
        )
    return others[0] if given is None else given
