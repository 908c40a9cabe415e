"""The routes that read a model, and apply it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, cast

from service.client.blocks import Blocks, File, Options, content_of, encoded
from service.client.connection import OnBytes
from service.client.documents import Model, Predictions, Scores, Table
from service.client.errors import ClientError
from service.client.routes import Routes, given, route


class ModelCalls(Routes):
    def model(self, model: str) -> Model:
        """A model's spec, summary and validation.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".

        Returns
        -------
        Model

        Examples
        --------
        >>> client.model("meat@1")["spec"]["method"]["type"]
        'rosa'
        """
        return cast(Model, self._json("GET", route("models", model)))

    def models(self, name: str | None = None) -> Iterator[Model]:
        """The models, newest first.

        Parameters
        ----------
        name : str, optional
            Only the versions of this name.

        Returns
        -------
        iterator of Model

        Examples
        --------
        >>> [model["version"] for model in client.models("meat")][-1]
        1
        """
        return self._items("models", name=name)

    def set_alias(self, name: str, alias: str, version: int) -> None:
        """Point an alias at a version, which is how a model is promoted.

        Parameters
        ----------
        name : str
            The model's name.
        alias : str
            Such as "production".
        version : int
            The version that it is to stand for.

        Examples
        --------
        >>> client.set_alias("meat", "production", 1)
        >>> client.model("meat@production")["version"]
        1
        """
        path = route("models", name, "aliases", alias)
        self._connection.send("PUT", path, body={"version": version})

    def table(self, model: str, name: str) -> Table:
        """One of a model's tables.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        name : str
            One of the model's `tables`.

        Returns
        -------
        Table
            ``pandas.DataFrame(**table)`` takes it as it is.

        Examples
        --------
        >>> client.table("meat", "coefficients/nir")["columns"]
        ['fat', 'protein']
        """
        return cast(Table, self._json("GET", route("models", model, "tables", name)))

    def plot(
        self, model: str, name: str, format: Literal["svg", "png"] = "svg", **options: str | None
    ) -> bytes:
        """One of a model's plots.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        name : str
            One of the model's `plots`.
        format : {"svg", "png"}
            The kind of image.
        **options
            `components`, such as "1,3"; `colour`, a variable of the dataset; and `colour_source`.

        Returns
        -------
        bytes

        Examples
        --------
        >>> client.plot("meat", "scores")[:4]
        b'<svg'
        """
        path = route("models", model, "plots", name)
        return self._connection.send("GET", path, params=given(format=format, **options)).content

    def report(self, model: str) -> str:
        """A model's report.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".

        Returns
        -------
        str
            One self-contained HTML page.

        Examples
        --------
        >>> client.report("meat")[:9]
        '<!doctype'
        """
        return self._connection.send("GET", route("models", model, "report")).text

    def export_model(self, model: str) -> bytes:
        """A model as a zip, without its dataset.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".

        Returns
        -------
        bytes

        Examples
        --------
        >>> client.export_model("meat")[:2]
        b'PK'
        """
        return self._connection.send("GET", route("models", model, "export")).content

    def import_model(self, export: bytes | File, name: str | None = None) -> Model:
        """Store an exported model, as the next version of its name.

        Parameters
        ----------
        export : bytes or path
            What `export_model` gave, or a file that holds it.
        name : str, optional
            By default the one that it had.

        Returns
        -------
        Model

        Examples
        --------
        >>> client.import_model(client.export_model("meat"), "copy of meat")["name"]
        'copy of meat'
        """
        file = ("model.zip", export if isinstance(export, bytes) else content_of(Path(export)))
        form = {"files": {"file": file}, "data": given(name=name)}
        return cast(Model, self._json("POST", route("models", "import"), **form))

    def predict(
        self,
        model: str,
        samples: Blocks | str,
        options: Options | None = None,
        on_bytes: OnBytes | None = None,
        *,
        interpolate: bool = False,
        instrument: str | None = None,
    ) -> Predictions:
        """Predict new samples.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        samples : dict or str
            Raw blocks under their source names, as `upload` takes them, or a dataset's id.
        options : dict, optional
            For files, reading options by block, as in {"nir": {"layout": "transposed"}}.
        on_bytes : callable, optional
            Called with the bytes sent so far, and in all.
        interpolate : bool
            Accept spectra on another axis than the model's.
        instrument : str, optional
            Which instrument measured them. Each is monitored by itself.

        Returns
        -------
        Predictions
            A result for each sample. `flatten` makes one table of them.

        Examples
        --------
        >>> new = {"nir": "examples/new_nir.csv", "raman": "examples/new_raman.csv"}
        >>> [result["status"] for result in client.predict("meat", new)["results"]]
        ['ok', 'ok', 'outlier']
        """
        path = route("models", model, "predict")
        query = given(interpolate=interpolate, instrument=instrument)
        return cast(Predictions, self._apply(path, samples, options, query, on_bytes))

    def transform(
        self,
        model: str,
        samples: Blocks | str,
        options: Options | None = None,
        *,
        interpolate: bool = False,
    ) -> Scores:
        """A model's score tables for new samples.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        samples : dict or str
            Raw blocks under their source names, as `upload` takes them, or a dataset's id.
        options : dict, optional
            For files, reading options by block, as in {"nir": {"layout": "transposed"}}.
        interpolate : bool
            Accept spectra on another axis than the model's.

        Returns
        -------
        Scores

        Examples
        --------
        >>> new = {"nir": "examples/new_nir.csv", "raman": "examples/new_raman.csv"}
        >>> len(client.transform("meat", new)["tables"]["scores"]["data"])
        3
        """
        path = route("models", model, "transform")
        return cast(
            Scores, self._apply(path, samples, options, given(interpolate=interpolate), None)
        )

    def _apply(
        self,
        path: str,
        samples: Blocks | str,
        options: Options | None,
        query: dict[str, Any],
        on_bytes: OnBytes | None,
    ) -> Any:
        if isinstance(samples, str):
            if options:
                raise ClientError("Reading options are for files. A dataset has been read already.")
            return self._json("POST", path, params=query, body={"dataset_id": samples})
        body = encoded(samples, options)
        return self._json("POST", path, params=query, on_bytes=on_bytes, **body)
