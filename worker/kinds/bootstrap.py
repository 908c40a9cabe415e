"""Bootstrap a model, in pieces."""

from service.planning import setups
from service.schemas.jobs import BootstrapIn
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import parts, saving, set_up


def part(attempt: Attempt) -> object:
    return set_up(attempt, BootstrapIn, setups.bootstrap).draw(attempt.claim.units, attempt)


def conclude(attempt: Attempt) -> Conclusion:
    stacks = [stack for piece in parts(attempt) for stack in piece]
    return saving(attempt, set_up(attempt, BootstrapIn, setups.bootstrap).summarise(stacks))
