"""Resamples that could not be fitted."""

from algorithms.base.errors import InputError


def count_failures(failed: int, total: int, reason: str = "") -> list[str]:
    """A warning if any resample could not be fitted, and an error if more than a tenth."""
    message = f"{failed} of {total} resamples could not be fitted. {reason}".strip()
    if 10 * failed > total:
        raise InputError(f"{message} That is more than a tenth, so the result would mislead.")
    return [message] if failed else []
