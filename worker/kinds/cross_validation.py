"""Cross-validate a model's spec on other folds."""

from algorithms.resampling.cross_validation import cross_validate
from service.planning import setups
from service.schemas.jobs import CrossValidationIn
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import draw_piece, saving, set_up, supply_pieces


def part(attempt: Attempt) -> object:
    calibration = set_up(attempt, CrossValidationIn, setups.cross_validation)
    return draw_piece(attempt, calibration, fit=False)


def conclude(attempt: Attempt) -> Conclusion:
    calibration = set_up(attempt, CrossValidationIn, setups.cross_validation)
    progress = supply_pieces(attempt, calibration, fit=False)
    return saving(attempt, cross_validate(calibration, progress))
