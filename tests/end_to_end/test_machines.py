"""Other systems, imitated on this one, and what other applications leave in the environment."""

import builtins
import io
import os
import platform
import subprocess
import sys
from contextlib import closing

import pytest

from service.errors import CannotStart
from service.launch import commands
from service.queue.publisher import Publisher
from service.settings import Settings
from tests.support.client import frames, ok
from tests.support.deployment import ROOT, Deployment, eventually, free_port, own_database, running
from tests.support.servers import PrivateRedis, certificates

# Python runs these at the start of every process.
MACOS = """
import os, select
del select.epoll, os.sched_getaffinity
import billiard.context as contexts
contexts._default_context._default_context = contexts._concrete_contexts["spawn"]
"""
SQLITE_3_34 = """
import sqlite3, sqlite3.dbapi2
class Cursor(sqlite3.Cursor):
    def execute(self, statement, *values):
        if "RETURNING" in statement:
            raise sqlite3.OperationalError('near "RETURNING": syntax error')
        return super().execute(statement, *values)
class Connection(sqlite3.Connection):
    def cursor(self):
        return super().cursor(Cursor)
def connect(*arguments, real=sqlite3.connect, **options):
    return real(*arguments, factory=Connection, **options)
for module in (sqlite3, sqlite3.dbapi2):
    module.sqlite_version_info, module.connect = (3, 34, 1), connect
"""
# A library that goes by sys.platform would take another branch there, so only our imports fail.
WINDOWS = """
import builtins, os, select, signal, subprocess
UNIX = {"fcntl", "grp", "pty", "pwd", "readline", "resource", "syslog", "termios", "tty", "curses"}
SERVER = {"billiard", "celery", "kombu", "psycopg", "sqlalchemy", "uvicorn"}
OURS = {"algorithms", "blockpls", "service", "worker"}
def guarded(name, globals=None, locals=None, fromlist=(), level=0, real=builtins.__import__):
    top, importer = name.partition(".")[0], (globals or {}).get("__name__", "").partition(".")[0]
    if not level and (top in SERVER or (top in UNIX and importer in OURS)):
        raise ModuleNotFoundError(f"{importer} imports {name}")
    return real(name, globals, locals, fromlist, level)
builtins.__import__ = guarded
del os.fork, os.killpg, os.setsid, os.geteuid, os.pread, os.sched_getaffinity
del select.poll, select.epoll, signal.SIGKILL, signal.SIGHUP, signal.SIGALRM, signal.alarm
"""


def imitate(machine, script):
    """Beside another application, whose settings and packages must have no effect."""
    site = machine.folder / "site"
    (site / "migrations").mkdir(parents=True)
    (site / "migrations" / "__init__.py").touch()
    (site / "sitecustomize.py").write_text(script)
    (site / "theirs.py").write_text("raise SystemExit('their settings were loaded')")
    nowhere = f"redis://127.0.0.1:{free_port()}/0"
    urls = ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND")
    machine.environment |= {f"CELERY_{name}": nowhere for name in urls}
    machine.environment |= {"CELERY_CONFIG_MODULE": "theirs", "DJANGO_SETTINGS_MODULE": "theirs"}
    machine.environment["PYTHONPATH"] = str(site)


def spawned(service):
    return [p for p in service.family(service.worker) if "--billiard-fork" in p.cmdline()]


def test_serving_with_spawned_processes_and_an_old_sqlite(tmp_path):
    with Deployment(tmp_path) as service:
        imitate(service, MACOS + SQLITE_3_34)
        api = service.start().api
        dataset = api.upload(frames())
        api.headers["Idempotency-Key"] = "once"
        assert [api.fit(dataset, name="fat")["version"] for _ in range(2)] == [1, 1]
        del api.headers["Idempotency-Key"]
        assert api.fit(dataset, name="fat")["version"] == 2
        eventually(lambda: len(spawned(service)) == 2)
        family = service.family(service.server)
        service.server.terminate()
        assert service.server.wait(30) == 0
        eventually(lambda: not any(map(running, family)))
        log = service.log.read_text()
        assert (log.count('"message": "Piece done."'), "Warning" in log) == (2, False)


def test_spawned_workers_on_a_latin1_database_and_redis_with_tls(tmp_path):
    authority, certificate = certificates(tmp_path)
    with own_database(encoding="LATIN1") as database, PrivateRedis(tmp_path) as redis:
        broker = redis.start(certificate=certificate).url.replace("redis:", "rediss:")
        with Deployment(tmp_path, database_url=database, broker_url=broker) as service:
            imitate(service, MACOS)
            service.environment["SSL_CERT_FILE"] = str(authority)
            api = service.start().api
            blocks = {name: block.rename({"S1": "Łódź-1"}) for name, block in frames().items()}
            model = api.fit(blocks, name="Müller")
            assert spawned(service)
            api.predict(model, blocks)
            batch = {"dataset_id": model["dataset_id"]}
            api.finish(api.post(f"/v1/models/{model['id']}/predictions", json=batch))
            found = ok(api.get("/v1/predictions", params={"sample": "Łódź-1"}))["items"]
            assert [entry["sample"] for entry in found] == ["Łódź-1"] * 2
            assert len(ok(api.get("/v1/predictions"))["items"]) == 48
            job = api.job(api.submit(model["dataset_id"], name="Łódź").json()["id"], wait=60)
            assert job["error"]["code"] == "unstorable_text"


def test_the_certificate_of_redis_is_checked_unless_the_url_says_otherwise(tmp_path, caplog):
    def reachable(host, query=""):
        settings = Settings(broker_url=f"rediss://{host}:{redis.port}/0{query}")
        with closing(Publisher(settings)) as publisher:
            return publisher.reachable()

    authority, certificate = certificates(tmp_path)
    with PrivateRedis(tmp_path) as redis:
        redis.start(certificate=certificate)
        assert not reachable("127.0.0.1")
        assert "certificate verify failed" in caplog.text
        assert reachable("127.0.0.1", f"?ssl_ca_certs={authority}")
        assert not reachable("localhost", f"?ssl_ca_certs={authority}")
        assert reachable("localhost", "?ssl_cert_reqs=none")
        with pytest.raises(CannotStart, match="required or none"):
            reachable("127.0.0.1", "?ssl_cert_reqs=REQUIRED")


@pytest.mark.skipif(platform.system() != "Linux", reason="affinity and quotas are Linux's")
@pytest.mark.parametrize(
    ("allowed", "quota", "cores"),
    [(64, "max", 4), (3, "max", 3), (64, "150000", 2), (1, "300000", 1)],
)
def test_the_default_concurrency_heeds_affinity_and_quota(monkeypatch, allowed, quota, cores):
    file, real_open, exists = "/sys/fs/cgroup/cpu.max", builtins.open, os.path.exists

    def opened(path, *arguments, **options):
        return (
            io.StringIO(f"{quota} 100000")
            if path == file
            else real_open(path, *arguments, **options)
        )

    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(allowed)))
    monkeypatch.setattr(os.path, "exists", lambda path: path == file or exists(path))
    monkeypatch.setattr(builtins, "open", opened)
    assert (Settings().concurrency, Settings().job_threads) == (cores, cores)


def test_the_client_its_commands_and_the_estimators_need_nothing_that_windows_lacks(
    embedded, tmp_path
):
    script = f"""
import importlib, pkgutil, sys
import numpy as np
import algorithms, service.cli, service.client
for package in (algorithms, service.client):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
for name in {[file.stem for file in ROOT.glob("*.py")]}:
    exec(f"from {{name}} import *")
X = np.random.default_rng(0).normal(size=(12, 4))
assert algorithms.PLS(n_components=2).fit(X, X[:, 0]).predict(X).shape == (12,)
for command in sys.argv[1:]:
    assert not service.cli.app(command.split(), standalone_mode=False)
"""
    blocks = "nir=examples/nir.csv y=examples/reference.csv"
    used = [
        f"upload {blocks} --name windows",
        "fit windows --method pls --response y --name windows",
        "predict windows nir=examples/new_nir.csv",
    ]
    environment = os.environ | {"BLOCKPLS_URL": str(embedded.base_url)}
    command = [sys.executable, "-c", WINDOWS + script, *used]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(ok(embedded.get("/v1/predictions", params={"model": "windows"}))["items"]) == 3


def test_what_cannot_work_is_refused_at_start(tmp_path, monkeypatch):
    settings = Settings(data_dir=tmp_path / "data", callback_hosts="lims.example").embedded()
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "misspelt.pem"))
    with pytest.raises(CannotStart, match=r"SSL_CERT_FILE.*misspelt\.pem"):
        commands.api(settings, "127.0.0.1", 0)
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    for start in (
        lambda: commands.serve(settings, "127.0.0.1", 0),
        lambda: commands.worker(settings),
    ):
        with pytest.raises(CannotStart, match="WSL or Docker"):
            start()
    assert not settings.data_dir.exists()
