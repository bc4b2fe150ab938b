"""Shows an error as a page, where the API would answer with JSON."""

import json
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute

from app.api.problems import problem_for
from app.web.dashboard.refusal import in_plain_words
from app.web.pages import Page

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

_ERROR = Page("error.html", ["dashboard.css", "forms.css"])


def error_page(request: Request, status: int, detail: str) -> Response:
    """It needs neither the database nor a sign-in, and shows nothing of the shop."""
    response = _ERROR.render(
        status,
        code=status,
        detail=in_plain_words(detail),
        can_reload=request.method == "GET",
    )
    if status in (429, 503):
        response.headers["Retry-After"] = "1"
    return response


class PageRoute(APIRoute):
    """A route that a person opens in a browser."""

    def get_route_handler(self) -> Handler:
        handle = self.page_handler()

        async def with_error_page(request: Request) -> Response:
            try:
                return await handle(request)
            except Exception as error:
                problem = json.loads(bytes(problem_for(error).body))
                return error_page(request, problem["status"], problem["detail"])

        return with_error_page

    def page_handler(self) -> Handler:
        return super().get_route_handler()
