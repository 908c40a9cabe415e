"""What a search tries: the most promising views of the data that fit in its time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from algorithms.core.discriminant import Priors
from algorithms.core.method import Method
from algorithms.data.block import Recipe
from algorithms.data.study import Study
from algorithms.methods.auto.members import Part
from algorithms.methods.auto.recipes import FEWEST_CHANNELS, is_fixed, is_spectrum, recipes_for
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.penalised.kernel import MOST_EXACT, Kernel
from algorithms.methods.regression.penalised.ridge import Ridge
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.mddspls import Mddspls

MOST_COMPONENTS = 30
# With fewer specimens, a wide search finds only luck.
FEW, FEWEST_TO_CUT = 20, 30
# Halves and quarters of a spectrum, in quarters.
STRETCHES = ((0, 2), (1, 3), (2, 4), (0, 1), (1, 2), (2, 3), (3, 4))
RECIPES_CUT = 5


@dataclass(frozen=True)
class View:
    """Blocks with their recipes, and the methods to try on them. A lower rank is tried first."""

    parts: tuple[Part, ...]
    learners: tuple[Method, ...]
    rank: float
    cost: float = 0.0


def budget(study: Study) -> float:
    """The seconds of work for one response, by the methods' own estimates, so on any machine."""
    n = study.n_samples
    return min(8 + 8e-6 * n * study.n_variables, 120) + 1e-2 * min(max(n - 600, 0), 12_000)


@dataclass(frozen=True)
class Planner:
    study: Study
    n_folds: int
    n_training: int  # the fewest samples that a fold trains on
    linear: bool
    priors: Priors

    def views(self, seconds: float) -> list[View]:
        """The first is plain PLS. Views of rank 0 are kept whatever they cost."""
        kept = []
        for view in sorted(self._all_views(), key=lambda view: view.rank):
            cost = self._cost(view)
            if cost <= seconds or view.rank <= 0:
                kept.append(replace(view, cost=cost))
                seconds -= cost
        return kept

    def _all_views(self) -> Iterator[View]:
        blocks, specimens = self.study.blocks, self.study.grouping.n_independent
        spectra = [is_spectrum(block) for block in blocks]
        recipes = [recipes_for(b, spectrum) for b, spectrum in zip(blocks, spectra, strict=True)]
        if specimens < FEW:
            recipes = [r if b.alternatives else r[:4] for b, r in zip(blocks, recipes, strict=True)]
        given = tuple(Part(b, (x.alternatives or [x.recipe])[0]) for b, x in enumerate(blocks))
        yield View(given, (self._pls(given),), -1)

        everything = range(len(blocks))
        sets: list[tuple[Sequence[int], float]] = [(everything, 0.0)]
        if len(blocks) > 1:
            sets += [([b], 0.5) for b in everything]
        if len(blocks) > 2:
            sets += [([b for b in everything if b != left_out], 0.6) for left_out in everything]
        for chosen, delay in sets:
            spectral = all(spectra[b] for b in chosen)
            for k in range(max(len(recipes[b]) for b in chosen)):
                parts = self._parts([(b, recipes[b][k % len(recipes[b])]) for b in chosen])
                listed = any(k < len(blocks[b].alternatives) for b in chosen) and not delay
                yield View(parts, tuple(self._quick(parts, spectral)), 0 if listed else k + delay)
                if slow := tuple(self._slow(parts, spectral)):
                    yield View(parts, slow, 1.5 * k + 2 * delay + 0.7)
                if len(parts) == 1 and spectral and k < RECIPES_CUT and specimens >= FEWEST_TO_CUT:
                    yield from self._stretches(parts[0], 2 * k + 2)

    def _parts(self, recipes: Sequence[tuple[int, Recipe]]) -> tuple[Part, ...]:
        """Several blocks count equally, unless their weights are given."""
        return tuple(
            Part(
                b,
                r if len(recipes) == 1 or is_fixed(r, "weight") else replace(r, weight="frobenius"),
            )
            for b, r in recipes
        )

    def _stretches(self, part: Part, rank: float) -> Iterator[View]:
        """Steps that were given would mean something else on a stretch."""
        block = self.study.blocks[part.block]
        p = len(block.variables)
        if p >= 4 * FEWEST_CHANNELS and not (block.alternatives or is_fixed(block.recipe, "steps")):
            for start, stop in STRETCHES:
                parts = (replace(part, stretch=(p * start // 4, p * stop // 4)),)
                yield View(parts, (self._pls(parts),), rank)

    def _width(self, parts: Sequence[Part]) -> int:
        return sum(len(part.columns(self.study)) for part in parts)

    def _most(self, parts: Sequence[Part]) -> int:
        return max(min(MOST_COMPONENTS, self._width(parts), self.n_training - 2), 1)

    def _pls(self, parts: Sequence[Part]) -> Pls:
        balanced = len(parts) > 1 and all(part.recipe.weight == "frobenius" for part in parts)
        kind = MultiblockPls if balanced else Pls
        return kind(n_components=self._most(parts), priors=self.priors)

    def _ridge(self, reweight: int = 0, smoothing: float = 0.0) -> Ridge:
        ridge = Ridge(reweight=reweight, smoothing=smoothing, priors=self.priors, n_checked=0)
        return ridge.bounded(self.study, 0)

    def _quick(self, parts: Sequence[Part], spectral: bool) -> Iterator[Method]:
        most, priors = self._most(parts), self.priors
        yield self._pls(parts)
        if len(parts) > 1:
            yield Rosa(n_components=min(most, 20), priors=priors)
            names = [self.study.names[part.block] for part in parts]
            if (each := min(most // len(parts), 5)) > 0:
                yield SoPls(block_components=dict.fromkeys(names, each), priors=priors)
        scaled = all(part.recipe.scale == "standard" for part in parts)
        if scaled and not spectral and self._width(parts) >= FEWEST_CHANNELS:
            for threshold in (0.2, 0.35, 0.5):
                yield Ddspls(lambda_=(threshold,) * min(most, 5), priors=priors)
            count = min(most, len(self.study.target.variables), 5)
            for variables in (10, 50):
                yield Mddspls(max_variables=variables, n_components=count, priors=priors)

    def _slow(self, parts: Sequence[Part], spectral: bool) -> Iterator[Method]:
        yield self._ridge()
        if self.study.grouping.n_independent < FEW:
            return
        n, most = self.study.n_samples, self._most(parts)
        # Reweighting pays where variables far outnumber samples, and costs most where they do not.
        if n <= 250 or not spectral:
            yield self._ridge(4)
        yield self._ridge(4, 0.01) if spectral else self._ridge(1)
        if self.linear:
            return
        kernels = [Kernel(kernel="matern", length=1.0, n_components=k) for k in (12, 6, 20, 3)]
        kernels = [k for k in kernels if k.scores_needed < most]
        kernels.insert(1, Kernel(length=3.0))
        kernels.insert(4, Kernel(length=1.0))
        for kernel in kernels[: 6 if n <= 250 else 4 if n <= MOST_EXACT else 2]:
            yield replace(kernel, priors=self.priors, n_checked=0).bounded(self.study, 0)

    def _cost(self, view: View) -> float:
        """That of preprocessing once, or in every fold if it learns, and of the learners."""
        cells = self.study.n_samples * self._width(view.parts)
        steps = [step for part in view.parts for step in part.recipe.steps]
        shapes = replace(self.study, blocks=tuple(p.outline(self.study) for p in view.parts))
        seconds = sum(learner.cost(shapes, self.n_folds) for learner in view.learners)
        seconds += 1e-8 * cells * (1 + len(steps) / len(view.parts))
        if any(step.learns for step in steps) or not self.study.shares_data:
            seconds += self.n_folds * (8e-3 * len(view.learners) + 5e-8 * cells)
        return seconds
