"""The requests and answers of monitoring."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field

from service.schemas.answers import Answer, Callback, Table
from service.schemas.base import Strict, printable
from service.schemas.data import TableIn

_TABLE: dict[str, Any] = {"index": ["S41", "S42"], "columns": ["fat"], "data": [[12.4], [17.9]]}
ByResponse = dict[str, float | None]


class ReferencesIn(Strict):
    model_config = ConfigDict(json_schema_extra={"examples": [{"table": _TABLE}]})

    table: TableIn
    """Samples by any of the model's responses."""


class AlarmCallback(Strict):
    callback_url: Annotated[str, Field(max_length=2000), AfterValidator(printable)] | None
    """Told of each new alarm. null asks for that to stop."""


class Alarm(Answer):
    id: str
    kind: Literal["spectra", "bias", "precision"]
    model_id: str
    model_name: str | None
    model_version: int
    instrument: str | None
    block: str | None
    """For `spectra`."""
    response: str | None
    """For `bias` and `precision`."""
    advice: str
    """What has happened, and what to do."""
    began_at: datetime
    """When the first sample that points to the change was predicted."""
    raised_at: datetime
    ended_at: datetime | None
    """null while it lasts."""
    acknowledged_at: datetime | None
    callback: Callback | None


class StoredReferences(Answer):
    model_id: str
    model_version: int
    stored: int
    """The samples that were matched to a prediction."""
    replaced: list[str]
    """Those of them that had a value already."""
    unknown: list[str]
    """Samples without a prediction. Their values are not kept."""
    warnings: list[str]


class ReferenceValue(Answer):
    sample: str
    response: str
    instrument: str | None
    measured: float | str
    predicted: float | str
    predicted_at: datetime
    received_at: datetime
    actor: str


class Counts(Answer):
    total: int
    status: dict[str, int] = Field(examples=[{"ok": 412, "outlier": 5, "error": 0}])
    flags: dict[str, int] = Field(examples=[{"q": 4, "q/nir": 5}])
    instruments: dict[str, int]
    """Of the predictions that had a label."""


class Monitoring(Answer):
    model_id: str
    model_version: int
    instrument: str | None
    since: datetime
    until: datetime
    up_to_date: bool
    """False only while a great many entries of the log are still being read."""
    counts: Counts
    n_references: dict[str, int]
    """By response, for the samples that were predicted in the period."""
    bias: ByResponse = {}
    """The mean of predicted less measured."""
    sep: ByResponse = {}
    rmsep: ByResponse = {}
    expected_error: ByResponse = {}
    """What validation promised for `rmsep`."""
    confusion: Table | None = None
    """For a classifier: true classes by predicted."""
    error: float | None = None
    balanced_error: float | None = None
    alarms: list[Alarm]
    """All that touch the period, those that last first."""
    has_callback: bool
    plots: list[str] = Field(examples=[["spectra/nir", "errors/fat"]])
    warnings: list[str]
