import json
import re
import subprocess
import sys
from pathlib import Path

from tests.servers import ADMIN_KEY
from tests.shop import ok, stock


def operations(client):
    for path, methods in ok(client.get("/openapi.json"))["paths"].items():
        for method, operation in methods.items():
            yield method, path, operation


def test_every_route_has_an_example_and_the_examples_work(client):
    stock(client, shelf="demo")
    for method, path, operation in operations(client):
        if "requestBody" not in operation:
            answer = operation["responses"].get("200", {}).get("content", {})
            assert method == "delete" or any("example" in media for media in answer.values()), path
            continue
        example = operation["requestBody"]["content"]["application/json"]["example"]
        response = client.request(
            method,
            path.format(shelf="demo", id="mug", name="a", page="a", action="sort"),
            json=example,
        )
        # No example can hold a ranking id that was issued, or a signature.
        needs_more = path.startswith(("/v1/feedback", "/v1/beacon", "/v1/webhooks"))
        fine = (201,) if path.endswith(("{name}", "{page}")) else (200,)  # the example creates it
        if path.startswith("/v1/shopify"):  # nor a shop's domain, which would be called
            assert response.json()["code"] in ("invalid_input", "not_connected")
            continue
        assert response.status_code in ((200, 404) if needs_more else fine), response.text


def test_every_route_has_a_short_id_and_named_schemas(client):
    document = ok(client.get("/openapi.json"))
    names = [operation["operationId"] for _, _, operation in operations(client)]
    assert len(set(names)) == len(names)
    assert [name for name in names if not re.fullmatch(r"[a-z]+(_[a-z]+){0,2}", name)] == []
    assert {"put_shelf", "rank", "feedback", "report"} <= set(names)

    paths, schemas = json.dumps(document["paths"]), document["components"]["schemas"]
    assert '"properties": {' not in paths
    assert set(re.findall(r'"\$ref": "(.*?)"', json.dumps(document))) == {
        f"#/components/schemas/{name}" for name in schemas
    }
    assert [name for name in schemas if not re.fullmatch(r"(?!.*InputInput)[A-Z]\w+", name)] == []
    slots = schemas["ShelfSettings"]["properties"]["slots"]
    assert (slots["x-default"], "default" in slots) == (20, False)


def test_the_root_leads_to_the_dashboard(client):
    page = client.get("/", follow_redirects=True)
    assert (page.status_code, page.url.path) == (200, "/dashboard")


def test_the_docs_page_loads_nothing_from_another_host(client):
    page = client.get("/docs").text
    assert "swagger" in page
    assert "://" not in page


def test_schemathesis_finds_no_failure(make_client, tmp_path):
    client = make_client(demo=True)
    checks = "not_a_server_error," + ",".join(
        f"{part}_conformance" for part in ("status_code", "content_type", "response_schema")
    )
    result = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("run", str(client.base_url.join("/openapi.json"))),
            *("--header", f"Authorization: Bearer {ADMIN_KEY}"),
            *("--checks", checks, "--seed", "1", "--max-examples", "12"),
            *("--phases", "examples,coverage,fuzzing", "--exclude-method", "DELETE"),
            *("--exclude-operation-id", "connect_shopify"),  # it calls the shop that is named
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr
