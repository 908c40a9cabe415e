"""A permutation test, in pieces."""

from service.planning import setups
from service.schemas.jobs import PermutationIn
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import parts, saving, set_up


def part(attempt: Attempt) -> object:
    return set_up(attempt, PermutationIn, setups.permutation).draw(attempt.claim.units, attempt)


def conclude(attempt: Attempt) -> Conclusion:
    test = set_up(attempt, PermutationIn, setups.permutation)
    return saving(attempt, test.summarise(test.join(parts(attempt)), attempt))
