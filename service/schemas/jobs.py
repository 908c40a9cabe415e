"""The bodies of the jobs other than a fit."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from service.schemas.base import Instrument, Name, Seed
from service.schemas.spec import Design, JobRequest
from service.schemas.validation import ValidationSpec

Replicates = Annotated[int, Field(ge=2, le=10**9)]


class CrossValidationIn(ValidationSpec, JobRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [{"folds": 5, "repeats": 10}]})

    seed: Seed | None = None
    """By default the model's."""


class BootstrapIn(JobRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [{"replicates": 200}]})

    replicates: Replicates = 1000
    level: float = Field(0.95, gt=0, lt=1)
    seed: Seed = 0


class PermutationIn(JobRequest):
    model_config = ConfigDict(json_schema_extra={"examples": [{"replicates": 199}]})

    replicates: Annotated[int, Field(ge=1, le=10**9)] = 999
    seed: Seed = 0


class DatasetJobIn(JobRequest):
    dataset_id: Name
    sources: dict[Name, Name] = {}
    """The dataset's blocks by the names that the model reads, such as {"nir": "new_nir"}."""
    interpolate: bool = False
    """Interpolate spectra that are on another axis."""
    instrument: Instrument | None = None
    """Which instrument measured the samples. Predictions are logged and monitored under it."""


class ComparisonIn(JobRequest):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "dataset_id": "dataset_5f0c2a9d41b7e3860a1c4d92",
                    "models": {
                        name: {"response": "reference", "method": {"type": name}}
                        for name in ("pls", "rosa")
                    },
                }
            ]
        }
    )

    dataset_id: Name
    models: dict[Name, Design] = Field(min_length=1, max_length=50)
    """Specs by label. Each tunes itself by its own `validation` within every outer fold."""
    validation: ValidationSpec = Field(default_factory=ValidationSpec)
    """The outer folds."""
    seed: Seed = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.validation.grid or self.validation.select:
            raise ValueError("The outer folds choose nothing: `grid` and `select` go in a model")
        return self
