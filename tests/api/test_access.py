"""Each route admits exactly the callers that the contract lists."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from tests.servers import ADMIN_KEY, STOREFRONT_KEY, bearer, http_client
from tests.shop import ok, refused, stock

SHOP = "https://shop.example"
CALLERS = {
    "nobody": {},
    "wrong key": bearer("wrong"),
    "public origin": {"Origin": SHOP},
    "storefront": bearer(STOREFRONT_KEY),
    "admin": bearer(ADMIN_KEY),
}
OPEN = (
    r"/(healthz|readyz|openapi\.json|(tracker|shopify|shopify-pixel)\.js|v1/beacon"
    r"|shelfrank-woocommerce\.zip|docs.*|static-offline-docs|demo.*)?"
)
OPEN_PAGE_PARTS = r"/(static.*|dashboard/sign-out)"
RULES = [
    (f".* ({OPEN}|{OPEN_PAGE_PARTS})", set(CALLERS)),
    (r"POST (/v1/webhooks/.*|/dashboard)", set()),  # a signature, or the key in a form
    (
        r"POST /v1/(shelves/home/(rank|impressions|checkouts)|activity)",
        {"public origin", "storefront", "admin"},
    ),
    (r"POST /v1/(feedback(/batch)?|orders)", {"storefront", "admin"}),
    (r".*", {"admin"}),
]


def test_every_route_admits_its_callers_and_no_others(make_client):
    secrets = dict.fromkeys(["webhook_secret", "shopify_secret", "woocommerce_secret"], "c2VjcmV0")
    client = make_client(demo=True, **secrets)
    routes = [
        (method, re.sub(r"\{.*?\}", "home", route.path))
        for route in iter_route_contexts(client.app.api.routes)
        for method in route.methods or ["GET"]
    ]
    assert len(routes) > 20
    with http_client(client.base_url, key=None) as caller:
        stock(client, public_origins=[SHOP])
        for method, path in routes:
            admitted = next(
                callers for pattern, callers in RULES if re.fullmatch(pattern, f"{method} {path}")
            )
            for name, headers in CALLERS.items():
                status = caller.request(method, path, headers=headers, json={}).status_code
                if name in admitted:
                    assert status not in (401, 403), (method, path, name)
                elif admitted == {"admin"} and name == "storefront":
                    assert status == 403, (method, path, name)
                else:
                    assert status == 401, (method, path, name)
            if method != "GET":  # it may have changed or deleted the shelf
                stock(client, public_origins=[SHOP])


@pytest.mark.parametrize("path", ["/v1/shelves/home/rank", "/v1/shelves/home/history"])
def test_no_auth_admits_only_direct_local_requests(make_client, path):
    client = make_client(no_auth=True, admin_key=None, storefront_key=None)
    stock(client)
    own = str(client.base_url).rstrip("/")
    body = {} if path.endswith("rank") else {"visits": []}
    for headers in ({}, {"Origin": own}, {"Host": "localhost:1"}, {"Host": "[::1]:1"}):
        ok(client.post(path, headers=headers, json=body))
    for headers in (
        {"X-Forwarded-For": "127.0.0.1"},
        {"X-Forwarded-Proto": "https"},
        {"Forwarded": "for=127.0.0.1"},
        {"X-Real-IP": "127.0.0.1"},
        {"Via": "1.1 proxy"},
        {"Origin": SHOP},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "shop.example"},
        {"Host": "localhost.shop.example"},
    ):
        refused(client.post(path, headers=headers, json=body), 401, "--no-auth")


def test_a_public_origin_gets_a_limited_ranking_without_figures(make_client):
    client = make_client(public_rank_per_second=0.4)
    stock(client, public_origins=["https://Shop.Example:443/"])
    path, origin = "/v1/shelves/home/rank", {"Origin": SHOP}
    with http_client(client.base_url, key=None) as browser:
        preflight = browser.options(path, headers=origin)
        assert (preflight.status_code, preflight.headers["access-control-allow-origin"]) == (
            204,
            SHOP,
        )
        stranger = browser.post(path, headers={"Origin": "https://other.example"})
        refused(stranger, 401)
        assert "access-control-allow-origin" not in stranger.headers

        answer = ok(browser.post(path, headers=origin))
        assert set(answer) == {"ranking_id", "arm", "ignored", "items"}
        assert set(answer["items"][0]) == {"position", "id", "title"}
        last = [browser.post(path, headers=origin) for _ in range(10)][-1]
        refused(last, 429)
        assert last.headers["access-control-allow-origin"] == SHOP
    assert "price" in ok(client.post(path, headers=origin))["items"][0]
