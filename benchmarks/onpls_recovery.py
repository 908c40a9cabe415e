"""How often OnPLS, with no parameters, finds exactly the true structure, and any in pure noise."""

import argparse
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from algorithms.estimators.decomposition import OnPLS
from algorithms.simulate.decomposition import Simulation, structured_blocks

# The ranges of the numbers of samples, and of variables in a block.
SHAPES = {"wide": ((30, 60), (100, 1000)), "tall": ((150, 500), (20, 50))}
VARIANTS: list[dict[str, str]] = [{}, {"local": "partial"}, {"unique_search": "size"}]


def simulation(shape: str, seed: int, structured: bool) -> Simulation:
    """3 or 4 blocks, with 0 to 2 global components, 1 to 3 local ones, and 0 or 1 unique in each.

    Noise is 5 to 30 % of a block, whose components differ in size by a factor of up to 3.
    """
    random = np.random.default_rng([list(SHAPES).index(shape), seed])
    samples, variables = SHAPES[shape]
    names = "abcd"[: random.integers(3, 5)]
    widths = {name: int(random.integers(*variables)) for name in names}
    subsets = [s for size in range(2, len(names)) for s in itertools.combinations(names, size)]
    holders = [tuple(names)] * random.integers(3)
    holders += [subsets[k] for k in random.choice(len(subsets), random.integers(1, 4), False)]
    holders += [(name,) for name in names if random.integers(2)]
    components = [{name: random.uniform(1, 3) for name in own} for own in holders]
    for name in names:
        own = [component for component in components if name in component]
        total = sum(component[name] for component in own) / random.uniform(0.7, 0.95)
        for component in own:
            component[name] /= total
    n = int(random.integers(*samples))
    return structured_blocks(n, widths, components if structured else [], seed=seed)


def findings(shape: str, seeds: range, structured: bool, **options: Any) -> Iterator[Any]:
    """Each simulation, with the structure and the shares that were found in it."""
    for seed in seeds:
        truth = simulation(shape, seed, structured)
        model = OnPLS(**options).fit(truth.blocks)
        found = {key: model.summary_[key] for key in ("n_local", "n_unique")}
        yield truth, found | {"n_components": model.n_components_}, model.summary_["variance"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=100, help="of each shape and kind")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.simulations)
    print(f"Of {len(seeds)} simulations each:")
    for shape, parameters in itertools.product(SHAPES, VARIANTS):
        exact, joint, errors = 0, 0, []
        for truth, found, variance in findings(shape, seeds, True, **parameters):
            exact += found == truth.structure
            joint += all(found[key] == truth.structure[key] for key in ("n_components", "n_local"))
            pairs = [(variance[name], shares) for name, shares in truth.variance.items()]
            errors.append(max(abs(got[kind] - want[kind]) for got, want in pairs for kind in want))
        print(
            f"{shape}, {parameters or 'defaults'}: every count right in {exact}, the global and "
            f"local ones in {joint}; median of the largest error in a share {np.median(errors):.3f}"
        )
    for shape in SHAPES:
        invented = sum(t.structure != found for t, found, _ in findings(shape, seeds, False))
        print(f"{shape}, pure noise: any component found in {invented}")


if __name__ == "__main__":
    main()
