"""The tables. The migrations must give exactly these, and a test holds them to it."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

VERSION_TABLE = "blockpls_version"  # Alembic's default would be shared with other applications

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _serial() -> Column[int]:
    """Orders a list, newest first. SQLite counts only in a column of exactly this type."""
    return Column("serial", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


# All times are seconds since 1970, by the database's clock.

projects = Table(
    "projects",
    metadata,
    Column("name", Text, primary_key=True),
    Column("turn", Double, nullable=False),  # when a worker last took work of this project
    Column("callback_secret", Text, nullable=False),
)

datasets = Table(
    "datasets",
    metadata,
    _serial(),
    Column("id", Text, nullable=False, unique=True),
    Column("project", Text, nullable=False),
    Column("sha256", Text, nullable=False, index=True),
    Column("created_at", Double, nullable=False),
    Column("document", JSON, nullable=False),
    Index(None, "project", "serial"),
)

# The last version given out under a name. It outlives the models, so no version is ever reused.
model_names = Table(
    "model_names",
    metadata,
    Column("project", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("version", Integer, nullable=False),
)

models = Table(
    "models",
    metadata,
    _serial(),
    Column("id", Text, nullable=False, unique=True),
    Column("project", Text, nullable=False),
    Column("name", Text),
    Column("version", Integer, nullable=False),
    Column("format", Integer, nullable=False),
    Column("dataset_id", ForeignKey("datasets.id"), index=True),
    Column("created_at", Double, nullable=False),
    Column("document", JSON, nullable=False),
    UniqueConstraint("project", "name", "version"),
    Index(None, "project", "serial"),
)

aliases = Table(
    "aliases",
    metadata,
    Column("project", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("alias", Text, primary_key=True),
    Column("model_id", ForeignKey("models.id"), nullable=False, index=True),
)

jobs = Table(
    "jobs",
    metadata,
    _serial(),
    Column("id", Text, nullable=False, unique=True),
    Column("project", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("request", JSON, nullable=False),
    Column("model_id", Text, index=True),
    # Set until the job ends, so that what it needs cannot be deleted.
    Column("held_dataset", ForeignKey("datasets.id"), index=True),
    Column("held_model", ForeignKey("models.id"), index=True),
    Column("parts", Integer, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("error", JSON(none_as_null=True)),
    Column("turn", Double, nullable=False),  # when it was made, or a worker last took a piece
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("seconds", Double, nullable=False),  # of work, over the pieces that are done
    Column("callback_url", Text),
    Column("callback_due", Double, index=True),  # the next attempt, if there is to be one
    Column("callback_attempts", Integer, nullable=False),
    Column("callback_error", Text),
    Index(None, "project", "serial"),
    Index(None, "status", "project"),
)

# The work of unfinished jobs. Pieces 0 to parts − 1 compute; the last waits, then concludes.
pieces = Table(
    "pieces",
    metadata,
    Column("job_id", ForeignKey("jobs.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("lane", Text, nullable=False),
    Column("status", Text, nullable=False),  # waiting, queued, running or done
    Column("attempt", Integer, nullable=False),
    Column("losses", Integer, nullable=False),  # attempts whose worker was never heard of again
    Column("worker", Text),
    Column("due", Double, nullable=False),  # running: the lease's end; queued: the next reminder
    Column("reminders", Integer, nullable=False),
    Column("first", BigInteger, nullable=False),  # the steps of the pieces before it
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger, nullable=False),
    Index(None, "status", "lane"),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("process", Integer, primary_key=True),
    Column("seen_at", Double, nullable=False),
)

chunks = Table(
    "chunks",
    metadata,
    Column("owner", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

keys = Table(
    "keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("project", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("label", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

idempotency = Table(
    "idempotency",
    metadata,
    Column("project", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("answer", JSON, nullable=False),
    Column("created_at", Double, nullable=False, index=True),
)

audit = Table(
    "audit",
    metadata,
    _serial(),
    Column("project", Text, nullable=False),
    Column("at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("detail", JSON, nullable=False),
    Index(None, "project", "serial"),
)

_LABELLED = text("instrument IS NOT NULL")
prediction_log = Table(
    "prediction_log",
    metadata,
    _serial(),
    Column("project", Text, nullable=False),
    Column("at", Double, nullable=False, index=True),
    Column("actor", Text, nullable=False),
    Column("model_id", Text, nullable=False),
    Column("model_name", Text),
    Column("model_version", Integer, nullable=False),
    Column("sample", Text, nullable=False),
    Column("result", JSON, nullable=False),
    Column("instrument", Text),
    Index(None, "project", "serial"),
    Index(None, "model_id", "serial"),
    Index(None, "project", "model_name", "serial"),
    Index(None, "project", "sample", "serial"),
    Index(
        None,
        "project",
        "instrument",
        "model_id",
        "serial",
        sqlite_where=_LABELLED,
        postgresql_where=_LABELLED,
    ),
)

# In the tables of monitoring, the instrument of predictions without a label is "".


def _of_model(primary_key: bool = False) -> Column[str]:
    key = ForeignKey("models.id", ondelete="CASCADE")
    return Column("model_id", key, nullable=False, primary_key=primary_key)


# Serials in the prediction log: a model's entries after `seen`, and up to `backlog`, are unread.
bookmarks = Table(
    "bookmarks",
    metadata,
    _of_model(primary_key=True),
    Column("seen", BigInteger, nullable=False),
    Column("backlog", BigInteger, nullable=False),
)

drift_charts = Table(
    "drift_charts",
    metadata,
    _of_model(primary_key=True),
    Column("instrument", Text, primary_key=True),
    Column("state", JSON, nullable=False),
)

tallies = Table(
    "tallies",
    metadata,
    _serial(),
    _of_model(),
    Column("instrument", Text, nullable=False),
    Column("first_at", Double, nullable=False),
    Column("last_at", Double, nullable=False),
    Column("size", Integer, nullable=False),
    Column("counts", JSON, nullable=False),
    Column("points", LargeBinary, nullable=False),  # last, so that SQLite need not read past it
    Index(None, "model_id", "instrument", "serial"),
    Index(None, "model_id", "last_at"),
)

# Each with a copy of the prediction that it checks, which the log will forget.
reference_values = Table(
    "reference_values",
    metadata,
    _serial(),
    _of_model(),
    Column("project", Text, nullable=False),
    Column("sample", Text, nullable=False),
    Column("instrument", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("response", Integer, nullable=False),  # by position, as a class is in the values
    Column("entry", BigInteger, nullable=False),  # the prediction's serial
    Column("at", Double, nullable=False),  # and its time
    Column("received_at", Double, nullable=False),
    Column("measured", Double, nullable=False),
    Column("predicted", Double, nullable=False),
    Column("error", Double, nullable=False),
    Column("expected", Double),  # the error's standard deviation, by the prediction's interval
    Index(None, "model_id", "at"),
    Index(None, "model_id", "sample"),
    Index(None, "model_id", "serial"),
)

alarms = Table(
    "alarms",
    metadata,
    _serial(),
    _of_model(),
    Column("id", Text, nullable=False, unique=True),
    Column("project", Text, nullable=False),
    Column("instrument", Text, nullable=False),
    Column("chart", Text, nullable=False),
    Column("document", JSON, nullable=False),
    Column("began_at", Double, nullable=False),
    Column("raised_at", Double, nullable=False),
    Column("ended_at", Double),
    Column("acknowledged_at", Double),
    Column("callback_url", Text),
    Column("callback_due", Double, index=True),
    Column("callback_attempts", Integer, nullable=False),
    Column("callback_error", Text),
    Index(None, "model_id"),
    Index(None, "project", "serial"),
)

alarm_callbacks = Table(
    "alarm_callbacks",
    metadata,
    Column("project", Text, primary_key=True),
    Column("model", Text, primary_key=True),  # a name, or the id of a model that has none
    Column("url", Text, nullable=False),
)
