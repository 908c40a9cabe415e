import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sqlalchemy import exc, text

from algorithms.base.state import pack
from service.errors import NotFound
from service.store import audit, bundles, jobs, pieces, prediction_log
from service.store.caller import Caller
from service.store.database import OUTAGES
from service.store.models import ModelKey


def add(store, project="default", **work):
    with store.write() as connection:
        return jobs.add(connection, Caller(project), jobs.Work("fit", {}, "long", **work))["id"]


def look(store, id):
    with store.read() as connection:
        return jobs.get(connection, "default", id)


def claim(store, lease=60):
    return pieces.claim(store, "long", "worker", lease)


def test_racing_claims_take_each_piece_once(store):
    add(store, parts=[1] * 6)
    with ThreadPoolExecutor(5) as pool:
        claims = list(pool.map(lambda _: claim(store), range(15)))
    assert sorted(c.number for c in claims if c) == list(range(6))


def test_an_attempt_that_lost_its_lease_can_write_nothing(store):
    id = add(store)
    stale = claim(store, lease=-1)
    assert pieces.requeue_expired(store) == 1
    current = claim(store)
    assert pieces.requeue_expired(store) == 0
    with pytest.raises(pieces.Superseded), store.write() as connection:
        pieces.complete(connection, stale)
    with store.write() as connection:
        pieces.complete(connection, current)
    assert look(store, id)["attempts"] == 2


def test_three_lost_workers_fail_a_job_and_orderly_stops_do_not_count(store):
    id = add(store)
    for lost in (True, False, False, True, False):
        claim(store)
        pieces.requeue_from(store, "worker", lost)
        assert look(store, id)["status"] == "queued"
    claim(store, lease=-1)
    pieces.requeue_expired(store)
    assert look(store, id)["error"]["code"] == "worker_lost"
    assert claim(store) is None


def test_the_concluding_piece_waits_for_the_others(store):
    id = add(store, parts=[5, 5])
    claims = [claim(store), claim(store)]
    assert claim(store) is None
    with store.write() as connection:
        assert [pieces.complete(connection, c) for c in claims] == [False, True]
    assert claim(store).number == 2
    assert look(store, id)["progress"] == {"done": 10, "total": 11}


def test_reminders_back_off(store):
    add(store)
    claim(store)
    pieces.requeue_from(store, "worker", lost=False)
    assert [pieces.overdue(store, ["long"]) for _ in range(2)] == [["long"], []]


def test_a_long_queue_does_not_starve_another_project(store):
    for _ in range(5):
        add(store, "busy")
    add(store, "quiet")
    assert {claim(store).caller.project for _ in range(2)} == {"busy", "quiet"}


@pytest.mark.parametrize("change", ["DELETE FROM audit", "UPDATE audit SET actor = 'other'"])
def test_the_audit_trail_is_append_only(store, change):
    with store.write() as connection:
        audit.record(connection, Caller(), "model.deleted", "model")
    with pytest.raises(exc.IntegrityError, match="append-only"), store.write() as connection:
        connection.execute(text(change))


def test_logged_predictions_are_kept_for_the_retention(store):
    new, old = prediction_log.entries(
        Caller(), ModelKey("m", None, 1), [{"sample": s} for s in ("new\0", "old")]
    )
    with store.write() as connection:
        prediction_log.add(connection, [new, old | {"at": old["at"] - 3 * 86_400}])
        prediction_log.forget_old(connection, days=2)
        assert connection.scalars(text("SELECT sample FROM prediction_log")).all() == ["new"]


def test_a_transaction_that_fails_leaves_nothing(store):
    def interrupted():
        with store.write() as connection:
            audit.record(connection, Caller(), "model.deleted", "model")
            raise InterruptedError

    with pytest.raises(InterruptedError):
        interrupted()
    with store.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM audit")) == 0


@pytest.fixture
def saved(store):
    arrays = [np.random.default_rng(0).normal(size=(5, bundles.CHUNK_NUMBERS)).T, np.arange(3.0)]
    with store.write() as connection:
        bundles.save(connection, "owner", [("thing", arrays)])
    return arrays


def test_packing_leaves_no_cycle_that_would_keep_the_arrays():
    array = np.zeros(3)
    alive = weakref.ref(array)
    pack([array])
    del array
    assert alive() is None


def test_arrays_of_several_chunks_come_back_whole_or_not_at_all(store, saved):
    with store.read() as connection:
        for got, want in zip(bundles.load(connection, "owner", "thing"), saved, strict=True):
            np.testing.assert_array_equal(got, want)
        with pytest.raises(NotFound):
            bundles.load(connection, "another", "thing")
        connection.execute(text("DELETE FROM chunks WHERE number = 2"))
        with pytest.raises(RuntimeError, match="lost a part"):
            bundles.load(connection, "owner", "thing")


@pytest.mark.parametrize("empty", ["postgresql"], indirect=True)
def test_a_connection_lost_while_loading_is_an_outage(store, saved):
    with store.read() as connection, store.read() as other:
        backend = connection.scalar(text("SELECT pg_backend_pid()"))
        other.execute(text(f"SELECT pg_terminate_backend({backend}, 30000)"))
        with pytest.raises(OUTAGES):
            bundles.load(connection, "owner", "thing")
    with store.read() as connection:
        assert len(bundles.load(connection, "owner", "thing")) == 2
