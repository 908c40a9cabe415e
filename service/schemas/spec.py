"""The model spec: what to fit to which data."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from algorithms.base.errors import quote_list
from algorithms.data.scaling import Scale
from algorithms.validation.calibration import LimitSource
from service.schemas.base import Name, Seed, Strict, printable
from service.schemas.methods import AnyMethod
from service.schemas.methods.auto import AutoSpec
from service.schemas.preprocessing import AnyStep
from service.schemas.setting_aside import SetAsideSpec
from service.schemas.validation import Groups, ValidationSpec

Weight = Literal["none", "frobenius", "sqrt_variables"] | Annotated[float, Field(ge=1e-15, le=1e15)]
Range = Annotated[list[float], Field(min_length=2, max_length=2)]
Unit = Annotated[str, Field(min_length=1, max_length=40), AfterValidator(printable)]
Reason = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(printable)]
Variables = Annotated[list[str], Field(min_length=1)]


def _model_name(name: str) -> str:
    if re.search(r"[@/]|^(model_[0-9a-f]{24}|import|\.\.?)$", name):
        raise ValueError('A model\'s name cannot hold "@" or "/", be "import", or look like an id')
    return name


ModelName = Annotated[Name, AfterValidator(_model_name)]


Steps = Annotated[list[AnyStep], Field(max_length=20)]


class RecipeSpec(Strict):
    preprocess: Steps = []
    scale: Scale | None = None
    """By default the block's, as is the weight."""
    weight: Weight | None = None


def _from_steps(value: Any) -> Any:
    return {"preprocess": value} if isinstance(value, list) else value


StepsOrRecipe = Annotated[
    RecipeSpec, BeforeValidator(_from_steps, json_schema_input_type=Steps | RecipeSpec)
]


class BlockSpec(Strict):
    source: Name
    """A block of the dataset."""
    name: Name | None = None
    """By default the source's."""
    variables: Variables | None = None
    range: Range | None = None
    """Inclusive bounds on numeric variable names, such as wavelengths."""
    ranges: Annotated[list[Range], Field(min_length=1, max_length=200)] | None = None
    """Several such bounds. No filter crosses the gaps between them."""
    categorical: bool | Variables | None = None
    """Variables that become a 0/1 variable for each level. true is those of text, or else all."""
    preprocess: list[AnyStep] = Field([], max_length=20)
    recipes: Annotated[list[StepsOrRecipe], Field(min_length=1, max_length=100)] | None = None
    """In place of `preprocess`: several, for validation to choose from."""
    scale: Scale | None = None
    weight: Weight | None = None
    axis_unit: Unit | None = None
    """Of numeric variable names, such as "nm". It labels plots, and changes no number."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.categorical and (self.preprocess or self.recipes):
            raise ValueError("A block with `categorical` variables cannot be preprocessed")
        if self.preprocess and self.recipes:
            raise ValueError("Give `preprocess` or `recipes`, not both")
        if self.variables is not None and self.range is not None:
            raise ValueError("Give `variables` or `range`, not both")
        if self.ranges is not None and (self.variables is not None or self.range is not None):
            raise ValueError("Give `ranges` without `variables` or `range`")
        return self


class ResponseSpec(Strict):
    source: Name
    name: Name | None = None
    """What links and tables call it. By default the source's."""
    variables: Variables | None = None
    """One categorical variable makes the model a classifier."""
    categorical: bool | None = None
    """true makes classes of numbers. By default, text is classes and numbers are regressed."""
    scale: Scale | None = None
    units: dict[str, Unit] = {}
    """By variable, such as {"fat": "%"}. They label plots and the report, and change no number."""


class Subjects(Groups):
    """The variable whose value says which samples are of one subject."""


class CovariateSpec(Strict):
    """Variables whose effect is regressed out of the blocks, such as batch, sex or age."""

    source: Name
    variables: Annotated[list[str], Field(min_length=1, max_length=100)] | None = None
    categorical: bool | Variables | None = None
    """Numbers that are codes: some variables, or true if none is of text. Text is levels anyway."""
    blocks: Annotated[list[Name], Field(min_length=1)] | None = None
    """The blocks to take them out of. By default, all."""


def _from_name(value: Any) -> Any:
    return {"source": value} if isinstance(value, str) else value


NameOrBlock = Annotated[
    BlockSpec, BeforeValidator(_from_name, json_schema_input_type=Name | BlockSpec)
]
NameOrResponse = Annotated[
    ResponseSpec, BeforeValidator(_from_name, json_schema_input_type=Name | ResponseSpec)
]


class Design(Strict):
    """A model spec without its dataset."""

    name: ModelName | None = None
    """Fitting under a name that exists makes its next version."""
    blocks: Annotated[list[NameOrBlock], Field(min_length=1, max_length=200)] | None = None
    """Left out: every block but the response's."""
    response: NameOrResponse | None = None
    method: AnyMethod = Field(default_factory=lambda: AutoSpec(type="auto"))
    """Left out, it is `auto`."""
    scale: Scale | None = None
    """The default for `blocks`. Every block is centred."""
    weight: Weight | None = None
    """The default for `blocks`, applied to each after scaling."""
    exclude_samples: list[str] = []
    exclusion_reasons: dict[str, Reason] = {}
    """Why each of those is left out, by sample id. The report and the audit trail keep them."""
    test_set: SetAsideSpec | None = None
    """Samples to set aside. The model is fitted without them, and then evaluated on them."""
    within: Subjects | None = None
    """For a paired design: each subject's own mean is removed, and subjects are the groups."""
    covariates: list[CovariateSpec] = Field([], max_length=50)
    missing: Literal["error", "drop", "mean", "impute"] = "error"
    """With "impute", a low-rank model estimates holes and absent blocks."""
    validation: ValidationSpec | None = Field(default_factory=ValidationSpec)
    """null skips it: limits are then classical, and there are no intervals."""
    limits: LimitSource = "cross_validated"
    seed: Seed = 0

    @model_validator(mode="after")
    def _check_reasons(self) -> Self:
        if stray := sorted(self.exclusion_reasons.keys() - set(self.exclude_samples)):
            raise ValueError(
                f"Sample {quote_list(stray)} is in `exclusion_reasons`, but not in "
                "`exclude_samples`"
            )
        return self


class JobRequest(Strict):
    callback_url: Annotated[str, Field(max_length=2000), AfterValidator(printable)] | None = None
    """Told when the job ends. Its host must be one that the operator allows."""


class ModelSpec(Design, JobRequest):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "dataset_id": "dataset_5f0c2a9d41b7e3860a1c4d92",
                    "name": "fat",
                    "blocks": ["raman", "nir"],
                    "response": {"source": "reference", "variables": ["fat"]},
                }
            ]
        }
    )

    dataset_id: Name
    author: Name | None = None
    """Who made the model, for its report."""


class AliasTarget(Strict):
    version: int = Field(ge=1, lt=10**9, examples=[3])


class Renaming(Strict):
    name: ModelName | None = None
