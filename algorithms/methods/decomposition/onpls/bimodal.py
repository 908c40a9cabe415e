"""Bi-modal OnPLS: filtering along links between blocks with the same variables (section 2.2.2)."""

from collections.abc import Sequence

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.study import Study
from algorithms.methods.decomposition.filtering import filter_stages
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.onpls.spaces import JointSpaces
from algorithms.methods.decomposition.parts import DeflatedBlock, cosines


def filter_rows(
    blocks: Sequence[DeflatedBlock],
    graph: BlockGraph,
    count: int,
    pairwise: Sequence[int],
    most: Sequence[int],
    floors: Sequence[float | None] | None = None,
) -> tuple[list[DeflatedBlock], tuple[int, ...]]:
    """The blocks less the directions that filtering their transposes finds, and how many."""
    if not graph.variable_links:
        return list(blocks), (0,) * len(blocks)
    transposed = [block.transposed() for block in blocks]
    spaces = JointSpaces(
        transposed, graph.transposed, pairwise[len(graph.links) :]
    )  # 2.57 and 2.58
    filtered, found = [], []
    for block, own, space, n, floor in zip(
        blocks, transposed, spaces.weights(count), most, floors or [None] * len(blocks), strict=True
    ):
        # The transpose's scores are orthogonal directions among the variables.
        directions = own.scores(filter_stages(own, space, n, floor)[-1].removed)
        directions /= (directions**2).sum(axis=0) ** 0.5
        filtered.append(block.deflated(block.components(directions, directions)))
        found.append(directions.shape[1])
    return filtered, tuple(found)


def check_variables(study: Study, graph: BlockGraph) -> None:
    blocks = study.all_blocks
    for i, j in graph.variable_links:
        first, second = set(blocks[i].variables), set(blocks[j].variables)
        if first != second:
            raise InputError(
                f"Blocks {quote(graph.names[i])} and {quote(graph.names[j])} must have the same "
                f"variables, but only one has {quote_list(sorted(first ^ second))}. Choose the "
                "common ones with `variables`.",
                "method.variable_links",
            )


def loading_cosines(
    study: Study, graph: BlockGraph, loadings: Sequence[Array]
) -> dict[str, list[float]]:
    """By variable link. Variables are matched by name."""
    by_name = [
        p[sorted(range(len(p)), key=block.variables.__getitem__)]
        for p, block in zip(loadings, study.all_blocks, strict=True)
    ]
    return {
        graph.name((i, j)): cosines(by_name[i], by_name[j]).tolist()
        for i, j in graph.variable_links
    }
