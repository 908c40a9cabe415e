"""What an operator can set, each as an environment variable that starts with BLOCKPLS_."""

from pathlib import Path
from typing import Self

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

PREFIX = "BLOCKPLS_"


def _cores() -> int:
    """Those that this process may use, by its affinity and its container's quota, up to 4."""
    from joblib import cpu_count  # slow to import, and a worker is told its numbers

    return min(int(cpu_count()), 4)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("blockpls-data")
    database_url: str = ""
    broker_url: str = ""
    queue_prefix: str = Field("blockpls", pattern=r"^[\w-]+$")
    concurrency: int = Field(default_factory=_cores, ge=1)
    job_threads: int = Field(default_factory=_cores, ge=1)
    blas_threads: int = Field(1, ge=1)
    lease_seconds: float = Field(20, ge=1)
    model_cache_mb: int = Field(512, ge=0)
    callback_hosts: str = ""
    prediction_log_days: float = Field(365, ge=0)

    max_body_mb: int = Field(2048, ge=1)
    max_cells: int = Field(100_000_000, ge=1)
    max_unpacked_mb: int = Field(4096, ge=1)
    max_json_depth: int = Field(32, ge=10, le=150)
    max_replicates: int = Field(100_000, ge=1)
    max_searches: int = Field(2000, ge=1)
    max_job_seconds: float = Field(6 * 3600, gt=0)
    max_job_memory_mb: int = Field(8192, ge=1)
    max_unfinished_jobs: int = Field(1000, ge=1)
    max_requests_per_minute: int = Field(120_000, ge=1)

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
