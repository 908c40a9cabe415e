"""The jobs that say how far to trust a model, and predictions too large to wait for."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from service.planning.work import Planner
from service.routes.bodies import Json, parse
from service.routes.creating import AnyoneCreating, Creating
from service.routes.models import Reference
from service.routes.openapi import takes
from service.schemas import answers, jobs

router = APIRouter(prefix="/v1", tags=["resampling"])


def _job(schema: type[BaseModel]) -> dict[str, Any]:
    return {"status_code": 202, "response_model": answers.Job, "openapi_extra": takes(schema)}


@router.post("/models/{ref}/cross-validations", **_job(jobs.CrossValidationIn))
def cross_validate(creation: Creating, ref: Reference, body: Json) -> Response:
    """The model's spec on other folds, with CV-ANOVA and Tukey's test."""
    return creation.job(Planner.cross_validation, parse(jobs.CrossValidationIn, body), ref)


@router.post("/models/{ref}/bootstraps", **_job(jobs.BootstrapIn))
def bootstrap(creation: Creating, ref: Reference, body: Json) -> Response:
    """Intervals for coefficients, and how often variables and blocks are chosen."""
    return creation.job(Planner.bootstrap, parse(jobs.BootstrapIn, body), ref)


@router.post("/models/{ref}/permutations", **_job(jobs.PermutationIn))
def permute(creation: Creating, ref: Reference, body: Json) -> Response:
    """The null distribution of q2 or of the balanced error, and its p-value."""
    return creation.job(Planner.permutation, parse(jobs.PermutationIn, body), ref)


@router.post("/models/{ref}/evaluations", **_job(jobs.DatasetJobIn))
def evaluate(creation: Creating, ref: Reference, body: Json) -> Response:
    """Figures of merit on an independent dataset that has the response."""
    return creation.job(Planner.evaluation, parse(jobs.DatasetJobIn, body), ref)


@router.post("/models/{ref}/predictions", **_job(jobs.DatasetJobIn))
def predict_dataset(creation: AnyoneCreating, ref: Reference, body: Json) -> Response:
    """As /predict, in a job, with the table `predictions` as well."""
    return creation.job(Planner.prediction, parse(jobs.DatasetJobIn, body), ref)


@router.post("/comparisons", **_job(jobs.ComparisonIn))
def compare(creation: Creating, body: Json) -> Response:
    """Several specs on the same folds, with their tuning nested inside them."""
    return creation.job(Planner.comparison, parse(jobs.ComparisonIn, body))
