"""The requests that lead from a model to its next version."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from service.schemas.base import Name, Strict
from service.schemas.setting_aside import SetAsideSpec
from service.schemas.spec import JobRequest, ModelName, NameOrBlock, Reason
from service.schemas.validation import Groups, ValidationSpec

Variables = Literal["same", "common", "all"]
Duplicates = Literal["error", "first", "last"]
_OLD, _NEW = "dataset_5f0c2a9d41b7e3860a1c4d92", "dataset_b81e07c4d2a95f36e0c7a148"


class CombinationIn(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"dataset_ids": [_OLD, _NEW]}]})

    dataset_ids: list[Name] = Field(min_length=1, max_length=200)
    """Blocks of one name are joined by sample id, and the others are added."""
    name: Name | None = None
    references_of: Name | None = None
    """A model, whose reference values for these samples join the block of its response."""
    variables: Variables = "same"
    """Where a block's variables differ: refuse, keep the common ones, or keep all, with holes."""
    duplicates: Duplicates = "error"
    """Where a sample has different values in two datasets."""


class RecalibrationIn(JobRequest):
    """A field that is given replaces that of the model's spec."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"dataset_id": _NEW}]})

    dataset_id: Name
    name: ModelName | None = None
    blocks: Annotated[list[NameOrBlock], Field(min_length=1, max_length=200)] | None = None
    exclude_samples: list[str] = []
    """These are left out as well as those that the model left out."""
    exclusion_reasons: dict[str, Reason] = {}
    author: Name | None = None
    """Who makes this version. It is not taken from the last."""
    test_set: SetAsideSpec | None = None
    validation: ValidationSpec | None = None


class ModelComparisonIn(JobRequest):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"dataset_id": _NEW, "models": ["fat@production", "fat"]}]}
    )

    dataset_id: Name
    """With the response. Samples that any of the models was trained on are left out."""
    sources: dict[Name, Name] = {}
    """The dataset's blocks by the names that the models read, such as {"nir": "new_nir"}."""
    models: list[Name] = Field(min_length=2, max_length=10)
    """Ids, names, name@3 or name@alias."""
    groups: Groups | None = None
    """Replicates count as one specimen. By default, as in the newest model's validation."""
    interpolate: bool = False
    """Interpolate spectra that are on another axis."""
