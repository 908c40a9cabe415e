"""Hold stored models against the same samples."""

from service.planning import recalibration
from service.planning.setups import Source
from service.schemas.recalibration import ModelComparisonIn
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import saving


def conclude(attempt: Attempt) -> Conclusion:
    request = ModelComparisonIn.model_validate(attempt.claim.request)
    with attempt.store.read() as connection:  # its blocks are loaded as they are needed
        source = Source(connection, attempt.claim.caller.project)
        findings = recalibration.contest(source, request).run()
    return saving(attempt, findings)
