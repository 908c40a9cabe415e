"""The routes of datasets."""

from collections.abc import Iterator
from typing import cast

from service.client.blocks import Blocks, Options, encoded
from service.client.connection import OnBytes
from service.client.documents import Dataset
from service.client.routes import Routes, route


class DatasetCalls(Routes):
    def upload(
        self,
        blocks: Blocks,
        name: str | None = None,
        options: Options | None = None,
        on_bytes: OnBytes | None = None,
    ) -> Dataset:
        """Store blocks as a dataset.

        Parameters
        ----------
        blocks : dict
            Each block is a file, a folder or a list of files; or else each is a DataFrame or a
            table.
        name : str, optional
            A label for people.
        options : dict, optional
            For files, reading options by block, as in {"nir": {"layout": "transposed"}}.
        on_bytes : callable, optional
            Called with the bytes sent so far, and in all.

        Returns
        -------
        Dataset
            With `read_as`, which says how each block was read.

        Examples
        --------
        >>> client.upload({"nir": "examples/nir.csv"})["blocks"][0]["n_samples"]
        40
        """
        body = encoded(blocks, options, name)
        return cast(Dataset, self._json("POST", route("datasets"), on_bytes=on_bytes, **body))

    def dataset(self, id: str) -> Dataset:
        """A stored dataset's description.

        Parameters
        ----------
        id : str
            The dataset's id.

        Returns
        -------
        Dataset

        Examples
        --------
        >>> [block["name"] for block in client.dataset(dataset_id)["blocks"]]
        ['nir', 'raman', 'reference']
        """
        return cast(Dataset, self._json("GET", route("datasets", id)))

    def datasets(self) -> Iterator[Dataset]:
        """The datasets, newest first.

        Returns
        -------
        iterator of Dataset

        Examples
        --------
        >>> dataset_id in [dataset["id"] for dataset in client.datasets()]
        True
        """
        return self._items("datasets")
