import json
import re
import ssl
import subprocess
import sys
from contextlib import closing

import pytest
from standardwebhooks import Webhook

from service.runtime.callbacks import Courier, is_allowed
from service.settings import Settings
from service.store import jobs
from service.store.caller import Caller
from service.store.database import Store
from service.store.migrate import migrate
from tests.support.client import frames, ok, refused
from tests.support.deployment import ROOT, eventually, free_port
from tests.support.servers import certificates, receiving


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://LIMS.lab.example/hook", True),
        ("http://lims.lab.example:8080/", True),
        ("https://a.b.plant.example/", True),
        ("http://one.example:9000/", True),
        ("http://[::1]:5/", True),
        ("http://one.example/", False),
        ("https://plant.example/", False),
        ("https://otherplant.example/", False),
        ("https://lims.lab.example.other.example/", False),
        ("https://lims.lab.example@other.example/", False),
        ("https://other.example/lims.lab.example", False),
        ("https://other.example#.plant.example", False),
        ("ftp://lims.lab.example:21/", False),
        ("http://lims.lab.example:99999/", False),
        ("lims.lab.example", False),
        ("http://[", False),
    ],
)
def test_the_host_rule(url, allowed):
    assert is_allowed(url, "lims.lab.example, *.plant.example,one.example:9000,[::1]") is allowed
    assert not is_allowed(url, "")


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def test_a_callback_believes_a_company_authority_and_says_why_it_failed(tmp_path, monkeypatch):
    authority, certificate = certificates(tmp_path)
    settings = Settings(data_dir=tmp_path, callback_hosts="127.0.0.1,localhost").embedded()

    def first_attempt(url):
        with store.write() as connection:
            id = jobs.add(connection, Caller(), jobs.Work("fit", {}, "long", callback_url=url))[
                "id"
            ]
            jobs.end(connection, id, "succeeded")
        Courier(store, settings).send_due()

        def outcome():
            with store.read() as connection:
                callback = jobs.get(connection, "default", id)["callback"]
            return callback["error"] or (callback["status"] == "delivered" and "delivered")

        return eventually(outcome)

    with receiving(certificate) as lims, closing(Store(settings.database_url)) as store:
        migrate(store)
        lims.status, url = 204, f"https://127.0.0.1:{lims.server_port}/"
        monkeypatch.delenv("SSL_CERT_FILE", raising=False)
        assert re.search("certificate verify failed.*SSL_CERT_FILE", first_attempt(url))
        assert "refused" in first_attempt(f"http://127.0.0.1:{free_port()}/")
        with monkeypatch.context() as system:  # where OpenSSL looks for the system's store
            system.setattr(
                ssl.SSLContext,
                "set_default_verify_paths",
                lambda context: context.load_verify_locations(authority),
            )
            assert first_attempt(url) == "delivered"
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        assert first_attempt(url) == "delivered"
        assert "mismatch" in first_attempt(url.replace("127.0.0.1", "localhost"))


@pytest.mark.parametrize("own", ["scaled"], indirect=True)
@pytest.mark.slow
def test_a_callback_is_signed_not_redirected_and_outlives_a_restart(own, receiver):
    own.configure(callback_hosts=f"127.0.0.1:{receiver.server_port}")
    api, url = own.start().api, f"http://127.0.0.1:{receiver.server_port}/hook"
    refused(api.submit(frames(), callback_url=own.url), "callback_url", "CALLBACK_HOSTS")
    job = api.finish(api.submit(frames(), callback_url=url))
    eventually(lambda: api.job(job["id"])["callback"]["error"] == "The answer was 307.")
    own.kill()
    receiver.status = 204
    own.start()
    eventually(lambda: api.job(job["id"])["callback"]["status"] == "delivered")
    assert len(receiver.calls) >= 2
    verifier = Webhook(ok(api.get("/v1/callback-secret"))["secret"])
    for path, headers, body in receiver.calls:
        event = verifier.verify(body, headers)
        assert (path, headers["webhook-id"], event["type"]) == ("/hook", job["id"], "job.succeeded")
        assert event["data"]["model_id"] == job["model_id"]


@pytest.mark.parametrize("own", ["embedded"], indirect=True)
def test_the_example_of_a_lims(own):
    own.configure(callback_hosts="127.0.0.1")
    command = [sys.executable, ROOT / "examples" / "lims.py", own.start().url, str(free_port())]
    done = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stderr
    assert [json.loads(line)["release"] for line in done.stdout.splitlines()] == [True, True, False]
