"""Every error that a client can be told of, besides the mathematics' own InputError."""

from collections.abc import Mapping, Sequence


class Problem(Exception):
    status = 500
    code = "internal_error"

    def __init__(
        self,
        detail: str,
        *,
        code: str | None = None,
        errors: Sequence[Mapping[str, str]] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.detail, self.errors, self.headers = detail, errors, headers
        self.code = code or self.code


class Malformed(Problem):
    status, code = 400, "bad_request"


class Unauthorized(Problem):
    status, code = 401, "unauthorized"


class Forbidden(Problem):
    status, code = 403, "forbidden"


class NotFound(Problem):
    status, code = 404, "not_found"


class Conflict(Problem):
    status, code = 409, "conflict"


class TooLarge(Problem):
    status, code = 413, "too_large"


class UnsupportedMedia(Problem):
    status, code = 415, "unsupported_media_type"


class Invalid(Problem):
    status, code = 422, "invalid_request"


class Unreadable(Invalid):
    code = "unreadable_file"


class TooMany(Problem):
    status, code = 429, "too_many"


class Unavailable(Problem):
    status, code = 503, "unavailable"


class CannotStart(Exception):
    """For the operator: one line that says what to put right."""
