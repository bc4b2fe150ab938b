"""The load test's yardstick: an empty FastAPI route on the service's own server settings."""

import sys

import uvicorn
from fastapi import FastAPI

from app.cli.serve import SERVER_OPTIONS

api = FastAPI()


@api.post("/empty")
async def empty() -> None:
    return None


if __name__ == "__main__":
    uvicorn.run(api, port=int(sys.argv[-1]), log_level="warning", **SERVER_OPTIONS)
