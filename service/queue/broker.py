"""Celery's settings for each kind of broker."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from celery import Celery

from service.errors import CannotStart
from service.settings import Settings
from service.store.jobs import Lane

TASK = "blockpls.run_piece"
FILESYSTEM = "filesystem://"
CERTIFICATE_RULES = ("required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE")


def queue_name(settings: Settings, lane: Lane) -> str:
    return f"{settings.queue_prefix}-{lane}"


def queue_folder(settings: Settings) -> Path | None:
    embedded = settings.broker_url.startswith(FILESYSTEM)
    return Path(settings.broker_url.removeprefix(FILESYSTEM)) if embedded else None


def make_celery(settings: Settings) -> Celery:
    # Another application's CELERY_BROKER_URL and the like would override any setting made here,
    # and its DJANGO_SETTINGS_MODULE would be loaded by a fixup.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    app = Celery("blockpls", set_as_current=False, fixups=[])
    app.conf.update(
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,  # the sweeper publishes again
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        **_transport(settings),
    )
    return app


def _transport(settings: Settings) -> dict[str, Any]:
    if folder := queue_folder(settings):
        folder.mkdir(parents=True, exist_ok=True)
        folders = dict.fromkeys(
            ("data_folder_in", "data_folder_out", "control_folder"), str(folder)
        )
        return {
            "broker_url": "filesystem://localhost",
            "broker_transport": "service.queue.filesystem:Transport",
            "broker_transport_options": {**folders, "polling_interval": 0.02},
            "task_acks_late": True,  # or a busy worker would take more than it can start
        }
    if not settings.broker_url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise CannotStart("BLOCKPLS_BROKER_URL must be a redis:// URL.")
    return {
        "broker_url": _checking_certificates(settings.broker_url),
        "broker_transport_options": {
            "ack_emulation": False,  # or the worker exits when Redis dies under it
            "max_retries": 0,
            "socket_timeout": 3,
            "socket_connect_timeout": 3,
        },
        # A late acknowledgement would let a long task run twice at once.
        "task_acks_late": False,
        "worker_disable_prefetch": True,
        "worker_enable_prefetch_count_reduction": False,
    }


def _checking_certificates(url: str) -> str:
    """Left alone, kombu believes any certificate."""
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    asked = parse_qs(query).get("ssl_cert_reqs")
    if asked is None:
        return f"{address}?{query}{'&' * bool(query)}ssl_cert_reqs=required"
    if asked[-1] not in CERTIFICATE_RULES:
        raise CannotStart("In BLOCKPLS_BROKER_URL, ssl_cert_reqs must be required or none.")
    return url
