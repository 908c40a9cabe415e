"""Which plots a model or a job's result has. Nothing here imports Matplotlib."""

from collections.abc import Mapping
from typing import Any


def model_plots(model: Mapping[str, Any]) -> list[str]:
    return []


def result_plots(result: Mapping[str, Any]) -> list[str]:
    return []
