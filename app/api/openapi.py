"""Describes the bodies that routes read themselves, and the problems that any route may answer."""

from typing import Any

from pydantic import TypeAdapter

from app.api.problems import PROBLEM_JSON, Problem

_PROBLEM = {PROBLEM_JSON: {"schema": Problem.model_json_schema()}}
PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "Refused; nothing has changed", "content": _PROBLEM},
    503: {"description": "The database is not available; try again", "content": _PROBLEM},
}


def json_body(
    schema: TypeAdapter[Any],
    *,
    required: bool = True,
    files: tuple[str, ...] = (),
    sample: object = None,
) -> dict[str, Any]:
    """A route's `openapi_extra`. The example is `sample`, else the schema's first."""
    document = schema.json_schema()
    described = _inlined(document, document.pop("$defs", {}))
    content = {
        "application/json": {"schema": described, "example": sample or described["examples"][0]}
    }
    content |= {kind: {"schema": {"type": "string", "format": "binary"}} for kind in files}
    return {"requestBody": {"required": required, "content": content}}


def example(value: object, media_type: str = "application/json") -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, with an example of its answer."""
    return {200: {"content": {media_type: {"example": value}}}}


def _inlined(node: Any, definitions: dict[str, Any]) -> Any:
    if isinstance(node, list):
        return [_inlined(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]] | node
    return {key: _inlined(value, definitions) for key, value in node.items() if key != "$ref"}
