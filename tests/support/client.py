"""The few calls that tests make again and again."""

import io

import httpx
import numpy as np
import pandas as pd

from algorithms.simulate import latent_blocks


def frame(values, first=1, prefix="S", columns=None):
    """Samples S1, S2, ... by the variables 1000, 1002, ..."""
    index = [f"{prefix}{first + i}" for i in range(len(values))]
    names = columns or [str(1000 + 2 * j) for j in range(np.shape(values)[1])]
    return pd.DataFrame(values, index=pd.Index(index, name="sample"), columns=names)


def frames(n=24, widths=(30, 5), seed=0, **options):
    (nir, raman), y = latent_blocks(n, widths, seed=seed, **options)
    return {"nir": frame(nir), "raman": frame(raman), "y": frame(y, columns=["fat"])}


def table(block):
    data = block.astype(object).where(block.notna(), None).to_numpy().tolist()
    return {"index": list(block.index), "columns": list(block.columns), "data": data}


def as_files(blocks):
    return {name: (f"{name}.csv", block.to_csv().encode()) for name, block in blocks.items()}


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def ok(response, status=200):
    assert response.status_code == status, response.text[:1000]
    return response.json() if response.content else None


def refused(response, *words, status=422):
    """The problem, which must name all the words."""
    problem = ok(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    assert all(word in problem["detail"] for word in words), problem["detail"]
    return problem


class Api(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, timeout=90, trust_env=False, headers=headers)

    def upload(self, blocks):
        return ok(self.post("/v1/datasets", files=as_files(blocks)), 201)["id"]

    def submit(self, data, **spec):
        """`data` is blocks or a dataset's id. By default, PLS of y with 3 components."""
        dataset = data if isinstance(data, str) else self.upload(data)
        default = {"response": "y", "method": {"type": "pls", "n_components": 3}}
        return self.post("/v1/models", json={"dataset_id": dataset, **default, **spec})

    def job(self, id, wait=0):
        return ok(self.get(f"/v1/jobs/{id}", params={"wait": wait}))

    def finish(self, response):
        job = self.job(ok(response, 202)["id"], wait=60)
        assert job["status"] == "succeeded", job
        return job

    def result(self, response):
        return ok(self.get(f"/v1/jobs/{self.finish(response)['id']}/result"))

    def fit(self, data, **spec):
        return self.result(self.submit(data, **spec))

    def table(self, owner, name):
        kind = "jobs" if owner["id"].startswith("job") else "models"
        return pd.DataFrame(**ok(self.get(f"/v1/{kind}/{owner['id']}/tables/{name}")))

    def apply(self, model, blocks, route="predict"):
        body = {"blocks": {name: table(block) for name, block in blocks.items()}}
        return self.post(f"/v1/models/{model['id']}/{route}", json=body)

    def predict(self, model, blocks):
        return ok(self.apply(model, blocks))["results"]

    def values(self, model, blocks):
        return np.array([list(r["values"].values()) for r in self.predict(model, blocks)])


def slow_spec(repeats):
    """A fit whose folds cannot be batched. Each repeat takes tens of milliseconds."""
    blocks = [{"source": "nir", "preprocess": [{"type": "msc"}]}]
    return {"blocks": blocks, "validation": {"folds": 20, "repeats": repeats, "select": "min"}}
