"""A numeric response that is more likely to be classes."""

import numpy as np

from algorithms.base.errors import quote
from algorithms.data.block import Block

MOST_CODES = 12
FEW_CODES = 4


def code_warnings(response: Block) -> list[str]:
    if len(response.variables) > 1:
        return []
    codes, counts = np.unique(response.values[~np.isnan(response.values)], return_counts=True)
    if not 2 <= len(codes) <= MOST_CODES or (codes % 1).any() or counts.min() < 2:
        return []
    if len(codes) <= FEW_CODES:
        # Such as 1, 2 and 4, but not the doses 0, 10 and 20.
        alike = bool(len(codes) == 2 or np.ptp(codes) <= len(codes) + 1)
    else:
        # Scores and counts thin out towards their ends, and classes seldom do.
        alike = bool(
            codes[0] in (0, 1) and np.ptp(codes) < len(codes) and 2 * counts.min() >= counts.max()
        )
    if not alike or counts.mean() < 3:
        return []
    return [
        f"The response {quote(response.variables[0])} takes only the values "
        f"{', '.join(f'{code:.0f}' for code in codes)}, and is regressed as a quantity. If those "
        'are classes, add "categorical": true to `response`; if not, false silences this.'
    ]
