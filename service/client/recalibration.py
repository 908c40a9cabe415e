"""The routes that lead from a model to its next version."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from service.client.documents import Dataset, Job, Model
from service.client.jobs import JobCalls
from service.client.routes import route


class RecalibrationCalls(JobCalls):
    def combine(self, dataset_ids: Sequence[str], /, **request: Any) -> Dataset:
        """Make a dataset from stored ones, by adding samples or blocks.

        Parameters
        ----------
        dataset_ids : list of str
            Blocks of one name are joined by sample id, and the others are added.
        **request
            `name`; `references_of`, a model whose reference values are to be added; and
            `variables` and `duplicates`, which say what to do where the datasets differ.

        Returns
        -------
        Dataset

        Examples
        --------
        >>> more = client.upload({"nir": "examples/new_nir.csv"})["id"]
        >>> [block["n_samples"] for block in client.combine([dataset_id, more])["blocks"]]
        [43, 40, 40]
        """
        body = {**request, "dataset_ids": dataset_ids}
        return cast(Dataset, self._json("POST", route("dataset-combinations"), body=body))

    def recalibrate(self, model: str, dataset_id: str, /, **changes: Any) -> Model:
        """Fit a model's spec on another dataset, and wait for that next version.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        dataset_id : str
            The dataset to fit to.
        **changes
            `name`, `blocks`, `test_set`, `validation` and `author` replace the spec's own, and
            `exclude_samples` and `exclusion_reasons` add to them.

        Returns
        -------
        Model

        Examples
        --------
        >>> client.recalibrate("meat@1", dataset_id)["version"] > 1
        True
        """
        job = self.start(model, "recalibrations", **changes, dataset_id=dataset_id)
        return cast(Model, self.wait(job["id"]))

    def compare_models(
        self, models: Sequence[str], dataset_id: str, /, **request: Any
    ) -> dict[str, Any]:
        """Hold stored models against the same samples, and wait for the verdict on the newest.

        Parameters
        ----------
        models : list of str
            Two or more, in any order.
        dataset_id : str
            With the response. Samples that any of the models was trained on are left out.
        **request
            `groups` and `interpolate`.

        Returns
        -------
        dict
            Its `verdict` is "better", "worse", "mixed" or "undecided".

        Examples
        --------
        >>> spec = {"response": "reference", "exclude_samples": [f"S{n}" for n in range(31, 41)]}
        >>> old = client.fit(dataset_id, method={"type": "pls", "n_components": 1}, **spec)
        >>> new = client.fit(dataset_id, method={"type": "pls"}, **spec)
        >>> client.compare_models([old["id"], new["id"]], dataset_id)["verdict"]
        'better'
        """
        return self.wait(self.start_comparison(list(models), dataset_id, **request)["id"])

    def start_comparison(
        self, models: Sequence[str] | Mapping[str, Any], dataset_id: str, /, **request: Any
    ) -> Job:
        """Start to compare stored models on new samples, or specs on the same folds.

        Parameters
        ----------
        models : list of str, or dict
            Stored models, as `compare_models` takes them, or specs by label.
        dataset_id : str
            With the response.
        **request
            For specs, the outer `validation` and `seed`.

        Returns
        -------
        Job

        Examples
        --------
        >>> specs = {m: {"response": "reference", "method": {"type": m}} for m in ("pls", "rosa")}
        >>> list(client.wait(client.start_comparison(specs, dataset_id)["id"])["models"])
        ['pls', 'rosa']
        """
        path = route("comparisons" if isinstance(models, Mapping) else "model-comparisons")
        body = {**request, "models": models, "dataset_id": dataset_id}
        return cast(Job, self._json("POST", path, body=body))
