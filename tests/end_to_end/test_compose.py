"""No container runs here: the file's own commands and environment run as plain processes."""

import json
import re
import subprocess

import pytest
import yaml

from tests.support.client import frames, refused
from tests.support.deployment import BIN, ROOT, Deployment, eventually
from tests.support.servers import PrivatePostgres, PrivateRedis

FILE = ROOT / "docker-compose.yml"


def test_the_file_follows_the_compose_schema():
    command = [BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_the_image_is_not_root_and_copies_what_the_wheel_needs():
    text = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (\w+)", text, re.M) == ["blockpls"]
    copied = {
        name for line in re.findall(r"^COPY ([^-].*) \S+$", text, re.M) for name in line.split()
    }
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert {package.parent.name for package in ROOT.glob("*/__init__.py")} - copied <= {
        "tests",
        "benchmarks",
    }
    assert all((ROOT / name).exists() for name in copied)


@pytest.mark.slow
def test_its_commands_and_environment_work(tmp_path):
    with (
        PrivatePostgres("blockpls", password="secret1") as postgres,
        PrivateRedis(tmp_path) as redis,
        Deployment(tmp_path) as service,
    ):
        text = FILE.read_text()
        for pattern, local in {
            r"\$\{POSTGRES_PASSWORD:\?.*?\}": "secret1",
            r"\$\{REDIS_PASSWORD:\?.*?\}": "secret2",
            r"postgres:5432": f"127.0.0.1:{postgres.port}",
            r"redis:6379": f"127.0.0.1:{redis.port}",
            r"0\.0\.0\.0": "127.0.0.1",
            r"\b8000\b": str(service.port),
        }.items():
            text = re.sub(pattern, local, text)
        services = yaml.safe_load(text)["services"]
        (tmp_path / ".env").write_text("BLOCKPLS_MAX_JSON_DEPTH=11\nBLOCKPLS_BROKER_URL=not-this\n")

        def healthy(name, *more):
            _, program, *arguments = services[name]["healthcheck"]["test"]
            program = BIN / program if (BIN / program).exists() else program
            environment = service.environment | services[name]["environment"] | {"no_proxy": "*"}
            command = [program, *map(str, more), *arguments]
            return subprocess.run(command, env=environment, capture_output=True).returncode == 0

        def arguments(name):
            for file in services[name]["env_file"]:
                lines = (tmp_path / file["path"]).read_text().splitlines()
                service.environment |= dict(line.split("=") for line in lines)
            service.environment |= services[name]["environment"]
            program, *rest = services[name]["command"]
            assert program == "blockpls"
            return rest

        postgres.start()
        redis.start(*services["redis"]["command"][1:])
        assert healthy("postgres", "--port", postgres.port)
        assert healthy("redis", "-p", redis.port)
        service.run(*arguments("migrate"))
        assert (
            "keys create" in service.run(*arguments("api"), "--host", "0.0.0.0", check=False).stderr
        )
        key = service.run("keys", "create", "--project", "lab", "--role", "admin").stdout.strip()
        service.api.headers["Authorization"] = f"Bearer {key}"
        assert not healthy("api")
        assert not healthy("worker")
        service.server = service.spawn(*arguments("api"))
        service.spawn(*arguments("worker"))
        eventually(lambda: healthy("api") and healthy("worker"))
        assert service.api.fit(frames())["n_components"] == 3
        nested = json.loads("[" * 12 + "]" * 12)
        refused(service.api.post("/v1/datasets", json=nested), "over 11 deep")
