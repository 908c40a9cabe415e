"""Keys, roles and projects."""

import json
import socket
from itertools import product

import pytest

from service.store.caller import ROLES
from tests.support.client import Api, frames, ok, refused, table
from tests.support.deployment import QUICK_AND_SLOW, Deployment, deployment

# The least role for each route that a predictor may not use.
NEEDS = {
    "admin": {"delete_dataset", "delete_model", "delete_alias", "list_audit_trail"},
    "modeller": {
        *("upload_dataset", "list_datasets", "get_dataset", "get_block", "fit_model", "set_alias"),
        *("import_model", "cross_validate", "bootstrap", "permute", "evaluate", "compare"),
        *("cancel_job", "list_predictions", "get_callback_secret"),
        *("add_references", "list_references", "set_alarm_callback", "acknowledge_alarm"),
        *("combine_datasets", "recalibrate", "compare_models"),
        *("suggest_standards", "transfer_model", "list_variables", "preview_block"),
    },
}


def new_key(service, project, role):
    return service.run("keys", "create", "--project", project, "--role", role).stdout.removesuffix(
        "\n"
    )


@pytest.fixture(scope="module", params=QUICK_AND_SLOW)
def closed(request, tmp_path_factory):
    with deployment(request.param, tmp_path_factory.mktemp("closed")) as service:
        service.start()
        service.keys = {role: new_key(service, "lab", role) for role in ROLES}
        service.keys["stranger"] = new_key(service, "rival", "admin")
        yield service


def test_a_predictor_cannot_read_a_dataset_through_a_plot(closed):
    with Api(closed.url, closed.keys["modeller"]) as owner:
        model = owner.fit(frames())
    assert model["fitted_with_key"].startswith("key_")
    with Api(closed.url, closed.keys["predictor"]) as predictor:
        for plot in ("scores?colour=fat", "contributions/S1"):
            response = predictor.get(f"/v1/models/{model['id']}/plots/{plot}")
            refused(response, "modeller", status=403)


def test_every_route_with_no_key_each_role_and_a_stranger(closed):
    with Api(closed.url, closed.keys["admin"]) as owner:
        model = owner.fit(frames(), name="secret")
        ok(owner.put("/v1/models/secret/aliases/live", json={"version": 1}))
        job = owner.finish(owner.post("/v1/models/secret/permutations", json={"replicates": 3}))
        result = ok(owner.get(f"/v1/jobs/{job['id']}/result"))
        owner.predict(model, frames())
        ok(owner.get("/v1/predictions"))
        wrong = {"table": table(frames()["y"] + 100)}
        ok(owner.post("/v1/models/secret/references", json=wrong))
        watched = ok(owner.get("/v1/models/secret/monitoring"))
        rival = owner.fit(frames())
    dataset, spec = model["dataset_id"], {"response": "y", "method": {"type": "pls"}}
    bodies = {
        "fit_model": {"dataset_id": dataset, **spec},
        "compare": {"dataset_id": dataset, "models": {"a": spec}},
        "add_references": wrong,
        "set_alarm_callback": {"callback_url": None},
        "combine_datasets": {"dataset_ids": [dataset]},
        "recalibrate": {"dataset_id": dataset},
        "compare_models": {"dataset_id": dataset, "models": [model["id"], rival["id"]]},
        "transfer_model": {"dataset_id": dataset, "method": "bias"},
        "preview_block": {"block": "nir"},
        "set_alias": {"version": 1},
        **{name: {"replicates": 2} for name in ("bootstrap", "permute")},
        **{
            name: {"dataset_id": dataset}
            for name in ("predict", "transform", "evaluate", "predict_dataset")
        },
    }
    paths = ok(closed.api.get("/openapi.json"))["paths"]
    operations = [(p, m, o["operationId"]) for p in paths for m, o in paths[p].items()]
    # Deleting comes last, so that there is something to be refused.
    operations.sort(key=lambda operation: operation[1] == "delete")
    assert len(operations) > 30
    for who, (template, method, name) in product([None, "wrong", "stranger", *ROLES], operations):
        collection = template.removeprefix("/v1/").partition("/")[0]
        owned = result if collection == "jobs" else watched if "/monitoring/" in template else model
        part = owned["plots"][0] if "plots" in template else owned.get("tables", [""])[0]
        path = template.format(
            id={"jobs": job["id"], "alarms": watched["alarms"][0]["id"]}.get(collection, dataset),
            name="secret" if "aliases" in template else part,
            **{"ref": model["id"], "alias": "live", "block": "nir"},
        )
        key = closed.keys.get(who, who)
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        response = closed.api.request(method, path, json=bodies.get(name), headers=headers)
        status, needs = (
            response.status_code,
            next((r for r in NEEDS if name in NEEDS[r]), "predictor"),
        )
        where = (who, method, path, response.text[:200])
        if template in ("/healthz", "/readyz"):
            assert status == 200, where
        elif who in (None, "wrong"):
            assert status == 401, where
        elif who == "stranger" and ("{" in template or name in bodies):
            assert status == 404, where
        elif who == "stranger":
            assert not any(
                id in response.text for id in (dataset, model["id"], job["id"], '="secret"')
            ), where
        elif ROLES.index(who) < ROLES.index(needs):
            assert status == 403, where
        else:
            assert status < 300 or status in (409, 422), where
    assert not any(key in closed.log.read_text() for key in closed.keys.values())


def test_names_and_idempotency_keys_belong_to_a_project(closed):
    models = []
    for who in ("modeller", "stranger"):
        with Api(closed.url, closed.keys[who]) as api:
            dataset = api.upload(frames())
            api.headers["Idempotency-Key"] = "the same"
            models.append(api.fit(dataset, name="fat"))
    assert [model["version"] for model in models] == [1, 1]
    with Api(closed.url, closed.keys["stranger"]) as api:
        others = {"dataset_id": models[0]["dataset_id"]}
        refused(api.post("/v1/models/fat/predict", json=others), "no dataset", status=404)


@pytest.mark.parametrize(("who", "status"), [(None, b"401"), ("predictor", b"403")])
def test_a_refusal_comes_before_the_body(closed, who, status):
    head = "POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000000\r\n"
    with socket.create_connection(("127.0.0.1", closed.port), timeout=30) as connection:
        connection.sendall(f"{head}Authorization: Bearer {closed.keys.get(who)}\r\n\r\n".encode())
        assert connection.recv(100).split()[1] == status


def test_open_on_loopback_alone_until_the_first_key_and_never_again(tmp_path):
    with Deployment(tmp_path) as service:
        wide = service.run("serve", "--host", "0.0.0.0", "--port", service.port, check=False)
        assert (wide.returncode, "blockpls keys create" in wide.stderr) == (1, True)
        api = service.start().api
        ok(api.get("/v1/models", headers={"Origin": service.url}))
        for path, foreign in product(
            ("/v1/models", "/"),
            [
                {"Host": "lab.example"},
                {"Host": "localhost.lab.example"},
                {"Origin": "https://lab.example"},
                {"Origin": "http://127.0.0.1:1"},
                {"Origin": "null"},
            ],
        ):
            refused(api.get(path, headers=foreign), "keys create", status=403)

        key = new_key(service, "default", "admin")
        headers = {"Authorization": f"Bearer {key}", "Host": "lab.example"}
        refused(api.get("/v1/models"), status=401)
        (entry,) = ok(api.get("/v1/audit", headers=headers))["items"]
        (listed,) = json.loads(service.run("keys", "list", "--json").stdout)
        assert (entry["action"], entry["subject"]) == ("key.created", listed["id"])
        stored = b"".join(file.read_bytes() for file in tmp_path.glob("blockpls-data/*.db*"))
        assert listed["id"].encode() in stored
        assert key.encode() not in stored
        service.run("keys", "revoke", listed["id"])
        refused(api.get("/v1/models", headers=headers), "revoked", status=401)
        refused(api.get("/v1/models"), status=401)
