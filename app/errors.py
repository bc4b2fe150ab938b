"""Everything the service refuses, with the HTTP status and the code that say so."""

from typing import Literal

# Programs test these, so one is never renamed. docs/reference/api.md lists them.
Code = Literal[
    "bad_request",
    "unauthorized",
    "bad_signature",
    "forbidden",
    "not_found",
    "no_such_route",
    "no_such_shelf",
    "no_such_product",
    "no_such_rule",
    "no_such_collection",
    "no_such_change",
    "no_such_ranking",
    "no_such_order",
    "not_connected",
    "webhook_off",
    "method_not_allowed",
    "conflict",
    "cannot_undo",
    "not_restored",
    "expired",
    "too_large",
    "unsupported_encoding",
    "invalid_input",
    "not_shown",
    "missing_scope",
    "shopify_refused",
    "rate_limited",
    "internal_error",
    "unavailable",
]


class ShelfrankError(Exception):
    """The message is for the caller: it names the field or line, and how to fix it."""

    status = 500
    code: Code = "internal_error"

    def __init__(self, message: str, code: Code | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class Unauthorized(ShelfrankError):
    status, code = 401, "unauthorized"


class Forbidden(ShelfrankError):
    status, code = 403, "forbidden"


class NotFound(ShelfrankError):
    status, code = 404, "not_found"


class Conflict(ShelfrankError):
    status, code = 409, "conflict"


class Expired(ShelfrankError):
    status, code = 410, "expired"


class TooLarge(ShelfrankError):
    status, code = 413, "too_large"


class UnsupportedEncoding(ShelfrankError):
    status, code = 415, "unsupported_encoding"


class InvalidInput(ShelfrankError):
    status, code = 422, "invalid_input"


class RateLimited(ShelfrankError):
    status, code = 429, "rate_limited"


class Unavailable(ShelfrankError):
    """Nothing was acknowledged; the same request may succeed later."""

    status, code = 503, "unavailable"
