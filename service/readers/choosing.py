"""The options `columns` and `drop_columns`, which take names, patterns and positions."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import replace

from algorithms.base.errors import quote, quote_list
from service.errors import Unreadable
from service.frame import Frame
from service.readers.naming import position_given
from service.schemas.data import ReadOptions


def choose_columns(
    names: Sequence[str], among: Sequence[int], options: ReadOptions
) -> tuple[list[int], list[str]]:
    """Those `among` the columns that the options leave, in the file's order, and warnings."""
    kept, warnings = list(among), []
    if options.columns is not None:
        wanted, unknown = _matches(names, options.columns)
        if unknown:
            raise Unreadable(
                f"The option `columns` has {quote(unknown[0])}, but there is no such column. "
                f"The columns are {quote_list(names, 20)}."
            )
        kept = [j for j in kept if j in wanted]
    if options.drop_columns:
        unwanted, unknown = _matches(names, options.drop_columns)
        kept = [j for j in kept if j not in unwanted]
        if unknown:
            warnings.append(f"{quote_list(unknown)} in the option `drop_columns` is no column.")
    return kept, warnings


def choose_variables(frame: Frame, options: ReadOptions) -> tuple[Frame, list[str]]:
    """The same for a file that is no table, whose columns are its variables."""
    if options.columns is None and not options.drop_columns:
        return frame, []
    kept, warnings = choose_columns(frame.variables, range(len(frame.variables)), options)
    names = [frame.variables[j] for j in kept]
    text = {name: frame.text[name] for name in names if name in frame.text}
    return replace(frame, variables=names, values=frame.values[:, kept], text=text), warnings


def _matches(names: Sequence[str], entries: Sequence[str]) -> tuple[set[int], list[str]]:
    """The columns that any entry stands for, and the entries that stand for none."""
    places: dict[str, list[int]] = {}
    for j, name in enumerate(names):
        places.setdefault(name, []).append(j)
    found, unknown = set[int](), []
    for entry in entries:
        own = places.get(entry, [])
        if not own and (position := position_given(entry, len(names))) is not None:
            own = [position]
        elif not own and "*" in entry:
            # Only the star is special, for names often have brackets and question marks.
            pattern = re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", entry)))
            own = [j for j, name in enumerate(names) if pattern.match(name)]
        found.update(own)
        if not own:
            unknown.append(entry)
    return found, unknown
