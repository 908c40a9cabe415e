"""What the service answers. These are plain dictionaries, with their keys declared."""

from typing import Any, Literal, NotRequired, TypedDict


class Table(TypedDict):
    """`pandas.DataFrame(**table)` takes it as it is."""

    index: list[str]
    columns: list[str]
    data: list[list[float | str | None]]


class Block(TypedDict):
    name: str
    n_samples: int
    n_variables: int
    n_missing: int
    categorical: list[str]
    read_as: dict[str, Any]


class Dataset(TypedDict):
    id: str
    name: str | None
    created_at: str
    sha256: str
    blocks: list[Block]
    warnings: list[str]


class Tuning(TypedDict):
    candidates: list[dict[str, Any]]
    selected: dict[str, Any]


class Model(TypedDict):
    id: str
    name: str | None
    version: int
    aliases: list[str]
    created_at: str
    dataset_id: str | None
    dataset_sha256: str
    spec: dict[str, Any]
    n_samples: int
    n_components: int
    summary: dict[str, Any]
    validation: Tuning | None
    tables: list[str]
    plots: list[str]
    warnings: list[str]
    software: dict[str, str]
    imported_from: NotRequired[dict[str, Any] | None]
    transferred_from: NotRequired[dict[str, Any] | None]
    fitted_with_key: NotRequired[str | None]


class Standards(TypedDict):
    model_id: str
    model_version: int
    samples: list[str]
    warnings: list[str]


class Failure(TypedDict):
    code: str
    detail: str


class Steps(TypedDict):
    done: int
    total: int


class Job(TypedDict):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: Steps
    model_id: str | None
    model_name: NotRequired[str | None]
    dataset_id: NotRequired[str | None]
    error: Failure | None
    attempts: int
    created_at: str
    started_at: str | None
    finished_at: str | None
    callback: NotRequired[dict[str, Any] | None]


class BlockDiagnostics(TypedDict):
    q: float | None
    q_limit: float | None


class Diagnostics(TypedDict):
    t2: float
    t2_limit: float | None
    q: float
    q_limit: float | None
    outlying_blocks: list[str]
    blocks: NotRequired[dict[str, BlockDiagnostics]]


SampleResult = TypedDict(
    "SampleResult",
    {
        "sample": str,
        "status": Literal["ok", "outlier", "error"],
        "flags": NotRequired[list[str]],  # a service of release 0.1.0 gives none
        "error": NotRequired[Failure | None],
        "values": NotRequired[dict[str, float] | None],
        "intervals": NotRequired[dict[str, list[float]] | None],
        "class": NotRequired[str | None],
        "probabilities": NotRequired[dict[str, float] | None],
        "diagnostics": Diagnostics | None,
        "imputed_blocks": list[str],
    },
)


class Predictions(TypedDict):
    model_id: str
    model_version: int
    results: list[SampleResult]
    warnings: list[str]


class Scores(TypedDict):
    model_id: str
    model_version: int
    tables: dict[str, Table]
    warnings: list[str]


class Alarm(TypedDict):
    id: str
    kind: Literal["spectra", "bias", "precision"]
    model_id: str
    model_name: str | None
    model_version: int
    instrument: str | None
    block: str | None
    response: str | None
    advice: str
    began_at: str
    raised_at: str
    ended_at: str | None
    acknowledged_at: str | None
    callback: dict[str, Any] | None


class StoredReferences(TypedDict):
    model_id: str
    model_version: int
    stored: int
    replaced: list[str]
    unknown: list[str]
    warnings: list[str]


class ReferenceValue(TypedDict):
    sample: str
    response: str
    instrument: str | None
    measured: float | str
    predicted: float | str
    predicted_at: str
    received_at: str
    actor: str


class Counts(TypedDict):
    total: int
    status: dict[str, int]
    flags: dict[str, int]
    instruments: dict[str, int]


class Monitoring(TypedDict):
    model_id: str
    model_version: int
    instrument: str | None
    since: str
    until: str
    up_to_date: bool
    counts: Counts
    n_references: dict[str, int]
    bias: NotRequired[dict[str, float | None]]
    sep: NotRequired[dict[str, float | None]]
    rmsep: NotRequired[dict[str, float | None]]
    expected_error: NotRequired[dict[str, float | None]]
    confusion: NotRequired[Table]
    error: NotRequired[float | None]
    balanced_error: NotRequired[float | None]
    alarms: list[Alarm]
    has_callback: bool
    plots: list[str]
    warnings: list[str]
