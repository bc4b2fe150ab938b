"""Everything the service refuses, with the HTTP status that says so."""


class ShelfrankError(Exception):
    """The message is for the caller: it names the field or line, and how to fix it."""

    status = 500


class Unauthorized(ShelfrankError):
    status = 401


class Forbidden(ShelfrankError):
    status = 403


class NotFound(ShelfrankError):
    status = 404


class Conflict(ShelfrankError):
    status = 409


class Expired(ShelfrankError):
    status = 410


class TooLarge(ShelfrankError):
    status = 413


class UnsupportedEncoding(ShelfrankError):
    status = 415


class InvalidInput(ShelfrankError):
    status = 422


class RateLimited(ShelfrankError):
    status = 429


class Unavailable(ShelfrankError):
    """Nothing was acknowledged; the same request may succeed later."""

    status = 503
