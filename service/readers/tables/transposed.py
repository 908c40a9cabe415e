"""A sample to a column. Here `id_column` is the column of the variables' names."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from algorithms.base.errors import quote, quote_list, repeated
from algorithms.base.table import numbered
from service.errors import Unreadable
from service.readers.channels import choose_channel
from service.readers.choosing import choose_columns
from service.readers.duplicates import number_repeats
from service.readers.naming import position_given
from service.readers.reading import Reading
from service.readers.tables import vocabulary
from service.readers.tables.axes import is_axis, is_ordered, rough_values
from service.readers.tables.body import Body
from service.readers.tables.cells import clean, is_number
from service.readers.tables.features import Features
from service.readers.tables.frames import Selection, make_frame, take_columns, variable_name
from service.readers.tables.identifiers import column_named, columns_named, first_used, spelling
from service.readers.tables.quantities import columns_of, find_quantities
from service.readers.tables.scans import select_channel, select_pairs
from service.readers.tables.totals import above_totals

_ELSE_ALL = 'If every column is a sample, set the option `columns` to ["*"].'


def read_transposed(body: Body) -> Reading:
    names, options = body.names, body.options
    features = Features(names, body.header.sample)
    chosen = _select(body, features)
    body.find_notation([*chosen.labels, *chosen.samples])
    rows, labels = body.by_row(chosen.labels, list(chosen.samples))
    empty = np.isnan(np.fmax.reduce(rows.values, axis=0))
    used = [j for j, name in chosen.samples.items() if name or not empty[j]]
    is_omics = features.are_likely and options.detects
    samples, has_ids = _sample_ids(body, chosen, used, may_be_scan=not is_omics)

    kept: Sequence[int] = range(len(body.lines))
    if chosen.read_as and labels and not features.are_likely and not all(map(clean, labels)):
        kept = [row for row in kept if clean(labels[row])]  # pixels beyond the calibration
        chosen.warnings.append(f"{len(labels) - len(kept)} rows without a name were skipped.")
    variables = [
        variable_name(labels[row], body.notation) or f"row {body.lines[row]}"
        for row in (kept if labels else ())
    ]
    text = {row: [cells[j] for j in used] for row, cells in rows.text.items()}
    if is_omics and variables:
        chosen.read_as.setdefault("drop_columns", [])
        count, skipped = above_totals(variables, "If it was measured, give it another name.")
        variables, kept = variables[:count], kept[:count]
        chosen.warnings += skipped
        if vocabulary.CLASS.fullmatch(variables[0]):  # classes, even if they are numbers
            cells = body.header.sample[0].cells + [""] * len(names)
            text.setdefault(0, [cells[j] for j in used])
        if options.repeated_variables is None and (twice := repeated(variables)):
            variables = number_repeats(variables)
            chosen.warnings.append(
                f'The name {quote_list(twice)} is repeated, and was numbered "_2", "_3", ... The '
                "option `id_column` can name the variables by another column."
            )
    values = np.ascontiguousarray(take_columns(rows.values, used).T)
    frame = make_frame(samples, variables or None, values, kept, text, has_ids, options)
    corner = "+".join(spelling(names, j, body.header.sample) for j in chosen.labels)
    read_as = {"id_column": corner if chosen.labels else None, **chosen.read_as}
    return Reading(frame, read_as, chosen.warnings)


def _sample_ids(
    body: Body, chosen: Selection, used: list[int], may_be_scan: bool
) -> tuple[Sequence[str], bool]:
    samples = [chosen.samples[j] for j in used]
    is_single = len(used) == 1 and bool(chosen.labels)
    if is_single and (not samples[0] or (may_be_scan and vocabulary.SIGNAL.fullmatch(samples[0]))):
        return [body.sheet.stem], True
    if not any(samples):
        return numbered(len(used)), False
    if "" in samples:
        column = used[samples.index("")] + 1
        raise Unreadable(
            f"Column {column} has values, but no sample id. Name it, or set the option "
            f'`drop_columns` to ["#{column}"].'
        )
    return samples, True


def _select(body: Body, features: Features) -> Selection:
    names, options = body.names, body.options
    labels = _label_columns(body, features)
    others = [j for j in range(len(names)) if j not in labels]
    # What is found must not depend on what is dropped, or `read_as` would find something else.
    offered, _ = choose_columns(names, others, options.model_copy(update={"drop_columns": None}))
    chosen = Selection(labels, {j: names[j] for j in offered}, {})
    if options.detects:
        chosen = _find_samples(body, features, chosen) or chosen
    else:
        with suppress(Unreadable):
            if _find_samples(body, features, chosen):
                chosen.warnings.append(
                    "Every column was read as a sample, as the options say, but some look like "
                    "descriptions or channels. Without options they would be left out."
                )
    kept, warnings = choose_columns(names, list(chosen.samples), options)
    chosen.samples = {j: chosen.samples[j] for j in kept}
    chosen.warnings += warnings
    return chosen


def _label_columns(body: Body, features: Features) -> list[int]:
    options, header = body.options, body.header
    if "id_column" in options.model_fields_set:
        given = options.id_column
        return [] if given is None else columns_named(body.names, header.sample, given, "id_column")
    if header.line and features.are_likely:
        return [features.name_column()]
    first = first_used(body.names, header.sample)
    x = rough_values(first.cells)
    is_bare = not header.line and not first.is_text and not is_ordered(x) and not is_axis(x)
    return [] if is_bare else [first.position]


def _find_samples(body: Body, features: Features, plain: Selection) -> Selection | None:
    """None if each of the columns is a sample under its own name."""
    names, options, columns = body.names, body.options, list(plain.samples)
    axis = plain.labels[0] if plain.labels else None
    if options.columns is None and not features.are_likely:
        given = axis if "id_column" in options.model_fields_set else None
        if scan := select_channel(body, given):
            if options.channel is None and scan.warnings:
                scan.warnings[0] += f" {_ELSE_ALL}"
            return scan
    if found := _select_quantity(body, features, plain):
        return found
    if options.channel is not None:
        column = column_named(names, body.header.sample, options.channel, "channel")
        return Selection(plain.labels, {column: body.sheet.stem}, {"channel": options.channel})
    if axis is not None and (pairs := select_pairs(body, axis, columns)):
        return pairs
    if _are_units(list(plain.samples.values())):
        samples = {j: f"{body.sheet.stem}_{k}" for k, j in enumerate(columns, start=1)}
        return Selection(plain.labels, samples, {"drop_columns": []})
    if options.columns is not None or not body.header.line:
        return None
    dropped = {*features.descriptors(columns), *_summaries(body, columns)}
    if not dropped or len(dropped) == len(columns):
        return None
    taken = {"", *(names[j] for j in columns if j not in dropped)}
    listed = [f"#{j + 1}" if names[j] in taken else names[j][:1000] for j in sorted(dropped)]
    warning = (
        f"The column {quote_list(listed, 10)} describes the variables, and was left out. The "
        "option `columns` can say which are the samples."
    )
    samples = {j: names[j] for j in columns if j not in dropped}
    return Selection(plain.labels, samples, {"drop_columns": listed[:100]}, [warning])


def _are_units(names: Sequence[str]) -> bool:
    """Whether one word, such as "Abs", stands above several spectra."""
    kinds = (vocabulary.SIGNAL, vocabulary.MEASURE)
    is_one = len(names) > 1 == len(set(names)) and bool(names[0])
    return is_one and any(words.fullmatch(names[0]) for words in kinds)


def _summaries(body: Body, columns: Sequence[int]) -> list[int]:
    """MS-DIAL ends with the classes' means and deviations, and says so above their names."""
    above = body.header.above.cells if body.header.above else []
    return [j for j in columns if j < len(above) and above[j] in ("Average", "Stdev")]


def _select_quantity(body: Body, features: Features, plain: Selection) -> Selection | None:
    """Where a sample has several columns, those of one quantity."""
    options = body.options
    names = [name if j in plain.samples else "" for j, name in enumerate(body.names)]
    found = find_quantities(names) if features.are_likely else {}
    if (given := options.channel) is not None:
        if samples := found.get(given) or columns_of(names, given):
            return Selection(plain.labels, samples, {"channel": given})
        if given in names or position_given(given, len(names)) is not None:
            return None  # a single column
    if not found:
        return None
    quantities = list(found)
    is_mixed = len(found[quantities[0]]) < len(plain.samples)
    if is_mixed and options.columns is not None and given is None:
        return None
    chosen, warnings = choose_channel(quantities, 0, options.channel)
    samples = found[quantities[chosen]]
    if is_mixed and not warnings:
        warnings.append(
            f"The columns of {quote(quantities[chosen])} were read as the samples. The option "
            "`columns` can choose others."
        )
    first = (row.cell(next(iter(samples))) for row in body.header.sample)
    zeros = any(is_number(cell) and not clean(cell).strip("0.") for cell in first)
    if zeros and "ntensity" in quantities[chosen] and options.missing_codes is None:
        warnings.append(
            "An intensity of 0 may mean that nothing was quantified. To read it as missing, set "
            "the option `missing_codes` to [0]."
        )
    return Selection(plain.labels, samples, {"channel": quantities[chosen]}, warnings)
