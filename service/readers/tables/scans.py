"""Tables with an axis in one column, and in the others spectra or one scan's channels."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from service.errors import Unreadable
from service.readers.channels import Role, choose_channel
from service.readers.tables import vocabulary
from service.readers.tables.body import Body
from service.readers.tables.cells import clean
from service.readers.tables.frames import Selection
from service.readers.tables.scan_columns import find_channels, ratio_column


def select_channel(body: Body, axis: int | None) -> Selection | None:
    """One column of a scan, as a sample named after the file. None if this is no such table."""
    names, given = body.names, body.options.channel
    labels = [name or f"#{j + 1}" for j, name in enumerate(names)]
    if found := find_channels(names):
        axes, roles = found
        best = _most_processed(body, roles)
    elif not body.header.line and (ratio := ratio_column(body.header.sample)):
        axes, roles, best = [0], dict.fromkeys(range(1, len(names)), Role.AUXILIARY), ratio
    else:
        return None
    if given is not None and given not in [labels[j] for j in roles]:
        return None
    columns = list(roles)
    chosen, warnings = choose_channel([labels[j] for j in columns], columns.index(best), given)
    column = columns[chosen]
    if axis is None:
        is_ratio = roles[best] == Role.RATIO
        axis = min(axes, key=lambda j: _axis_rank(names[j], is_ratio))
        if len(axes) > 1:
            warnings.append(
                f"The axis is {quote(names[axis])}. The option `id_column` chooses another."
            )
    return Selection([axis], {column: body.sheet.stem}, {"channel": labels[column]}, warnings)


def _most_processed(body: Body, roles: dict[int, Role]) -> int:
    """Programs also write the channels that were not measured, and fill them with one value."""
    flat = {j for j, values in body.numbers(list(roles)).items() if _is_flat(values)}
    references = {j for j in roles if roles[j] == Role.REFERENCE}
    if references and references <= flat and Role.CORRECTED in roles.values():
        flat |= {j for j in roles if roles[j] == Role.RATIO}
    return min(roles, key=lambda j: (j in flat, roles[j]))


def _is_flat(values: Array) -> bool:
    return len(np.unique(values[~np.isnan(values)])) < 2


def _axis_rank(name: str, is_ratio: bool) -> tuple[bool, bool]:
    """Pixels come last. A Raman shift comes first, but not for an absorbance."""
    return bool(vocabulary.PIXEL.fullmatch(name)), ("shift" in name.casefold()) == is_ratio


def select_pairs(body: Body, axis: int, columns: Sequence[int]) -> Selection | None:
    """Spectra that each have an axis of their own beside them, as a Cary writes them."""
    names = body.names
    axes = [j for j, name in enumerate(names) if name == names[axis]]
    if len(axes) < 2 or not vocabulary.is_axis(names[axis]):
        return None
    signals = [j for j in columns if j not in axes and j - 1 in axes]
    x = body.numbers(sorted({axis, *(j - 1 for j in signals)}))
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(x[axis][~np.isnan(x[axis])]))
        step, worst = np.median(steps) if steps.size else 0.0, 0.0
        for j in signals:
            off = np.where(np.isnan(x[j - 1]), 0, np.abs(x[j - 1] - x[axis]))
            if not off.max() <= step / 4:
                raise Unreadable(
                    f"Its spectra are on different axes, in columns {axis + 1} and {j}. Read "
                    f'one with the options `layout` "transposed", `id_column` "#{j}" and '
                    f'`columns` ["#{j + 1}"].'
                )
            worst = max(worst, float(off.max()))
    samples = {j: names[j] for j in signals}
    above = body.header.above
    if above is not None and all(map(vocabulary.SIGNAL.fullmatch, samples.values())):
        titles = [*map(clean, above.cells), *[""] * len(names)]
        samples = {j: titles[j - 1] or titles[j] for j in signals}
    if "" in samples.values() or (len(set(samples.values())) == 1 < len(samples)):
        samples = {j: f"{body.sheet.stem}_{k}" for k, j in enumerate(signals, start=1)}
    warning = f"The spectra's axes differ by up to {worst:.3g}. That in column {axis + 1} was used."
    return Selection([axis], samples, {"drop_columns": []}, [warning] * (worst > 0))
