"""Which of a model's predictions are asked about."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Table


@dataclass(frozen=True)
class Period:
    """Times are seconds since 1970, and both ends count."""

    since: float
    until: float
    instrument: str | None = None  # or else all

    def rows(self, table: Table, model_id: str) -> list[ColumnElement[bool]]:
        """Conditions for the model's rows of the instrument, whatever their time."""
        only = [] if self.instrument is None else [table.c.instrument == self.instrument]
        return [table.c.model_id == model_id, *only]
