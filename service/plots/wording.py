"""Names and numbers as plots and reports show them."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

MISSING = "n/a"
PARAMETERS = {
    "n_components": "Components",
    "n_orthogonal": "Orthogonal components",
    "block_components": "Components",
    "max_variables": "Most variables kept",
    "lambda": "λ",
}


def printable(text: object) -> str:
    """Without the characters that XML forbids, and those that reverse the text around them."""
    return "".join(
        "\ufffd" if unicodedata.category(c) in ("Cc", "Cs", "Cn") or c in _REVERSING else c
        for c in str(text).replace("\n", " ").replace("\t", " ")
    )


_REVERSING = "\u202a\u202b\u202d\u202e\u2066\u2067\u2068"


def short(text: object, width: int = 24) -> str:
    """A name that fits in so many columns. Ids often differ at the end, so the middle is cut."""
    name = printable(text)
    if _width(name) <= width:
        return name
    head, tail = name[:width], name[-(width // 3) :]
    while _width(tail) > width // 3:
        tail = tail[1:]
    while _width(head + tail) >= width:
        head = head[:-1]
    return f"{head}…{tail}"


def wrapped(parts: Sequence[str], width: int, most: int) -> list[str]:
    """At most so many lines of so many columns. They break only between the parts."""
    lines: list[str] = []
    for part in (short(part, width) for part in parts):
        if lines and (len(lines) == most or _width(f"{lines[-1]} {part}") <= width):
            lines[-1] += f" {part}"
        else:
            lines.append(part)
    return [short(line, width) for line in lines]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def number(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    if 10 ** (digits - 1) <= abs(value) < 1e7 or (value == round(value) and abs(value) < 1e7):
        return f"{value + 0.0:,.0f}".replace("-", "−")
    return f"{value:#.{digits}g}".removesuffix(".").replace("-", "−")


def fixed(value: float | None, decimals: int = 3) -> str:
    """For correlations and shares. Only 1 itself is shown as 1."""
    if value is None or not abs(value) < 100:
        return number(value)
    rounded = round(value, decimals) + 0.0
    if rounded == 1 and value < 1 - 1e-12:
        rounded -= 10**-decimals
    return f"{rounded:.{decimals}f}".replace("-", "−")


def percent(share: float | None) -> str:
    if share is None or not math.isfinite(share):
        return MISSING
    if 1e-12 < share < 0.0005:
        return "<0.1\u00a0%"
    if 0.9995 <= share < 1 - 1e-12:
        return ">99.9\u00a0%"
    return f"{round(100 * share, 1) + 0.0:.1f}\u00a0%".replace("-", "−")


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def setting(value: Any) -> str:
    """A parameter's value."""
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {setting(part)}" for name, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(setting, value)) or "none"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def settings(params: Mapping[str, Any]) -> str:
    """A candidate's parameters."""
    return "; ".join(_phrase(name, value) for name, value in params.items())


def _phrase(name: str, value: Any) -> str:
    if name == "n_components":
        return count(value, "component")
    if name == "n_orthogonal" and isinstance(value, int):
        return f"{value} orthogonal"
    return f"{'λ' if name == 'lambda' else name.replace('_', ' ')} = {setting(value)}"


def quoted(text: str) -> str:
    """A user's name within a sentence."""
    return f"“{short(text, 60)}”"


def listing(items: Sequence[str], joint: str = "and", most: int = 8) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]])) or "none"
