"""A simulated instrument, whose samples keep coming and which can be made to drift."""

import numpy as np
import pandas as pd

from tests.support.client import frame, ok, table


class Instrument:
    def __init__(self, seed=0):
        self.random, self.made = np.random.default_rng(seed), 0
        self.loadings = {
            "nir": self.random.normal(size=(3, 30)),
            "raman": self.random.normal(size=(3, 8)),
        }
        self.band = np.exp(-0.5 * ((np.arange(30) - 12) / 2) ** 2)

    def measure(self, n, drift=0.0):
        """The blocks nir, raman, y (fat, protein) and grade. `drift` is a new band in nir."""
        factors, first = self.random.normal(size=(n, 3)), self.made + 1
        self.made += n
        blocks = {
            name: frame(factors @ own + self.random.normal(0, 0.1, (n, own.shape[1])), first)
            for name, own in self.loadings.items()
        }
        blocks["nir"] += drift * self.band
        y = 10 + factors[:, :2] + self.random.normal(0, 0.1, (n, 2))
        blocks["y"] = frame(y, first, columns=["fat", "protein"])
        grades = np.where(y[:, :1] > 10, "rich", "lean")
        return blocks | {"grade": pd.DataFrame(grades, blocks["y"].index, ["grade"])}

    def calibrate(self, api, n=60, **spec):
        return api.fit(self.measure(n), **{"blocks": ["nir", "raman"], **spec})


def predict(api, ref, blocks, **query):
    body = {"blocks": {name: table(blocks[name]) for name in ("nir", "raman")}}
    return ok(api.post(f"/v1/models/{ref}/predict", json=body, params=query))["results"]


def send(api, ref, values):
    return api.post(f"/v1/models/{ref}/references", json={"table": table(values)})


def monitoring(api, ref, **query):
    return ok(api.get(f"/v1/models/{ref}/monitoring", params=query))
