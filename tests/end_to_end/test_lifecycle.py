import os
import signal
import socket

import pytest

from tests.support.client import frames, ok, slow_spec
from tests.support.deployment import QUICK_AND_SLOW, Deployment, eventually, running


@pytest.mark.parametrize("own", QUICK_AND_SLOW, indirect=True)
def test_after_kill_9_each_job_finishes_once_and_models_answer_to_the_bit(own):
    api, blocks = own.start().api, frames()
    model = api.fit(blocks)
    before = api.predict(model, blocks)
    dataset = model["dataset_id"]
    ids = [ok(api.submit(dataset, name=f"m{i}", **slow_spec(40)), 202)["id"] for i in range(2)]
    eventually(lambda: api.job(ids[0])["progress"]["done"])
    assert [api.job(id)["status"] for id in ids] == ["running", "queued"]
    own.kill()

    own.start()
    ended = [api.job(id, wait=60) for id in ids]
    assert [(job["status"], job["attempts"]) for job in ended] == [("succeeded", n) for n in (2, 1)]
    models = ok(api.get("/v1/models"))["items"][:-1]
    assert sorted((m["name"], m["version"]) for m in models) == [("m0", 1), ("m1", 1)]
    assert all(m["summary"] == models[0]["summary"] for m in models)
    assert api.predict(model, blocks) == before


@pytest.mark.parametrize("how", ["ctrl-c", "sigterm", "kill -9 of the parent"])
@pytest.mark.slow
def test_stopping_leaves_no_process_behind(tmp_path, how):
    with Deployment(tmp_path) as service:
        api = service.start().api
        id = ok(api.submit(frames(), **slow_spec(1000)), 202)["id"]
        eventually(lambda: api.job(id)["status"] == "running")
        family = service.family(service.server)
        assert len(family) > 2
        if how == "ctrl-c":
            os.killpg(service.server.pid, signal.SIGINT)
        else:
            service.server.send_signal(signal.SIGTERM if how == "sigterm" else signal.SIGKILL)
        status = service.server.wait(30)
        if how == "kill -9 of the parent":
            eventually(lambda: not any(map(running, family)))
        else:
            assert status == 0
            assert not any(map(running, family))
            assert "Traceback" not in service.log.read_text()


@pytest.mark.slow
def test_workers_that_die_are_started_again(tmp_path):
    with Deployment(tmp_path) as service:
        api = service.start().api
        response = api.submit(frames(), **slow_spec(40))
        eventually(lambda: api.job(response.json()["id"])["status"] == "running")
        for process in service.family(service.server)[1:]:
            process.kill()
        assert api.finish(response)["attempts"] == 2


def test_what_keeps_it_from_starting_is_one_line(tmp_path):
    def complaint(*arguments):
        result = service.run(*arguments, check=False)
        assert (result.returncode, len(result.stderr.splitlines())) == (1, 1), result.stderr
        return result.stderr

    with Deployment(tmp_path) as service, socket.create_server(("127.0.0.1", service.port)):
        assert f"port {service.port}" in complaint("serve", "--port", service.port)
        assert "BLOCKPLS_DATABASE_URL" in complaint("worker")
        service.configure(database_url=f"sqlite:///{tmp_path}/a.db", broker_url="redis://127.0.0.1")
        assert "blockpls migrate" in complaint("worker")
        service.configure(lease_seconds="soon")
        assert "BLOCKPLS_LEASE_SECONDS" in complaint("migrate")
