"""Running the application under uvicorn."""

import socket
import threading
from collections.abc import Callable
from types import FrameType

import uvicorn

from service.app import create_app
from service.settings import Settings


def answer(
    settings: Settings,
    listener: socket.socket,
    stopping: threading.Event,
    on_ready: Callable[[str], object] | None,
) -> None:
    """Answer requests until a signal comes, and let those under way finish."""

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            self.should_exit |= stopping.is_set()
            host, port = listener.getsockname()[:2]
            url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            print(f"blockpls is at {url} (Ctrl-C stops it)", flush=True)
            if on_ready is not None:
                threading.Thread(target=on_ready, args=(url,), daemon=True).start()

        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            stopping.set()
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        create_app(settings, stopping),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=30,
    )
    Server(config).run([listener])
