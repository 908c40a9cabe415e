"""The characters with which rows of cells are passed about as plain strings."""

SEPARATOR = "\0"
# Starts a cell that is a number already, whatever the decimal mark of cells that are text.
TYPED = "\x01"
# Stands for a line break within a cell, where each row is a line.
BREAK = "\r"


def escape(text: str) -> str:
    return text.replace(SEPARATOR, "").replace(TYPED, "").replace("\r\n", "\n").replace("\n", BREAK)
