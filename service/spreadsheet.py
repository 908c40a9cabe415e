"""Text that is bound for a spreadsheet."""

import re

_NUMBER = re.compile(r"[+-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    dangerous = text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r")
    return f"'{text}" if dangerous and not _NUMBER.fullmatch(text) else text
