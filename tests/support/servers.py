"""Servers of a test's own, which it may stop."""

import os
import re
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import trustme

from tests.support.deployment import eventually, free_port, unavailable
from tests.support.manual import examples


def postgresql_program(name):
    found = shutil.which(name) or max(
        Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None
    )
    return found or unavailable(f"PostgreSQL's {name} is not installed")


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def certificates(folder):
    """Files of a company's authority, and of 127.0.0.1's certificate from it with its key."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "authority.pem")
    issued = authority.issue_cert("127.0.0.1")
    issued.private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    return folder / "authority.pem", folder / "server.pem"


@contextmanager
def nginx(folder, servers, port):
    """`servers` is what goes into the http block. It listens on this port, among others."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    program = program or unavailable("nginx is not installed; Debian's package of that name has it")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
        f"http {{ access_log off; {paths}\n{servers}\n}}"
    )
    with subprocess.Popen([program, "-c", folder / "nginx.conf", "-e", "stderr"]) as process:
        try:
            eventually(lambda: process.poll() is not None or listening(port))
            assert process.poll() is None
            yield
        finally:
            process.kill()


class PrivateRedis:
    def __init__(self, folder):
        self.program = shutil.which("redis-server") or unavailable("redis-server is not installed")
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self, *options, certificate=None):
        address = ["--bind", "127.0.0.1", "--port", str(self.port)]
        if certificate:
            address[-1:] = ["0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            address += ["--tls-cert-file", certificate, "--tls-key-file", certificate]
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


@contextmanager
def manual_proxy(service, folder):
    """The manual's nginx configuration. Gives its URL, one without TLS, and its authority."""
    (authority, certificate), secure, plain = certificates(folder), free_port(), free_port()
    (text,) = examples("docs/deployment.md", "nginx")
    text = re.sub(r"/etc/ssl/[^;]+", str(certificate), text).replace(":8000", f":{service.port}")
    text = text.replace("listen 443", f"listen 127.0.0.1:{plain}; listen 127.0.0.1:{secure}")
    with nginx(folder, text, secure):
        yield (
            f"https://127.0.0.1:{secure}/blockpls",
            f"http://127.0.0.1:{plain}/blockpls",
            authority,
        )


@contextmanager
def receiving(certificate=None):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            server.calls.append((self.path, dict(self.headers), body))
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.calls, server.status = [], 307
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
            server.shutdown()
