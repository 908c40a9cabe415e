"""PostgreSQL and Redis servers of a test's own, which it may stop."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from tests.support.deployment import eventually, free_port, unavailable


def postgresql_program(name):
    found = shutil.which(name) or max(
        Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None
    )
    return found or unavailable(f"PostgreSQL's {name} is not installed")


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class PrivateRedis:
    def __init__(self, folder):
        self.program = shutil.which("redis-server") or unavailable("redis-server is not installed")
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self, *options):
        address = ["--bind", "127.0.0.1", "--port", str(self.port)]
        command = [self.program, *(options or ["--save", ""]), *address]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        eventually(lambda: listening(self.port))
        return self

    def stop(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class PrivatePostgres:
    """Has one user, and a database of the same name."""

    def __init__(self, user="postgres", password="secret"):
        self.control, self.port = postgresql_program("pg_ctl"), free_port()
        self.url = f"postgresql://{user}:{password}@127.0.0.1:{self.port}/{user}"
        self.owner = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self.folder = Path(tempfile.mkdtemp())
        (self.folder / "password").write_text(password)
        if self.owner:
            shutil.chown(self.folder, self.owner)
        options = ["--no-sync", "--auth=scram-sha-256", "--pwfile=password", f"--username={user}"]
        self._run(postgresql_program("initdb"), *options, "--encoding=UTF8", "data")
        if user != "postgres":
            create = f"CREATE DATABASE {user}".encode()
            self._run(
                postgresql_program("postgres"), "--single", "-D", "data", "postgres", input=create
            )

    def _run(self, *command, check=True, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(command, cwd=self.folder, user=self.owner, check=check, **quiet, **options)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder}"
        self._run(self.control, "-D", "data", "-l", "log", "-o", options, "start")
        return self

    def stop(self, check=True):
        self._run(self.control, "-D", "data", "-m", "immediate", "stop", check=check)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop(check=False)
        shutil.rmtree(self.folder)
