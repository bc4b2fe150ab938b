"""The dashboard's cookie: a signed expiry time, which any replica can check.

The signature needs the database's secret and the admin key. So the cookie gives neither away, and
changing the key signs everyone out.
"""

import hmac

from fastapi import Request, Response

from app.api.context import Context
from app.clock import now_ms
from app.store.migrate import ranking_id_secret

_COOKIE, _PATH = "shelfrank_dashboard", "/dashboard"
_LIFETIME_SECONDS = 12 * 3600


def sign_in(context: Context, request: Request, response: Response) -> None:
    expiry = str(now_ms() // 1000 + _LIFETIME_SECONDS)
    response.set_cookie(
        _COOKIE,
        f"{expiry}.{_signature(context, expiry)}",
        max_age=_LIFETIME_SECONDS,
        path=_PATH,
        secure="https" in (request.scope["scheme"], request.headers.get("x-forwarded-proto")),
        httponly=True,
        samesite="lax",
    )


def sign_out(response: Response) -> None:
    response.delete_cookie(_COOKIE, path=_PATH, httponly=True)


def is_signed_in(context: Context, request: Request) -> bool:
    expiry, _, signature = request.cookies.get(_COOKIE, "").partition(".")
    return (
        bool(signature and context.settings.admin_key)
        and hmac.compare_digest(signature.encode(), _signature(context, expiry).encode())
        and now_ms() / 1000 < int(expiry)
    )


def form_token(context: Context, request: Request) -> str:
    """What a form must send back. Only a page served to this sign-in has it."""
    return _signature(context, request.cookies.get(_COOKIE, ""), purpose="dashboard form")


def _signature(context: Context, text: str, purpose: str = "dashboard") -> str:
    admin_key = context.settings.admin_key
    message = f"{purpose}\0{admin_key and admin_key.get_secret_value()}\0{text}"
    return hmac.new(
        ranking_id_secret(context.service.database), message.encode(), "sha256"
    ).hexdigest()
