"""What `serve`, `api`, `worker` and `migrate` do."""

import ipaddress
import platform
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from service.errors import CannotStart, Problem
from service.launch.supervisor import Supervisor
from service.queue.broker import make_celery
from service.runtime import logs
from service.settings import Settings
from service.store import keys, workers
from service.store import migrate as migrations
from service.store.database import Store
from service.trust import tls_context


@contextmanager
def opened(settings: Settings) -> Iterator[Store]:
    """The store for a command, whose failure to open is a one-line message."""
    store = Store(settings.database_url)
    try:
        yield store
    except (exc.DBAPIError, OSError) as error:
        reason = str(getattr(error, "orig", error)).strip().splitlines()[0]
        raise CannotStart(f"The store cannot be used: {reason}") from error
    except Problem as error:
        raise CannotStart(error.detail) from error
    finally:
        store.close()


def migrate(settings: Settings) -> None:
    with opened(settings.embedded()) as store:
        migrations.migrate(store)


def serve(
    settings: Settings, host: str, port: int, on_ready: Callable[[str], object] | None = None
) -> None:
    """`on_ready` is called with the service's URL, in a thread, once it answers."""
    _refuse_windows()
    settings = settings.embedded()
    migrate(settings)
    _check(settings)
    with _listen(settings, host, port) as listener:
        stopping = _stop_on_signal()
        supervisor = threading.Thread(target=Supervisor(settings).run, args=(stopping,))
        supervisor.start()
        try:
            _answer(settings, listener, stopping, on_ready)
        finally:
            stopping.set()
            supervisor.join()


def api(settings: Settings, host: str, port: int) -> None:
    _check(settings)
    with _listen(settings, host, port) as listener:
        _answer(settings, listener, _stop_on_signal())


def worker(settings: Settings) -> None:
    _check(settings)
    Supervisor(settings).run(_stop_on_signal())


def check_worker(settings: Settings) -> None:
    _check(settings)
    with opened(settings) as store, store.read() as connection:
        if not workers.alive(connection, socket.gethostname()):
            raise CannotStart("No worker on this host has been heard from lately.")


def _refuse_windows() -> None:
    if platform.system() == "Windows":
        raise CannotStart(
            "The service does not run on Windows itself, for Celery does not. Run it in WSL or "
            "Docker; the client and its commands work here."
        )


def _check(settings: Settings) -> None:
    _refuse_windows()
    if not (settings.database_url and settings.broker_url):
        raise CannotStart(
            "Set BLOCKPLS_DATABASE_URL and BLOCKPLS_BROKER_URL, or run `blockpls serve`, "
            "which needs neither."
        )
    if settings.callback_hosts:
        try:
            tls_context()
        except OSError as error:
            raise CannotStart(str(error)) from None
    logs.configure()
    with opened(settings) as store:
        migrations.require_current(store)
        make_celery(settings).close()


def _stop_on_signal() -> threading.Event:
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    return stopping


def _listen(settings: Settings, host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        _require_key_beyond_loopback(settings, str(address[0]))
        # asyncio turns off Nagle's delay only on a socket that names its protocol.
        listener = socket.socket(family, kind, protocol)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            listener.listen(2048)
        except OSError:
            listener.close()
            raise
    except OSError as error:
        raise CannotStart(
            f"Cannot listen on {host} port {port}: {error.strerror}. "
            "Choose another with --port or --host."
        ) from error
    return listener


def _require_key_beyond_loopback(settings: Settings, address: str) -> None:
    if not ipaddress.ip_address(address).is_loopback:
        with opened(settings) as store, store.read() as connection:
            if not keys.any_made(connection):
                raise CannotStart(
                    f"Without an API key the service listens on loopback only, not on {address}. "
                    "Make one with `blockpls keys create --project NAME --role admin`."
                )


def _answer(
    settings: Settings,
    listener: socket.socket,
    stopping: threading.Event,
    on_ready: Callable[[str], object] | None = None,
) -> None:
    from service.launch.server import answer  # the worker has no use for the web stack

    answer(settings, listener, stopping, on_ready)
