"""Behind a real nginx: with its defaults, and with the manual's configuration."""

import re
import ssl

import httpx
import numpy as np
import pytest
from starlette.datastructures import Headers

from service.client import Client, Unreachable
from service.routes.jobs import LONGEST_WAIT
from service.routes.proxies import outside_location
from service.settings import Settings
from tests.support.client import Api, frames, npy, ok, refused
from tests.support.deployment import Deployment, free_port
from tests.support.manual import examples
from tests.support.servers import manual_proxy, nginx


@pytest.mark.parametrize(
    "header",
    ["Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "Via", "X-Real-IP"],
)
def test_without_a_key_a_forwarded_request_is_refused(embedded, header):
    for path in ("/v1/models", "/"):
        answer = embedded.get(path, headers={header: "127.0.0.1"})
        refused(answer, "proxy", "keys create", status=403)


def test_without_a_key_a_default_nginx_is_refused(embedded, tmp_path):
    port, service = free_port(), str(embedded.base_url).rstrip("/")
    # The version is nginx 1.22's default. Speaking 1.1, with no header, it could not be told.
    location = f"location / {{ proxy_pass {service}; proxy_http_version 1.0; }}"
    with (
        nginx(tmp_path, f"server {{ listen 127.0.0.1:{port}; {location} }}", port),
        Api(f"http://127.0.0.1:{port}") as visitor,
    ):
        refused(visitor.get("/v1/audit"), "proxy", "keys create", status=403)
        ok(visitor.get("/healthz"))


def test_head_is_get_without_the_body(embedded):
    for path in ("/healthz", "/readyz", "/v1/models/absent"):
        head, get = embedded.head(path), embedded.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert int(head.headers["content-length"]) == len(get.content)


def test_the_manuals_configuration(tmp_path, monkeypatch):
    with Deployment(tmp_path) as service, manual_proxy(service, tmp_path) as (url, _, authority):
        service.start()
        verify = ssl.create_default_context(cafile=authority)
        with httpx.Client(base_url=url, verify=verify, trust_env=False, timeout=90) as visitor:
            refused(visitor.get("/v1/models"), "keys create", status=403)
            key = service.run(
                "keys", "create", "--project", "lab", "--role", "admin"
            ).stdout.strip()
            refused(visitor.get("/v1/models"), status=401)
            visitor.headers["Authorization"] = f"Bearer {key}"
            made = visitor.post("/v1/datasets", files={"x": npy(np.ones((300, 1000)))})  # 2.4 MB
            assert ok(made, 201) == ok(visitor.get(made.url.join(made.headers["location"])))
            listed = visitor.get("/v1/datasets/?limit=1", follow_redirects=True)
            assert (listed.url, len(ok(listed)["items"])) == (f"{url}/v1/datasets?limit=1", 1)

        with (
            Client(url, key, retries=0) as client,
            pytest.raises(Unreachable, match="SSL_CERT_FILE"),
        ):
            client.upload(frames())
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        with Client(url, key) as client:
            assert len(client.upload(frames())["blocks"]) == 3


def test_the_manuals_configuration_allows_what_the_service_does():
    (text,) = examples("docs/deployment.md", "nginx")
    assert f"client_max_body_size {Settings.model_fields['max_body_mb'].default}m;" in text
    assert int(re.search(r"proxy_read_timeout (\d+)s", text)[1]) > LONGEST_WAIT


@pytest.mark.parametrize("prefix", ["", "/", "//other.example", "https://other.example", "/a b"])
def test_location_takes_no_prefix_but_a_path(prefix):
    assert outside_location("/v1/jobs/1", Headers({"X-Forwarded-Prefix": prefix})) == "/v1/jobs/1"
