"""What a version offers to programs, as a flat list that two versions can be compared by.

Run as a script by a release's own Python, it prints that release's description as JSON.
"""

import inspect
import json
import pkgutil
from enum import EnumType
from importlib import import_module
from typing import Literal, get_args, get_origin

_ENTRY_POINTS = ("app.cli.main:main", "app.main:create_app", "app.main:warm_up")


def describe():
    from fastapi.routing import iter_route_contexts
    from prometheus_client import REGISTRY
    from typer.main import get_command

    from app.cli.main import cli
    from app.main import create_app
    from app.settings import Settings

    api = create_app(Settings(no_auth=True)).api
    routes = [
        (("route", method, route.path), False)
        for route in iter_route_contexts(api.routes)
        for method in route.methods or ()
    ]
    settings = [(("setting", name), f.is_required()) for name, f in Settings.model_fields.items()]
    metrics = [(("metric", m.name), False) for m in REGISTRY.collect() if "shelfrank" in m.name]
    names = [*routes, *settings, *metrics, *_command(get_command(cli), ("shelfrank",)), *_python()]
    return {"openapi": api.openapi(), "names": names}


def breaks(old, new):
    """What a program written against `old` would miss in `new`, or be surprised by."""
    before, after = _items(old), _items(new)
    gone = [path for path in before if path not in after]
    imposed = [
        path
        for path, binds in after.items()
        if binds and not before.get(path) and (path[:-1] in before or path[0] == "setting")
    ]
    return sorted(
        [f"gone: {' '.join(path)}" for path in gone]
        + [f"imposed: {' '.join(path)}" for path in imposed]
    )


def _items(description):
    """Each item's path, and whether it binds the caller: a required input, or an answer's type."""
    items = {}
    for path, binds in [*description["names"], *_operations(description["openapi"])]:
        items[tuple(path)] = items.get(tuple(path), False) or binds
    return items


def _operations(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            here = (method.upper(), path)
            yield here, False
            for parameter in operation.get("parameters", ()):
                named = (*here, f"{parameter['in']}:{parameter['name']}")
                yield named, parameter.get("required", False)
                yield from _schema(document, parameter["schema"], named, is_input=True)
            bodies = {"body": operation.get("requestBody")} | operation["responses"]
            for name, body in bodies.items():
                if body is None:
                    continue
                yield (*here, name), body.get("required", False)
                for media_type, content in body.get("content", {}).items():
                    inside = (*here, name, media_type)
                    yield inside, False
                    yield from _schema(document, content.get("schema", {}), inside, name == "body")


def _schema(document, schema, path, is_input, enclosing=()):
    if reference := schema.get("$ref"):
        if reference in enclosing:
            return
        enclosing = (*enclosing, reference)
        schema = document["components"]["schemas"][reference.rpartition("/")[2]] | schema
    inner = [(option, path) for option in schema.get("anyOf", []) + schema.get("oneOf", [])]
    if "type" in schema:
        yield (*path, f"<{schema['type']}>"), not is_input
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield (*path, f"={value}"), False
    for name, field in schema.get("properties", {}).items():
        required = name in schema.get("required", ())
        yield (*path, name), required and is_input
        if required and not is_input:
            yield (*path, name, "(always)"), False
        inner.append((field, (*path, name)))
    for keyword, step in (("items", "[]"), ("additionalProperties", "{}")):
        if isinstance(schema.get(keyword), dict):
            inner.append((schema[keyword], (*path, step)))
    for part, place in inner:
        yield from _schema(document, part, place, is_input, enclosing)


def _command(command, path):
    yield path, False
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for index, argument in enumerate(arguments, 1):
        yield (*path, f"argument {index}"), argument.required
    for option in (each for each in command.params if each not in arguments):
        for flag in option.opts + option.secondary_opts:
            yield (*path, flag), option.required
            for choice in _choices(option.type_descriptor.annotation):
                yield (*path, flag, f"={choice}"), False
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(subcommand, (*path, name))


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    return get_args(annotation) if get_origin(annotation) is Literal else ()


def _python():
    for name in _ENTRY_POINTS:
        yield from _signature(pkgutil.resolve_name(name), (name,))
    for found in pkgutil.iter_modules(import_module("app.ranking").__path__, "app.ranking."):
        module = import_module(found.name)
        for name, value in vars(module).items():
            value = getattr(value, "py_func", value)  # a compiled kernel's source
            if not name.startswith("_") and getattr(value, "__module__", None) == found.name:
                yield from _signature(value, (f"{found.name}:{name}",))


def _signature(value, path):
    yield path, False
    if inspect.isclass(value):
        for name, member in vars(value).items():
            if not name.startswith("_"):
                yield from _signature(member, (*path, f".{name}"))
    if inspect.isclass(value) or inspect.isfunction(value):
        for index, each in enumerate(inspect.signature(value).parameters.values(), 1):
            place = "keyword" if each.kind is each.KEYWORD_ONLY else f"parameter {index}"
            yield (*path, f"{place}: {each.name}"), each.default is each.empty


if __name__ == "__main__":
    print(json.dumps(describe()))
