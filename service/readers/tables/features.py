"""Tables with a feature, such as a gene or a metabolite, to a row, and a sample to a column."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from service.readers.tables import omics, vocabulary
from service.readers.tables.axes import is_whole
from service.readers.tables.cells import clean, is_number, is_text
from service.readers.tables.identifiers import Column, first_used
from service.readers.tables.quantities import find_quantities
from service.readers.tables.sheet import PROBE, Row

_COMPARED = 30  # rows
_NUMBERED_VARIABLE = re.compile(r"(?i)([vxyq]|var|pc|col|item|feature)?[\W_]?[0-9.,_]+( ?nm)?")


def heads_features(row: Row) -> bool:
    """Whether a row has words that only the header of such a table has."""
    names = [omics.plain(cell) for cell in row.filled]
    if len(names) < 3 or any(map(vocabulary.SUBJECT.fullmatch, row.filled)):
        return False
    return any(map(omics.FEATURE_ID.fullmatch, names[:5])) or any(
        map(omics.MZ.fullmatch, names[1:])
    )


class Features:
    """What a table's names and first rows say of features in its rows."""

    def __init__(self, names: Sequence[str], rows: Sequence[Row]) -> None:
        self.names, self.rows = names, rows
        self.first = first_used(names, rows)
        # Descriptors stand at the ends, and a table of spectra may be very wide.
        ends = sorted({*range(len(names))[:PROBE], *range(len(names))[-20:]})
        self._plain = {j: omics.plain(names[j]) for j in ends}

    def _named(self, *patterns: re.Pattern[str]) -> list[Column]:
        fitting = (j for j, n in self._plain.items() if any(p.fullmatch(n) for p in patterns))
        return [Column(j, self.names[j], self.rows[:_COMPARED]) for j in fitting]

    @cached_property
    def are_certain(self) -> bool:
        """The words of a program that writes features in rows, or a named row of classes."""
        if self._has_class_row(named=True):
            return True
        if _mostly(omics.SAMPLE_NAME, self.names[-PROBE:]) and self.first.is_distinct:
            return True
        if self._has_samples_in_rows or len(self.names) < 2:
            return False
        leading = self.first.position + 1
        lineages = (cell for column in self._named(omics.LINEAGE) for cell in column.cells)
        masses = [column.position for column in self._named(omics.MZ)]
        return bool(
            any(column.position <= leading for column in self._named(omics.FEATURE_ID))
            or "metabolite_identification" in self.names[:PROBE]
            # Alone and first, m/z is a spectrum's axis.
            or (masses and (masses[-1] >= leading or self._named(omics.RETENTION)))
            or any(re.search(r"[a-z]__|^(Root|Bacteria|Archaea)\b", cell) for cell in lineages)
            or self.have_known_ids
        )

    @property
    def have_known_ids(self) -> bool:
        """Such as Ensembl's, which need no header to be known."""
        return _mostly(omics.FEATURE_CELL, self.first.cells)

    @cached_property
    def are_likely(self) -> bool:
        if self.are_certain or self._has_class_row(named=False):
            return True
        if self._has_samples_in_rows or len(self.names) < 3:
            return False
        if omics.FEATURE.fullmatch(self._plain[self.first.position]) and self.first.is_text:
            return True
        if self._are_columns(omics.NUMBERED_SAMPLE):
            return True
        if self._are_substances:
            return bool(find_quantities(self.names)) or _is_series(self.names[-PROBE:])
        return self._have_odd_names and _is_series(self.names[-PROBE:]) and self._are_counts

    @cached_property
    def are_possible(self) -> bool:
        """Also true of oddly named rows that hold counts, or stand below numbered replicates."""
        if self._are_substances or self._are_columns(omics.ARM):
            return True
        return self._have_odd_names and (_is_series(self.names[-PROBE:]) or self._are_counts)

    def _are_columns(self, named: re.Pattern[str]) -> bool:
        """Whether most columns are named so, above rows that are named in words."""
        is_open = self.first.is_text and not self._has_samples_in_rows
        return is_open and _mostly(named, self.names[-PROBE:])

    @cached_property
    def _have_odd_names(self) -> bool:
        """The rows are many, and are not numbered as samples usually are."""
        first = self.first
        is_neutral = not first.name or omics.LABEL.fullmatch(self._plain[first.position])
        if not is_neutral or len(self.rows) < _COMPARED:
            return False
        shapes = set(map(_shape, first.cells))
        return not self._has_samples_in_rows and first.is_text and len(shapes) > len(self.rows) / 3

    @cached_property
    def _are_substances(self) -> bool:
        """The rows are compounds or proteins, which may be what was measured, or measured on."""
        leading = (c for c in self._named(omics.SUBSTANCE) if c.position <= self.first.position + 1)
        return not self._has_samples_in_rows and any(c.is_text and c.is_distinct for c in leading)

    @property
    def _are_counts(self) -> bool:
        """Whole numbers that differ far more between rows than within one, as genes' reads do."""
        values = np.array([row.values for row in self.rows])
        values = values[:, ~np.isnan(values).any(axis=0)]
        if not values.size or values.min() < 0 or not is_whole(values):
            return False
        return bool(values.max() > 100 * max(np.quantile(values.max(axis=1), 0.25), 1))

    @cached_property
    def _has_samples_in_rows(self) -> bool:
        return any(map(vocabulary.SUBJECT.fullmatch, self.names[:PROBE]))

    def _has_class_row(self, named: bool) -> bool:
        """Whether the first row gives the columns' classes, above rows of numbers."""
        if len(self.rows) < 2 or len(self.names) < 3:
            return False
        row, below = self.rows[0], self.rows[1:_COMPARED]
        name = clean(row.cell(self.first.position))
        if not is_text(name) or (named and not vocabulary.CLASS.fullmatch(name)):
            return False
        has_numbers = ~np.isnan([other.values for other in below])
        has_numbers[:, self.first.position] = False
        numeric = np.flatnonzero(has_numbers.sum(axis=0) > len(below) / 3).tolist()
        labels = [label for j in numeric if (label := clean(row.cell(j)))]
        if not labels or len(labels) < 0.8 * len(numeric):
            return False
        are_few = 1 < len(set(labels)) <= len(labels) / 2
        if all(map(is_text, labels)):
            return named or are_few
        return named and are_few and is_whole(row.values[numeric])

    def name_column(self) -> int:
        """The first column that is meant to name the features, and does tell them apart."""
        meant = self._named(omics.FEATURE_ID, omics.FEATURE, omics.SUBSTANCE, omics.LABEL)
        meant = [c for c in meant if 2 * sum(map(bool, c.cells)) > len(c.cells)]
        first = self.first
        is_numbering = not first.name and first.is_counter
        is_sample = any(first.position in own for own in find_quantities(self.names).values())
        if first.is_distinct and not (is_numbering or is_sample or "database" in first.name):
            meant.insert(0, Column(first.position, first.name, self.rows[:_COMPARED]))
        if identified := [c for c in meant if c.name == "metabolite_identification"]:
            return identified[0].position  # MetaboLights, where even this name may repeat
        fallback = [column for column in self._named(omics.MZ) if all(column.cells)]
        leading = [column for column in meant if column.position < 10]
        best = max(leading or fallback or [first], key=lambda column: len(set(column.cells)))
        return best.position

    def descriptors(self, columns: Sequence[int]) -> list[int]:
        """Those of the columns that describe the features, and are no samples."""
        # Beside an axis, "RT" is a spectrum at room temperature.
        words = [omics.DESCRIPTOR] * (self.are_likely or self.first.is_text)
        words += [omics.WEAK_DESCRIPTOR] * self.are_likely
        found = {j for j in columns if any(w.fullmatch(omics.plain(self.names[j])) for w in words)}
        found |= self._text_columns([j for j in columns if j not in found])
        if not self.are_likely:
            return sorted(found)
        found |= {j for j in columns[:1] if not self.names[j] and self.first.is_counter}
        found |= self._peak_counts(columns)
        # A few columns amid the descriptors are more of them, unless named like the samples.
        runs = [list(run) for known, run in groupby(columns, found.__contains__) if not known]
        samples = max(runs, key=len, default=[])
        shapes = {_shape(self.names[j]) for j in samples}
        for run in runs:
            if len(run) < min(len(samples), 6) and run[0] < samples[0]:
                found.update(j for j in run if _shape(self.names[j]) not in shapes)
        return sorted(found)

    def _peak_counts(self, columns: Sequence[int]) -> set[int]:
        """XCMS follows `npeaks` with a column for each class: how many of its samples have one."""
        if "npeaks" not in self.names[:PROBE]:
            return set()
        total = self.names.index("npeaks")
        values = np.array([row.values[total:] for row in self.rows[:_COMPARED]])
        fits = (values[:, 1:] % 1 == 0) & (values[:, 1:].cumsum(axis=1) <= values[:, :1])
        count = int(fits.all(axis=0).cumprod().sum())
        return set(range(total + 1, total + 1 + count)) & set(columns)

    def _text_columns(self, columns: Sequence[int]) -> set[int]:
        """Those with text in the rows that have numbers."""
        rows = [row.cells + [""] * (len(self.names) - row.count) for row in self.rows[:_COMPARED]]
        rows = [cells for cells in rows if any(is_number(cells[j]) for j in columns[-PROBE:])]
        found = set()
        for j in columns:
            if all(is_number(cells[j]) for cells in rows[:2]):
                continue
            words = [cells[j] for cells in rows if is_text(cells[j])]
            numbers = sum(is_number(cells[j]) for cells in rows)
            # One word among numbers, such as "Filtered", marks a sample's missing values.
            if len(words) > max(numbers, 1) and (not numbers or len(set(words)) > 2):
                found.add(j)
        return found


def _mostly(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return sum(bool(pattern.fullmatch(cell[:300])) for cell in cells) > max(len(cells) / 2, 1)


def _shape(name: str) -> str:
    return re.sub("[0-9]+", "0", name)


def _is_series(names: Sequence[str]) -> bool:
    """Whether most names are numbered like replicates: "ctrl_1", "ctrl_2", "KO_1", ..."""
    shapes = Counter(_shape(name) for name in names if not _NUMBERED_VARIABLE.fullmatch(name))
    numbered = sum(count for shape, count in shapes.items() if count > 1 and "0" in shape)
    return numbered > max(3, 0.6 * len(names))
