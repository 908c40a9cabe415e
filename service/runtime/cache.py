"""The models that an API process has loaded. Models never change, so none goes stale."""

import threading
from collections import OrderedDict

from sqlalchemy import Connection

from algorithms.base.state import pack
from service.prediction.predictor import Predictor
from service.store import models


class PredictorCache:
    def __init__(self, megabytes: int) -> None:
        self._room = megabytes * 2**20
        self._entries: OrderedDict[str, tuple[Predictor, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, connection: Connection, id: str) -> Predictor:
        with self._lock:
            if id in self._entries:
                self._entries.move_to_end(id)
                return self._entries[id][0]
        predictor = models.load_predictor(connection, id)
        names = sum(len(i.variables) + len(i.source_variables) for i in predictor.inputs)
        size = sum(array.nbytes for array in pack(predictor)[1].values()) + 64 * names + 2**14
        with self._lock:
            if id not in self._entries:
                self._entries[id] = (predictor, size)
                self._room -= size
            while self._room < 0:
                self._room += self._entries.popitem(last=False)[1][1]
        return predictor
