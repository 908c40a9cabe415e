"""What the routes answer, for the OpenAPI document. Tests hold the answers to these."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Answer(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, protected_namespaces=())


class FieldError(Answer):
    location: str = Field(examples=["method.n_components"])
    message: str


class Problem(Answer):
    """RFC 9457."""

    type: str = Field(examples=["urn:blockpls:invalid_input"])
    title: str
    status: int = Field(examples=[422])
    detail: str = Field(examples=["30 components were asked for, but 20 samples allow at most 19."])
    code: str = Field(examples=["invalid_input"])
    errors: list[FieldError] = []


class Page(Answer, Generic[Item]):
    items: list[Item]
    """Newest first."""
    next: str | None
    """The cursor of the next page."""


class Table(Answer):
    """pandas' `split` layout."""

    index: list[str] = Field(examples=[["S1", "S2"]])
    columns: list[str] = Field(examples=[["fat"]])
    data: list[list[float | str | None]] = Field(examples=[[[12.4], [17.9]]])


class BlockInfo(Answer):
    name: str
    n_samples: int
    n_variables: int
    n_missing: int
    categorical: list[str]
    """The variables that hold text."""
    read_as: dict[str, Any]
    """What was decided, in the words that `options` uses to override it."""


class Dataset(Answer):
    id: str
    name: str | None
    created_at: datetime
    sha256: str
    blocks: list[BlockInfo]
    warnings: list[str]


class Candidate(Answer):
    params: dict[str, Any] = Field(examples=[{"n_components": 3}])
    q2: dict[str, float | None] = Field({}, examples=[{"fat": 0.97}])
    rmsecv: dict[str, float | None] = Field({}, examples=[{"fat": 0.41}])
    error: float | None = None
    balanced_error: float | None = None
    auc: dict[str, float | None] = {}
    """Of each class against the rest. A classifier's `q2` is by class too."""


class Tuning(Answer):
    candidates: list[Candidate]
    selected: dict[str, Any] = Field(examples=[{"n_components": 3}])


class Model(Answer):
    id: str
    name: str | None
    version: int
    created_at: datetime
    dataset_id: str | None
    dataset_sha256: str
    aliases: list[str]
    imported_from: dict[str, Any] | None = None
    transferred_from: dict[str, Any] | None = None
    """The model of another instrument that it was made from, and the standards' datasets."""
    spec: dict[str, Any]
    """As it was fitted, with the defaults filled in."""
    n_samples: int
    n_components: int
    summary: dict[str, Any] = Field(examples=[{"r2": {"fat": 0.98}, "rmsec": {"fat": 0.35}}])
    validation: Tuning | None
    tables: list[str]
    plots: list[str]
    warnings: list[str]
    software: dict[str, str]
    fitted_with_key: str | None = None
    """That key's label."""


class Failure(Answer):
    code: str
    detail: str


class Steps(Answer):
    done: int
    total: int


class Callback(Answer):
    status: Literal["pending", "delivered", "failed"]
    attempts: int
    error: str | None


class Job(Answer):
    id: str
    kind: str = Field(examples=["fit"])
    status: Status
    progress: Steps
    model_id: str | None
    model_name: str | None = None
    """For a fit or a transfer: the name that its model is to have."""
    dataset_id: str | None = None
    """The dataset that its request named, if any."""
    error: Failure | None
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    callback: Callback | None


class Contribution(Answer):
    block: str
    variable: str
    contribution: float | None


class BlockDiagnostics(Answer):
    q: float | None
    """null if the sample lacks the block."""
    q_limit: float | None


class Diagnostics(Answer):
    t2: float
    t2_limit: float | None
    q: float
    q_limit: float | None
    outlying_blocks: list[str]
    blocks: dict[str, BlockDiagnostics] = {}
    """Each block's part of `q`, and its limit."""
    contributions: dict[str, list[Contribution]] = {}
    """With `explain`: the largest parts of `q` and of `t2`."""


class SampleResult(Answer):
    sample: str = Field(examples=["S070"])
    status: Literal["ok", "outlier", "error"]
    flags: list[str] = Field([], examples=[["q/nir", "above_range"]])
    """Of `t2`, `q`, `q/{block}`, `below_range`, `above_range`, `filled` and `absent_block`."""
    error: Failure | None = None
    values: dict[str, float] | None = Field(None, examples=[{"fat": 1.92}])
    intervals: dict[str, list[float]] | None = Field(None, examples=[{"fat": [1.31, 2.53]}])
    """95 %."""
    class_: str | None = Field(None, alias="class")
    probabilities: dict[str, float] | None = None
    diagnostics: Diagnostics | None
    imputed_blocks: list[str]


class Predictions(Answer):
    model_id: str
    model_version: int
    results: list[SampleResult]
    warnings: list[str]


class Scores(Answer):
    model_id: str
    model_version: int
    tables: dict[str, Table]
    warnings: list[str]


class Alias(Answer):
    name: str
    alias: str
    version: int
    model_id: str


class AuditEntry(Answer):
    at: datetime
    actor: str
    """A key's id, "operator" for the command line, or "anonymous" before the first key."""
    action: str = Field(examples=["alias.set"])
    subject: str = Field(examples=["fat@production"])
    detail: dict[str, Any]


class LoggedPrediction(SampleResult):
    at: datetime
    actor: str
    model_id: str
    model_name: str | None
    model_version: int
    instrument: str | None


class Secret(Answer):
    secret: str


class Health(Answer):
    status: Literal["ok"]
    checks: dict[str, str] = {}
