"""Real blockpls processes on loopback, embedded or on PostgreSQL and Redis."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest
import redis
from sqlalchemy import make_url

from tests.support.client import Api

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent
POSTGRESQL = os.environ.get("TEST_POSTGRESQL_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
MODES = ["embedded", "scaled"]
QUICK_AND_SLOW = ["embedded", pytest.param("scaled", marks=pytest.mark.slow)]


def unavailable(reason):
    """A test that lacks a server or a program skips, except in CI."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=60, pause=0.05):
    """Wait for a true value. The bound only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(pause)
    return value


@contextmanager
def own_database(server=POSTGRESQL, encoding=None):
    name = f"blockpls_test_{secrets.token_hex(6)}"
    try:
        admin = psycopg.connect(server, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        unavailable("PostgreSQL does not answer; TEST_POSTGRESQL_URL says where it is")
    with admin:
        options = f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0" if encoding else ""
        admin.execute(f"CREATE DATABASE {name} {options}")
        try:
            yield make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def own_queues():
    prefix = f"test-{secrets.token_hex(6)}"
    with redis.Redis.from_url(REDIS, socket_connect_timeout=3) as client:
        try:
            client.ping()
        except redis.RedisError:
            unavailable("Redis does not answer; TEST_REDIS_URL says where it is")
        try:
            yield prefix
        finally:
            for key in client.scan_iter(f"*{prefix}*"):
                client.delete(key)


def running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Deployment:
    def __init__(self, folder, command=BIN / "blockpls", **settings):
        self.folder, self.command, self.port = folder, command, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.api = Api(self.url)
        self.log = folder / "log.txt"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("BLOCKPLS_")}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)  # many processes start
        self.configure(**{"concurrency": 1, **settings})
        self.processes = []

    def configure(self, **settings):
        self.environment |= {f"BLOCKPLS_{k.upper()}": str(v) for k, v in settings.items()}

    @property
    def scaled(self):
        return "BLOCKPLS_DATABASE_URL" in self.environment

    def run(self, *arguments, check=True):
        return subprocess.run(
            [self.command, *map(str, arguments)],
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=check,
            timeout=120,
        )

    def spawn(self, *arguments):
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [self.command, *map(str, arguments)],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def start(self, *options):
        if self.scaled:
            self.run("migrate")
            self.server = self.spawn("api", "--port", self.port)
            self.worker = self.spawn("worker")
        else:
            self.server = self.worker = self.spawn("serve", "--port", self.port, *options)
        return self.wait_for("/readyz")

    def wait_for(self, path):
        def answers():
            assert self.server.poll() is None, self.log.read_text()
            with suppress(httpx.TransportError):
                return self.api.get(path).is_success

        eventually(answers, pause=0.2)
        return self

    def family(self, process):
        parent = psutil.Process(process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        """kill -9 of every process."""
        for process in self.processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        self.processes.clear()

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.kill()
        self.api.close()
        if failure[0] and self.log.exists():
            print(self.log.read_text()[-5000:])


@contextmanager
def deployment(mode, folder, **settings):
    """Not yet started."""
    if mode == "embedded":
        with Deployment(folder, **settings) as service:
            yield service
        return
    with own_database() as database, own_queues() as prefix:
        urls = {"database_url": database, "broker_url": REDIS, "queue_prefix": prefix}
        with Deployment(folder, **urls | settings) as service:
            yield service
