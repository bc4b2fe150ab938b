"""The load test's yardsticks, on the service's own server settings. Neither reads its body."""

import sys

import uvicorn
from fastapi import FastAPI
from starlette.types import Receive, Scope, Send

from app.cli.serve import SERVER_OPTIONS

api = FastAPI()


@api.post("/empty")
async def empty() -> None:
    return None


async def bare(scope: Scope, receive: Receive, send: Send) -> None:
    if scope["type"] == "http":
        headers = [(b"content-length", b"4"), (b"content-type", b"application/json")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": b"null"})


if __name__ == "__main__":
    app = bare if "--bare" in sys.argv else api
    uvicorn.run(app, port=int(sys.argv[-1]), log_level="warning", **SERVER_OPTIONS)
