"""What there is to say about OnPLS's counts."""

from collections import Counter
from collections.abc import Sequence

from algorithms.base.errors import quote, quote_list
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.linked import shortfalls
from algorithms.methods.decomposition.onpls.joint import Counts
from algorithms.methods.decomposition.onpls.local import LocalStep
from algorithms.methods.decomposition.onpls.pairwise import PairwiseTests
from algorithms.methods.decomposition.onpls.parameters import Parameters
from algorithms.methods.decomposition.sweeps import Joint


def in_doubt(tests: PairwiseTests) -> list[str]:
    return [
        f"The number of components that {quote(first)} and {quote(second)} share is in doubt: one "
        f"has p = {p:.2g}, near alpha ({tests.rules.alpha:g}). Another seed or a few more samples "
        "may change the count. Try a larger and a smaller alpha, or give the counts."
        for (first, second), p in tests.in_doubt.items()
    ]


def at_maximum(
    method: Parameters,
    graph: BlockGraph,
    counts: Counts,
    found_global: bool,
    steps: Sequence[LocalStep],
    unique: Sequence[int],
) -> list[str]:
    """Where a count that was to be found stopped at `max_components`."""
    most, names = method.max_components, graph.names
    local = Counter(graph.name(step.subset) for step in steps)
    links = [] if graph.variable_links or most == method.n_components else graph.links
    kinds = {
        "pairwise": zip(
            map(graph.name, links),
            graph.by_link(method.n_pairwise, ""),
            counts.pairwise,
            strict=False,
        ),
        "orthogonal": zip(
            names, graph.by_block(method.n_orthogonal, ""), counts.orthogonal, strict=True
        ),
        "local": ((name, None, count) for name, count in local.items()),
        "unique": zip(names, graph.by_block(method.n_unique, ""), unique, strict=True),
    }
    reached = ["global components"] if found_global and counts.components == most else []
    for kind, found in kinds.items():
        if full := [name for name, given, count in found if given is None and count == most]:
            reached.append(f"{kind} components of {quote_list(full)}")
    text = f"The {', and the '.join(reached)} reached `max_components`, {most}. There may be more."
    return [text] if reached else []


def missed_counts(
    method: Parameters, graph: BlockGraph, joint: Joint, pairwise: Sequence[int]
) -> list[str]:
    """Where there are fewer pairwise or orthogonal components than were asked for."""
    links = [graph.name(link) for link in graph.links + graph.variable_links]
    warnings = shortfalls("pairwise", links, graph.by_link(method.n_pairwise, ""), pairwise)
    asked = [0] * len(graph.names)
    for given, own in ((method.n_orthogonal, graph), (method.n_row_orthogonal, graph.transposed)):
        for b, count in enumerate(graph.by_block(given, "")):
            # One number for all blocks means those that have links of that kind.
            if count and (own.neighbours(b) or not isinstance(given, int)):
                asked[b] += count
    found = list(map(len, joint.orthogonal))
    return warnings + shortfalls("orthogonal", graph.names, asked, found)
