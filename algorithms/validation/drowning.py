"""Blocks that get no say in a model, only because of their units."""

from algorithms.base.errors import quote, quote_list
from algorithms.data.study import Study

# A block is drowned if the largest has this many times its variance: in all, and by variable.
IN_ALL, BY_VARIABLE = 50, 10


def drowning_warnings(study: Study) -> list[str]:
    """For a method that pools the blocks' variance. A scale or a weight is taken to be meant."""
    blocks = [block for block in study.blocks if not block.is_flat]
    if len(blocks) < 2 or any(block.recipe.weight != "none" for block in blocks):
        return []
    largest = max(blocks, key=lambda block: block.prepared.total)
    total = largest.prepared.total
    drowned = [
        block
        for block in blocks
        if "none" in (block.recipe.scale, largest.recipe.scale)
        and total > IN_ALL * block.prepared.total
        and total / len(largest.variables)
        > BY_VARIABLE * block.prepared.total / len(block.variables)
    ]
    if not drowned:
        return []
    ratio = total / max(block.prepared.total for block in drowned)
    return [
        f"Block {quote(largest.name)} has {f'{ratio:,.0f}' if ratio < 1e6 else 'over a million'} "
        f"times the variance of {quote_list(block.name for block in drowned)}, which it drowns. "
        "If that is only a matter "
        'of units, set `scale` to "standard" or `weight` to "frobenius".'
    ]
