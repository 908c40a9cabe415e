"""Tables with several columns to a sample, such as "LFQ intensity A" or "A Peak area"."""

import re
from collections.abc import Sequence

# The most processed first.
_AMOUNTS = [
    *("LFQ intensity", "MaxLFQ Intensity", "Reporter intensity corrected", "Reporter intensity"),
    *("Ratio H/L normalized", "Abundances (Normalized)", "Normalized Area", "Norm. Area"),
    *("Total Area", "Total Area Fragment", "Total Area MS1", "Peak area", "Area", "Peak height"),
    *("Height", "PG.Quantity", "Quantity", "Abundance", "Intensity", "iBAQ", "TPM", "FPKM"),
    "Spectral Count",
]
# These are offered, but are no amounts.
_OTHERS = [
    *("Reporter intensity count", "MS/MS count", "Razor + unique peptides", "Unique peptides"),
    *("Peptides", "Retention Time", "Best Retention Time", "Peak RT", "Peak m/z", "Background"),
    *("Total Background", "Max Height", "Unique Intensity", "Total Intensity", "Group Area"),
    *("MaxLFQ Unique Intensity", "MaxLFQ Total Intensity", "Unique Spectral Count"),
    *("Total Spectral Count", "Abundance Ratio", "Ratio H/L count", "Ratio H/L"),
]
_GAP = r"[ ._:]"
Columns = dict[int, str]  # the samples' names, by position


def _pattern(quantities: Sequence[str]) -> re.Pattern[str]:
    """A group for each quantity. R turns punctuation into points, and others into underscores."""
    spelt = (r"[\W_]{0,3}".join(map(re.escape, re.findall(r"[^\W_]+", q))) for q in quantities)
    return re.compile("|".join(rf"({words}\)?)" for words in spelt), re.IGNORECASE)


_KNOWN = sorted([*_AMOUNTS, *_OTHERS], key=len, reverse=True)


def _group(names: Sequence[str], quantities: Sequence[str]) -> dict[str, Columns]:
    words = _pattern(quantities).pattern
    before = re.compile(rf"(?:{words})(?:{_GAP}+|$)", re.IGNORECASE)
    after = re.compile(rf"{_GAP}(?:{words})$", re.IGNORECASE)
    found: dict[str, Columns] = {}
    for j, name in enumerate(names):
        if match := len(name) < 1000 and (before.match(name) or after.search(name)):
            sample = name[: match.start()] + name[match.end() :]
            sample = sample.removeprefix("datafile:").strip()  # MZmine 3
            if sample not in ("", "peptides", "(Max.)"):  # totals over the samples
                found.setdefault(quantities[(match.lastindex or 1) - 1], {})[j] = sample
    return found


def find_quantities(names: Sequence[str]) -> dict[str, Columns]:
    """Each quantity's columns, the best first. Empty unless an amount has several."""
    found = _group(names, _KNOWN)
    amounts = {q: found[q] for q in _AMOUNTS if len(found.get(q, ())) > 1}
    return amounts and amounts | {q: found[q] for q in _OTHERS if len(found.get(q, ())) > 1}


def columns_of(names: Sequence[str], quantity: str) -> Columns:
    """The columns of any quantity that a user names."""
    if not re.search(r"[^\W_]", quantity):
        return {}
    longer = [known for known in _KNOWN if len(known) > len(quantity)]
    return _group(names, [*longer, quantity]).get(quantity, {})
