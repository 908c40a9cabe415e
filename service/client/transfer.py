"""The routes that move a model to another instrument."""

from typing import Any, cast

from service.client.documents import Model, Standards
from service.client.jobs import JobCalls
from service.client.routes import route


class TransferCalls(JobCalls):
    def standards(self, model: str, count: int = 10) -> Standards:
        """The training samples to measure on another instrument.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        count : int
            How many, from 3 to 200.

        Returns
        -------
        Standards
            Its `samples` are ids, the most useful first.

        Examples
        --------
        >>> len(client.standards("meat", 8)["samples"])
        8
        """
        found = self._json("GET", route("models", model, "standards"), params={"count": count})
        return cast(Standards, found)

    def transfer(self, model: str, dataset_id: str, /, **request: Any) -> Model:
        """Make a model for another instrument from a few standards, and wait for it.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        dataset_id : str
            The standards on the new instrument, with the ids of training samples or with
            reference values.
        **request
            `name`, which is never inherited; `first_dataset_id`, the same standards on the model's
            own instrument; `method`, `blocks` and `author`.

        Returns
        -------
        Model

        Examples
        --------
        >>> standards = client.upload({"nir": "examples/standards_nir.csv"})["id"]
        >>> client.transfer("meat@1", standards)["transferred_from"]["name"]
        'meat'
        """
        job = self.start(model, "transfers", **request, dataset_id=dataset_id)
        return cast(Model, self.wait(job["id"]))
