"""Moving a model to another instrument."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from service.schemas.answers import Answer
from service.schemas.base import Name
from service.schemas.spec import JobRequest, ModelName

TransferMethod = Literal["auto", "bias", "pds", "ds", "blind", "slope_bias"]


class TransferIn(JobRequest):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"dataset_id": "dataset_b81e07c4d2a95f36e0c7a148", "name": "fat-line-2"}]
        }
    )

    dataset_id: Name
    """The standards on the new instrument, under the model's source names."""
    first_dataset_id: Name | None = None
    """The same standards on the model's own instrument, unless they are training samples."""
    name: ModelName | None = None
    """Of the new model. It is never inherited."""
    method: TransferMethod = "auto"
    """`auto` averages the others, by cross-validation. `slope_bias` uses reference values alone."""
    blocks: Annotated[list[Name], Field(min_length=1, max_length=200)] | None = None
    """The sources that the new instrument measures. By default, all that the standards have."""
    author: Name | None = None


class Standards(Answer):
    model_id: str
    model_version: int
    samples: list[str]
    """The most useful first."""
    warnings: list[str]
