"""Datasets: immutable sets of named blocks."""

from collections.abc import Iterator, Mapping
from copy import copy
from typing import Any

from sqlalchemy import Connection, RowMapping, delete, exc, insert, select

from algorithms.base.errors import InputError, quote, quote_list
from service.errors import Conflict
from service.frame import Frame, FrameOutline
from service.store import audit, bundles, paging
from service.store.caller import Caller
from service.store.database import Now, new_id, timestamp
from service.store.schema import datasets, jobs, models

# Planning a job does not load a block of more cells than this.
MOST_PLANNED_CELLS = 10**6


def view(row: RowMapping) -> dict[str, Any]:
    return {"id": row["id"], "created_at": timestamp(row["created_at"]), **row["document"]}


def get(connection: Connection, project: str, id: str) -> dict[str, Any]:
    return view(paging.find(connection, datasets, project, id))


def with_hash(connection: Connection, project: str, sha256: str) -> str | None:
    """The id of a dataset with this content, which is kept from deletion for the transaction."""
    same = (datasets.c.project == project, datasets.c.sha256 == sha256)
    query = select(datasets.c.id).where(*same).limit(1).with_for_update(read=True)
    return connection.scalar(query) if sha256.isalnum() else None


def add(
    connection: Connection, caller: Caller, document: dict[str, Any], frames: Mapping[str, Frame]
) -> dict[str, Any]:
    id = new_id("dataset")
    row = {"id": id, "project": caller.project, "sha256": document["sha256"], "document": document}
    connection.execute(insert(datasets).values(**row, created_at=Now()))
    audit.record(
        connection, caller, "dataset.created", id, name=document["name"], sha256=row["sha256"]
    )
    bundles.save(connection, id, ((f"block/{i}", f) for i, f in enumerate(frames.values())))
    return get(connection, caller.project, id)


def remove(connection: Connection, caller: Caller, id: str) -> None:
    get(connection, caller.project, id)
    users = [
        *connection.scalars(select(models.c.id).where(models.c.dataset_id == id)),
        *connection.scalars(select(jobs.c.id).where(jobs.c.held_dataset == id)),
    ]
    try:
        connection.execute(delete(datasets).where(datasets.c.id == id))
    except exc.IntegrityError:
        raise Conflict(
            f"Dataset {quote(id)} is used by {quote_list(users) or 'a new job'}. Delete its "
            "models and let its jobs end first.",
            code="dataset_in_use",
        ) from None
    bundles.discard(connection, id)
    audit.record(connection, caller, "dataset.deleted", id)


class Frames(Mapping[str, Frame]):
    """A dataset's blocks, each loaded when it is first asked for."""

    def __init__(self, connection: Connection, project: str, id: str) -> None:
        self.document = get(connection, project, id)
        self._connection = connection
        self._positions = {block["name"]: i for i, block in enumerate(self.document["blocks"])}
        self._loaded: dict[int, Frame] = {}
        self._in_outline = False

    @property
    def outlines(self) -> "Frames":
        """The same, but without the values of large blocks that hold nothing but numbers."""
        frames = copy(self)
        frames._in_outline = True
        return frames

    def renamed(self, sources: Mapping[str, str]) -> "Frames":
        """The same, with some blocks under the names that a model reads them by."""
        if absent := [block for block in sources.values() if block not in self]:
            raise InputError(
                f"The dataset has no block {quote_list(absent)}. Its blocks are "
                f"{quote_list(self, 20)}.",
                "sources",
            )
        frames = copy(self)
        frames._positions = self._positions | {s: self._positions[b] for s, b in sources.items()}
        return frames

    def __getitem__(self, name: str) -> Frame:
        position = self._positions[name]
        if position not in self._loaded:
            block = self.document["blocks"][position]
            place = self._connection, self.document["id"], f"block/{position}"
            large = block["n_samples"] * block["n_variables"] > MOST_PLANNED_CELLS
            if self._in_outline and large and not (block["n_missing"] or block["categorical"]):
                return FrameOutline(**vars(bundles.load_outline(*place)))
            self._loaded[position] = bundles.load(*place)
        return self._loaded[position]

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
