"""Monitoring: indexes and an instrument for the prediction log, reference values, and alarms."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _serial() -> sa.Column[int]:
    return sa.Column("serial", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False)


def _table_of_model(name: str, key: list[str], *parts: Any) -> None:
    op.create_table(
        name,
        sa.Column("model_id", sa.Text(), nullable=False),
        *parts,
        sa.PrimaryKeyConstraint(*key, name=op.f(f"pk_{name}")),
        sa.ForeignKeyConstraint(
            ["model_id"], ["models.id"], name=op.f(f"fk_{name}_model_id"), ondelete="CASCADE"
        ),
    )


def _index(table: str, *columns: str, **options: Any) -> None:
    op.create_index(op.f("_".join(["ix", table, *columns])), table, list(columns), **options)


def _cut_long_ids() -> None:
    """An index cannot hold an id of any length. The entry's result keeps it whole."""
    connection, long, cut = op.get_bind(), "length(sample) > 400", "substr(sample, 1, 400)"
    if connection.dialect.name == "sqlite":
        op.execute(f"UPDATE prediction_log SET sample = {cut} WHERE {long}")
    elif connection.exec_driver_sql(f"SELECT 1 FROM prediction_log WHERE {long} LIMIT 1").first():
        # After an UPDATE, the index would be built from the old rows too.
        op.execute(f"ALTER TABLE prediction_log ALTER COLUMN sample TYPE text USING {cut}")


def upgrade() -> None:
    op.add_column("prediction_log", sa.Column("instrument", sa.Text()))
    _cut_long_ids()
    _index("prediction_log", "model_id", "serial")
    _index("prediction_log", "project", "model_name", "serial")
    _index("prediction_log", "project", "sample", "serial")
    some = sa.text("instrument IS NOT NULL")
    _index(
        "prediction_log",
        "project",
        "instrument",
        "model_id",
        "serial",
        sqlite_where=some,
        postgresql_where=some,
    )

    _table_of_model("bookmarks", ["model_id"], *_required(sa.BigInteger(), "seen", "backlog"))
    op.execute(
        "INSERT INTO bookmarks (model_id, seen, backlog) SELECT id, last, last FROM models, "
        "(SELECT coalesce(max(serial), 0) AS last FROM prediction_log) AS log WHERE last > 0"
    )
    _table_of_model(
        "drift_charts",
        ["model_id", "instrument"],
        *_required(sa.Text(), "instrument"),
        *_required(sa.JSON(), "state"),
    )
    _table_of_model(
        "tallies",
        ["serial"],
        _serial(),
        *_required(sa.Text(), "instrument"),
        *_required(sa.Double(), "first_at", "last_at"),
        *_required(sa.Integer(), "size"),
        *_required(sa.JSON(), "counts"),
        *_required(sa.LargeBinary(), "points"),
    )
    _index("tallies", "model_id", "instrument", "serial")
    _index("tallies", "model_id", "last_at")
    _table_of_model(
        "reference_values",
        ["serial"],
        _serial(),
        *_required(sa.Text(), "project", "sample", "instrument", "actor"),
        *_required(sa.Integer(), "response"),
        *_required(sa.BigInteger(), "entry"),
        *_required(sa.Double(), "at", "received_at", "measured", "predicted", "error"),
        sa.Column("expected", sa.Double()),
    )
    _index("reference_values", "model_id", "at")
    _index("reference_values", "model_id", "sample")
    _index("reference_values", "model_id", "serial")
    _table_of_model(
        "alarms",
        ["serial"],
        _serial(),
        *_required(sa.Text(), "id", "project", "instrument", "chart"),
        *_required(sa.JSON(), "document"),
        *_required(sa.Double(), "began_at", "raised_at"),
        *(sa.Column(name, sa.Double()) for name in ("ended_at", "acknowledged_at", "callback_due")),
        *(sa.Column(name, sa.Text()) for name in ("callback_url", "callback_error")),
        *_required(sa.Integer(), "callback_attempts"),
        sa.UniqueConstraint("id", name=op.f("uq_alarms_id")),
    )
    _index("alarms", "model_id")
    _index("alarms", "callback_due")
    _index("alarms", "project", "serial")
    op.create_table(
        "alarm_callbacks",
        *_required(sa.Text(), "project", "model", "url"),
        sa.PrimaryKeyConstraint("project", "model", name=op.f("pk_alarm_callbacks")),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute("ALTER TABLE tallies ALTER COLUMN points SET STORAGE EXTERNAL")
        op.execute("ANALYZE prediction_log")
