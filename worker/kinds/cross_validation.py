"""Cross-validate a model's spec on other folds."""

from algorithms.resampling.cross_validation import cross_validate
from service.planning import setups
from service.schemas.jobs import CrossValidationIn
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import saving, set_up


def conclude(attempt: Attempt) -> Conclusion:
    calibration = set_up(attempt, CrossValidationIn, setups.cross_validation)
    return saving(attempt, cross_validate(calibration, attempt))
