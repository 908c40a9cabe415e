"""On whose behalf something is done."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caller:
    project: str = "default"
    actor: str = "anonymous"
