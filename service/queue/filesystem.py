"""kombu's filesystem transport, made safe for several processes at once.

The stock channel lets a consumer read a message or a routing table that is half written.
"""

import json
import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps


class Channel(filesystem.Channel):  # type: ignore[misc]
    # Without fan-out, bindings stay in memory and no control file is written.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    def _put(self, queue: str, payload: Any, **_: Any) -> None:
        message = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}.{queue}.msg")
        part = message.with_suffix(".part")
        try:
            part.write_text(dumps(payload), encoding="utf-8")
            part.rename(message)
        finally:
            part.unlink(missing_ok=True)

    def _get(self, queue: str) -> Any:
        for message in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            try:
                content = message.read_bytes()
                message.unlink()  # of several consumers, exactly one succeeds
                return json.loads(content)
            except (OSError, ValueError):  # taken by another, or cut short by a power failure
                continue
        raise Empty


class Transport(filesystem.Transport):  # type: ignore[misc]
    Channel = Channel
