"""A nested comparison of models, in pieces."""

from service.planning import setups
from service.schemas.jobs import ComparisonIn
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import parts, saving, set_up


def part(attempt: Attempt) -> object:
    return set_up(attempt, ComparisonIn, setups.comparison).draw(attempt.claim.units, attempt)


def conclude(attempt: Attempt) -> Conclusion:
    folds = [fold for piece in parts(attempt) for fold in piece]
    return saving(attempt, set_up(attempt, ComparisonIn, setups.comparison).summarise(folds))
