"""What an operator can set, each as an environment variable that starts with BLOCKPLS_."""

import os
from pathlib import Path
from typing import Self

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

PREFIX = "BLOCKPLS_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("blockpls-data")
    database_url: str = ""
    broker_url: str = ""
    queue_prefix: str = Field("blockpls", pattern=r"^[\w-]+$")
    concurrency: int = Field(default_factory=lambda: min(os.cpu_count() or 1, 4), ge=1)
    blas_threads: int = Field(1, ge=1)
    lease_seconds: float = Field(20, ge=1)
    model_cache_mb: int = Field(512, ge=0)

    def embedded(self) -> Self:
        """With whichever URL is not set pointing into the data directory."""
        folder = self.data_dir.resolve()
        urls = {
            "database_url": self.database_url or f"sqlite:///{folder / 'blockpls.db'}",
            "broker_url": self.broker_url or f"filesystem://{folder / 'queue'}",
        }
        return self.model_copy(update=urls)

    def environment(self) -> dict[str, str]:
        """The variables that give a child process these same settings."""
        return {PREFIX + name.upper(): str(value) for name, value in self}
