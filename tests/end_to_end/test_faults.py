"""Nothing that was accepted is lost or done twice."""

import resource
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import psycopg
import pytest
import redis

from service.store import workers
from tests.support.client import Api, frames, npy, ok, refused, slow_spec
from tests.support.deployment import Deployment, deployment, eventually, free_port, running
from tests.support.servers import PrivatePostgres, PrivateRedis

BLOCKS = frames()


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """A scaled deployment on servers of its own. Each test leaves it working."""
    folder = tmp_path_factory.mktemp("faults")
    with PrivatePostgres() as postgres, PrivateRedis(folder) as broker:
        urls = {"database_url": postgres.start().url, "broker_url": broker.start().url}
        with Deployment(folder, lease_seconds=3, **urls) as service:
            service.postgres, service.redis = postgres, broker
            service.model = service.start().api.fit(BLOCKS, name="steady")
            service.answer = service.api.predict(service.model, BLOCKS)
            yield service


def begin(service, name, repeats=40):
    """A job that is under way."""
    response = service.api.submit(BLOCKS, name=name, **slow_spec(repeats))
    eventually(lambda: service.api.job(response.json()["id"])["progress"]["done"])
    return response


def versions(api, name):
    return [model["version"] for model in ok(api.get("/v1/models", params={"name": name}))["items"]]


def computing(service):
    """The one pool process that takes long jobs."""
    (lane,) = (p for p in psutil.Process(service.worker.pid).children() if "long" in p.cmdline())
    (process,) = filter(running, lane.children())
    return process


@pytest.mark.slow
def test_a_worker_frozen_past_its_lease_and_then_woken(rig):
    response, family = begin(rig, "frozen"), rig.family(rig.worker)
    for process in family:
        process.suspend()
    other = rig.spawn("worker")
    job = rig.api.finish(response)
    for process in family:
        process.resume()
    eventually(lambda: "another attempt has taken over" in rig.log.read_text())
    assert (job["attempts"], versions(rig.api, "frozen")) == (2, [1])
    assert rig.api.job(job["id"]) == job
    other.terminate()
    assert other.wait(30) == 0


@pytest.mark.slow
def test_a_job_that_kills_its_worker_every_time(rig):
    api, id = rig.api, begin(rig, "fatal", 1000).json()["id"]
    for attempt in (1, 2, 3):
        eventually(
            lambda n=attempt: (job := api.job(id))["attempts"] == n and job["status"] == "running"
        )
        computing(rig).kill()
    assert api.job(id, wait=60)["error"]["code"] == "worker_lost"
    assert api.fit(BLOCKS, name="fatal")["version"] == 1


@pytest.mark.slow
def test_sigterm_hands_running_jobs_back_at_once(rig):
    response = begin(rig, "stopped")
    rig.worker.terminate()
    assert rig.worker.wait(30) == 0
    assert rig.api.job(response.json()["id"])["status"] == "queued"
    refused(rig.api.get("/readyz"), "worker", status=503)
    # Meanwhile Redis loses what it had.
    flushed = rig.api.submit(BLOCKS, name="flushed")
    with redis.Redis.from_url(rig.redis.url) as client:
        eventually(lambda: client.keys("*-short"))
        client.flushall()
    rig.worker = rig.spawn("worker")
    assert [rig.api.finish(r)["attempts"] for r in (response, flushed)] == [2, 1]


@pytest.mark.parametrize("fault", ["stopped", "frozen"])
def test_redis_away(rig, fault):
    if fault == "stopped":
        rig.redis.stop()
    else:
        rig.redis.process.send_signal(signal.SIGSTOP)
    accepted = [rig.api.submit(BLOCKS, name=f"redis {fault}") for _ in range(3)]
    assert rig.api.predict(rig.model, BLOCKS) == rig.answer
    refused(rig.api.get("/readyz"), "broker", status=503)
    if fault == "stopped":
        rig.redis.start()
    else:
        rig.redis.process.send_signal(signal.SIGCONT)
    assert [rig.api.finish(response)["attempts"] for response in accepted] == [1] * 3
    assert versions(rig.api, f"redis {fault}") == [3, 2, 1]


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"),
        ("REPLICAOF 127.0.0.1 {port}", "REPLICAOF NO ONE"),
    ],
)
def test_a_redis_that_answers_but_takes_no_message_is_not_ready(rig, fault, cure):
    with redis.Redis.from_url(rig.redis.url) as client:
        client.execute_command(*fault.format(port=free_port()).split())
        try:
            accepted = rig.api.submit(BLOCKS)
            assert client.ping()
            refused(rig.api.get("/readyz"), "broker", status=503)
        finally:
            client.execute_command(*cure.split())
    rig.api.finish(accepted)
    rig.wait_for("/readyz")


def test_a_worker_that_lives_but_takes_no_message_is_not_ready(rig):
    consumer = computing(rig).parent()
    consumer.suspend()
    try:
        with psycopg.connect(rig.postgres.url, autocommit=True) as database:

            def unready():  # without waiting out the ten seconds
                database.execute("UPDATE workers SET seen_at = seen_at - 60 WHERE process = 0")
                return not rig.api.get("/readyz").is_success

            eventually(unready)
        time.sleep(workers.BEAT_SECONDS + 0.5)
        refused(rig.api.get("/readyz"), "worker", status=503)
        assert "blockpls_worker_processes 0" not in rig.api.get("/metrics").text
    finally:
        consumer.resume()
    rig.wait_for("/readyz")


def test_a_result_on_which_the_database_hangs_up_is_not_tried_for_ever(rig):
    dataset = rig.api.upload(BLOCKS)
    with psycopg.connect(rig.postgres.url, autocommit=True) as database:
        database.execute(
            "CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(30); END $$; "
            "CREATE TRIGGER hang_up BEFORE INSERT ON chunks EXECUTE FUNCTION hang_up()"
        )
        try:
            job = rig.api.job(rig.api.submit(dataset).json()["id"], wait=60)
        finally:
            database.execute("DROP FUNCTION hang_up CASCADE")
    assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "store_hung_up", 3)


def test_postgresql_restarted(rig):
    response = begin(rig, "restart")
    rig.postgres.stop()
    refused(rig.api.apply(rig.model, BLOCKS), status=503)
    refused(rig.api.get("/readyz"), "store", status=503)
    ok(rig.api.get("/healthz"))
    rig.postgres.start()
    assert rig.api.predict(rig.model, BLOCKS) == rig.answer
    rig.api.finish(response)
    assert versions(rig.api, "restart") == [1]


def test_a_second_api_process_follows_an_alias_and_finishes_its_requests_on_sigterm(rig):
    port = free_port()
    second = rig.spawn("api", "--port", port)
    rig.api.fit(frames(seed=1), name="steady")
    with Api(f"http://127.0.0.1:{port}") as other:
        eventually(lambda: f":{port} " in rig.log.read_text())
        for version in (1, 2, 1):
            ok(rig.api.put("/v1/models/steady/aliases/live", json={"version": version}))
            assert ok(other.apply({"id": "steady@live"}, BLOCKS))["model_version"] == version

        def slowly():
            yield b'{"blocks": {"x": '
            ok(other.get("/healthz"))
            second.terminate()
            eventually(
                lambda: (
                    port
                    not in [
                        c.laddr.port
                        for c in psutil.Process(second.pid).net_connections()
                        if c.status == "LISTEN"
                    ]
                )
            )
            yield b'{"data": [[1]]}}}'

        ok(
            other.post(
                "/v1/datasets", content=slowly(), headers={"Content-Type": "application/json"}
            ),
            201,
        )
    assert second.wait(30) == 0


def test_a_client_that_hangs_up_mid_upload_leaves_nothing(service):
    before = ok(service.api.get("/v1/datasets?limit=1"))
    head = (
        "POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nX-Request-ID: hang-up\r\n"
        "Content-Type: multipart/form-data; boundary=b\r\nContent-Length: 9999\r\n\r\n"
        '--b\r\nContent-Disposition: form-data; name="x"; filename="x.csv"\r\n\r\nid,a\nS1,1\n'
    )
    with socket.create_connection(("127.0.0.1", service.port)) as connection:
        connection.sendall(head.encode())
    eventually(lambda: '"request_id": "hang-up"' in service.log.read_text())
    assert ok(service.api.get("/v1/datasets?limit=1")) == before
    assert "Traceback" not in service.log.read_text()


def test_fits_that_race_for_one_name_and_deletes_that_race_fits(api):
    dataset = api.upload(BLOCKS)
    with ThreadPoolExecutor(6) as pool:
        models = list(pool.map(lambda _: api.fit(dataset, name=dataset), range(6)))
        assert sorted(model["version"] for model in models) == [1, 2, 3, 4, 5, 6]
        for _ in range(8):
            dataset = api.upload(BLOCKS)
            fit, delete = (
                pool.submit(api.submit, dataset),
                pool.submit(api.delete, f"/v1/datasets/{dataset}"),
            )
            assert (fit.result().status_code, delete.result().status_code) in [
                (202, 409),
                (404, 204),
            ]
            if fit.result().is_success:
                api.finish(fit.result())


def test_two_migrations_at_once(own):
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: own.run("migrate", check=False), range(3)))
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
@pytest.mark.slow
def test_a_full_disk(tmp_path):
    """A limit on the size of files makes writes fail as a full disk does, and needs no mount."""

    def limit_files(size):
        for process in service.family(service.server):
            with suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with deployment("embedded", tmp_path, lease_seconds=3) as service:
        api = service.start().api
        model = api.fit(BLOCKS)
        answer, response = api.predict(model, BLOCKS), begin(service, "full")
        limit_files(40_000)
        for rows in (10, 10_000):  # kept in memory, and spooled to disk
            refused(
                api.post("/v1/datasets", files={"x": npy(np.ones((rows, 100)))}), "disk", status=503
            )
        assert api.predict(model, BLOCKS) == answer
        eventually(lambda: "goes back to the queue" in service.log.read_text())
        limit_files(resource.RLIM_INFINITY)
        api.finish(response)
        assert versions(api, "full") == [1]
        assert len(ok(api.get("/v1/datasets"))["items"]) == 2
        assert len(ok(api.get("/v1/predictions"))["items"]) == 2 * len(answer)
