"""One module for each kind of job."""

from worker.attempt import Kind
from worker.kinds import (
    bootstrap,
    comparison,
    cross_validation,
    fit,
    model_comparison,
    permutation,
    prediction,
    transfer,
)

KINDS = {
    "fit": Kind(fit.conclude, fit.part),
    "cross_validation": Kind(cross_validation.conclude, cross_validation.part),
    "bootstrap": Kind(bootstrap.conclude, bootstrap.part),
    "permutation": Kind(permutation.conclude, permutation.part),
    "comparison": Kind(comparison.conclude, comparison.part),
    "model_comparison": Kind(model_comparison.conclude),
    "transfer": Kind(transfer.conclude),
    "evaluation": Kind(prediction.evaluate),
    "prediction": Kind(prediction.predict),
}
