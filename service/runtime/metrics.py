"""Prometheus metrics. A key sees those of its own project."""

import threading
from collections import Counter as Tally
from collections.abc import Iterator, Sequence

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection, func, select

from service.monitoring.alarms import IS_OPEN, view
from service.store import workers
from service.store.database import Now
from service.store.jobs import UNFINISHED
from service.store.schema import alarms, jobs


class _Predictions:
    """Counted by this process since it started."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.seconds = Histogram(
            "blockpls_prediction_seconds",
            "The time that prediction requests took.",
            buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
            registry=self.registry,
        )
        self.samples = Counter(
            "blockpls_predictions",
            "Predicted samples, by status: ok, outlier or error.",
            ["model", "status"],
            registry=self.registry,
        )


class _Jobs(Collector):
    """Read from the store, so every API process gives the same figures."""

    def __init__(self, connection: Connection, project: str) -> None:
        self._connection, self._own = connection, jobs.c.project == project

    def collect(self) -> Iterator[Metric]:
        execute = self._connection.execute
        waiting = select(jobs.c.status, func.count(), Now() - func.min(jobs.c.created_at))
        waiting = waiting.where(self._own, jobs.c.status.in_(UNFINISHED)).group_by(jobs.c.status)
        found = {status: (count, age) for status, count, age in execute(waiting)}
        depth, age = found.get("queued", (0, 0))
        yield GaugeMetricFamily("blockpls_queue_depth", "Jobs that are queued.", depth)
        yield GaugeMetricFamily("blockpls_queue_age_seconds", "The oldest queued job's age.", age)
        running = found.get("running", (0, 0))[0]
        yield GaugeMetricFamily("blockpls_jobs_running", "Jobs that are running.", running)
        alive = workers.alive(self._connection)
        yield GaugeMetricFamily("blockpls_worker_processes", "Those heard from lately.", alive)

        times = SummaryMetricFamily(
            "blockpls_job_seconds", "From start to end of finished jobs.", labels=["kind", "status"]
        )
        spent = func.sum(jobs.c.finished_at - jobs.c.started_at)
        ended = select(jobs.c.kind, jobs.c.status, func.count(), spent)
        ended = ended.where(self._own, jobs.c.finished_at.is_not(None))
        for kind, status, count, seconds in execute(ended.group_by(jobs.c.kind, jobs.c.status)):
            times.add_metric([kind, status], count, seconds or 0)
        yield times


class _Alarms(Collector):
    """From the store too."""

    def __init__(self, connection: Connection, project: str) -> None:
        self._connection, self._project = connection, project

    def collect(self) -> Iterator[Metric]:
        query = select(alarms).where(alarms.c.project == self._project, IS_OPEN)
        found = Tally(
            (
                alarm["model_name"] or alarm["model_id"],
                str(alarm["model_version"]),
                alarm["instrument"] or "",
                alarm["kind"],
                alarm["block"] or alarm["response"],
            )
            for alarm in map(view, self._connection.execute(query).mappings())
        )
        gauge = GaugeMetricFamily(
            "blockpls_alarms",
            "Alarms that have neither ended nor been acknowledged.",
            labels=["model", "version", "instrument", "kind", "subject"],
        )
        for labels, count in found.items():
            gauge.add_metric(labels, count)
        yield gauge


class Metrics:
    def __init__(self) -> None:
        self._projects: dict[str, _Predictions] = {}
        self._lock = threading.Lock()

    def _of(self, project: str) -> _Predictions:
        with self._lock:
            return self._projects.get(project) or self._projects.setdefault(project, _Predictions())

    def predicted(self, project: str, model: str, statuses: Sequence[str], seconds: float) -> None:
        own = self._of(project)
        own.seconds.observe(seconds)
        for status, count in Tally(statuses).items():
            own.samples.labels(model, status).inc(count)

    def text(self, connection: Connection, project: str) -> bytes:
        stored = _Jobs(connection, project), _Alarms(connection, project)
        return b"".join(map(generate_latest, [*stored, self._of(project).registry]))
