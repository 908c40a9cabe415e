"""The routes that watch a model in use."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, Literal, cast

from service.client.blocks import DataFrame, File, encoded
from service.client.documents import Alarm, Monitoring, ReferenceValue, StoredReferences
from service.client.routes import Routes, given, route

Time = str | date | None


class MonitoringCalls(Routes):
    def add_references(
        self,
        model: str,
        table: File | Mapping[str, Any] | DataFrame,
        options: Mapping[str, Any] | None = None,
    ) -> StoredReferences:
        """Send laboratory values for samples that were predicted.

        Parameters
        ----------
        model : str
            An id or "name@3"; or a name or an alias, for whichever versions predicted them.
        table : path, DataFrame, Series or table
            Sample ids by any of the model's responses.
        options : dict, optional
            For a file, its reading options, as in {"sheet": "lab"}.

        Returns
        -------
        StoredReferences
            With the samples that are `unknown`, and those whose values were `replaced`.

        Examples
        --------
        >>> _ = client.predict("meat", dataset_id)
        >>> table = {"index": ["S01", "S99"], "columns": ["fat"], "data": [[24.5], [17.0]]}
        >>> client.add_references("meat", table)["unknown"]
        ['S99']
        """
        if hasattr(table, "to_frame"):
            table = table.to_frame()
        request = encoded({"table": table}, {"table": options} if options else None)
        if "body" in request:
            request["body"] = request["body"]["blocks"]
        path = route("models", model, "references")
        return cast(StoredReferences, self._json("POST", path, **request))

    def references(self, model: str) -> Iterator[ReferenceValue]:
        """A model's reference values, each beside its prediction, newest first.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".

        Returns
        -------
        iterator of ReferenceValue

        Examples
        --------
        >>> errors = [r["predicted"] - r["measured"] for r in client.references("meat")]
        """
        return self._items("models", model, "references")

    def monitoring(
        self,
        model: str,
        *,
        days: float | None = None,
        since: Time = None,
        until: Time = None,
        instrument: str | None = None,
    ) -> Monitoring:
        """A model's counts, its errors against the references, and its alarms, for a period.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        days : float, optional
            The period's length, by default 30.
        since, until : str, date or datetime, optional
            Its ends, in UTC unless they have an offset. By default it ends now.
        instrument : str, optional
            Only the predictions with this label.

        Returns
        -------
        Monitoring

        Examples
        --------
        >>> client.monitoring("meat", days=7)["alarms"]
        []
        """
        query = _period(days=days, since=since, until=until, instrument=instrument)
        path = route("models", model, "monitoring")
        return cast(Monitoring, self._json("GET", path, params=query))

    def control_chart(
        self, model: str, name: str, format: Literal["svg", "png"] = "svg", **period: Any
    ) -> bytes:
        """One of the `plots` that `monitoring` lists.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        name : str
            Such as "spectra/nir" or "errors/fat".
        format : {"svg", "png"}
            The kind of image.
        **period
            As `monitoring` takes it.

        Returns
        -------
        bytes

        Examples
        --------
        >>> client.control_chart("meat", "spectra/nir", days=7)[:4]
        b'<svg'
        """
        path = route("models", model, "monitoring", "plots", name)
        return self._connection.send("GET", path, params=_period(format=format, **period)).content

    def set_alarm_callback(self, model: str, url: str | None) -> None:
        """Have new alarms posted to a URL, signed, for every version of the model's name.

        Parameters
        ----------
        model : str
            An id, a name, "name@3" or "name@alias".
        url : str or None
            On a host that the operator allows. None asks for them to stop.

        Examples
        --------
        >>> client.set_alarm_callback("meat", None)
        """
        path = route("models", model, "monitoring", "callback")
        self._connection.send("PUT", path, body={"callback_url": url})

    def alarms(self, open: bool = False) -> Iterator[Alarm]:
        """The alarms of all models, newest first.

        Parameters
        ----------
        open : bool
            Only those that have neither ended nor been acknowledged.

        Returns
        -------
        iterator of Alarm

        Examples
        --------
        >>> to_do = [alarm["advice"] for alarm in client.alarms(open=True)]
        """
        return self._items("alarms", open="true" if open else None)

    def acknowledge(self, id: str) -> Alarm:
        """Say that an alarm is being seen to. It leaves Prometheus, and stays on record.

        Parameters
        ----------
        id : str
            The alarm's id.

        Returns
        -------
        Alarm

        Examples
        --------
        >>> for alarm in client.monitoring("meat")["alarms"]:
        ...     _ = client.acknowledge(alarm["id"])
        """
        return cast(Alarm, self._json("POST", route("alarms", id, "acknowledge")))


def _period(**fields: Any) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, date) else v for k, v in given(**fields).items()}
