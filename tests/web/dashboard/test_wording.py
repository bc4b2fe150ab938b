"""No field name, query string or API wording reaches a merchant."""

import ast
import html
import re
from pathlib import Path

from app.service import reports
from tests.shop import ok, post_orders, rank, send, stock
from tests.web.dashboard.forms import submit, words_on

FOR_DEVELOPERS = re.compile(
    r"\b[a-z]+_[a-z_]+\b|`|\?\w+[.=]|--[a-z]|=true|/v1/|\w\[\d+\]|[{}]|\b[A-Z]+_[A-Z_]+\b"
    r"|\b(GET|PUT|POST|PATCH|DELETE|NUL|ISO|HEADER|null)\b|(?<!Admin )\bAPI\b"
    r"|(?i:\b(body:|command line|webhooks?|endpoint|payload|input should|string should|slots?"
    r"|unknown field|zero byte|arms?|candidates|impressions?|the tracker|feedback|origins?)\b)"
)
BAD_CATALOGS = [
    b"",
    b"\x00\x01",
    b"<html><body>Sign in</body></html>",
    b'{"id": "a", "price": 1, "colour": "red"}',
    b'{"products": []}',
    b'{"a": 1}',
    b"id,colour\na,red\n",
    b"id,price\na,1.200\n",
    b"id,price\na,dear\n",
    b"id,price,price\na,1,2\n",
    b"id,price,published\na,1,01/02/2026\n",
    b"id,price,discount\na,10,5\n",
    b"id,price,available\na,1,perhaps\n",
    b"Handle,Title,Option1 Name,Option1 Value,SKU,Location,Available\na,A,Title,B,s,Shop,1\n",
]
BAD_ORDERS = [
    b"id,time\n1,2026-01-01\n",
    b"colour\nred\n",
    b"time,product\n01/02/2026,mug\n",
    b"time,product\n2026-01-01 10:00 IST,mug\n",
    b"time,product,price\n2026-01-01,mug,1.200\n",
    b"order id,time,product\n1.2E+15,2026-01-01,mug\n",
    b"order id,time,product,status\n1,2026-01-01,mug,blue\n",
    b"order id,time,product,amount\n1,2026-01-01,wok,5\n",
    b"order id,time,product\n1,2999-01-01,mug\n",
]
BAD_OPTIONS = [{"zone": "Mars"}, {"column": "price"}, {"column": "hue=a"}, {"decimal": "x"}]
BAD_SETTINGS = {
    "holdout": ["", "101", "x"],
    "slots": ["", "0", "1.5", "201"],
    "objective": ["x"],
    "platform": ["x"],
    "currency": ["XYZ"],
    "memory_days": ["401"],
    "public_origins": ["my shop", "https://a:b", "https://" + "a." * 200],
    "customers": ["device", "device: number", "a\0: b"],
}
BAD_FORMS = [
    ("new", {"name": "home"}),
    ("new", {"name": "a/b"}),
    ("setup", {"step": "x"}),
    *(("setup", {"step": "address", "shop_address": each}) for each in ("", "*.a", "ftp://a")),
    ("shopify", {"do": "x"}),
    ("shopify", {"do": "sort"}),
    ("shopify", {"do": "disconnect"}),
    ("shopify", {"do": "connect"}),
    ("shopify", {"do": "connect", "domain": "a", "client_id": "b c", "public_url": "d"}),
    ("shopify", {"do": "connect", "access_token": "a", "public_url": "https://a.example"}),
    ("rules", {"do": "off", "name": "gone"}),
    ("rules", {"do": "save", "name": "r", "action": "x", "products": "mug"}),
    ("rules", {"do": "save", "name": "r", "action": "pin", "products": "mug"}),
    ("rules", {"do": "save", "name": "r", "action": "hide", "newer_than_days": "-1"}),
    ("undo", {"change": "x"}),
    ("undo", {"change": "99999"}),
    ("backtest", {}),
]
BAD_ADDRESSES = [
    "/nowhere",
    "?shelf=gone",
    "?on_day=x",
    "?on_page=gone",
    "/rules?edit=gone",
    "/collections/grid?page=gone",
]


def slips_in(*texts):
    return {
        text[max(found.start() - 40, 0) : found.end() + 40]
        for text in texts
        for found in FOR_DEVELOPERS.finditer(text)
    }


def every_page(client):
    """One answer for each path that the dashboard's links lead to."""
    answers, waiting = {}, ["/dashboard"]
    while waiting:
        address = waiting.pop()
        if (path := address.partition("?")[0]) not in answers:
            answers[path] = answer = client.get(address)
            assert answer.status_code == 200, address
            waiting += map(html.unescape, re.findall(r'href="(/dashboard[^"#]*)', answer.text))
    return answers


def test_every_page_from_an_empty_shelf_to_one_with_warnings(client):
    answers = [client.get("/dashboard")]
    submit(client, "new", name="home")
    answers += every_page(client).values()
    stock(client, objective="profit", currency="USD", customer_features={"device": ["phone"]})
    ok(client.put("/v1/shelves/home/collections/all", json={"products": ["mug", "jug"]}), 201)
    rule = {"action": "boost", "factor": 2, "where": {"in_stock_share": {"min": 0.5}}}
    ok(client.put("/v1/shelves/home/rules/Sizes", json=rule), 201)
    for visitor in range(12):
        ok(send(client, rank(client, visitor=visitor, customer={"a": "b"}, page="all"), True, 1))
    post_orders(client, *({"id": k, "total": 5, "currency": "EUR"} for k in range(12)))
    for platform in ("woocommerce", "own", "shopify"):
        submit(client, "setup", step="platform", platform=platform)
        answers.append(client.get("/dashboard/setup"))
    pages = every_page(client)
    assert pages.keys() >= {f"/dashboard/{each}" for each in ("shopify", "backtest", "changes")}
    assert pages["/dashboard"].text.count('<p class="notice">') >= 4
    assert not slips_in(*map(words_on, [*answers, *pages.values()]))


def test_every_refusal(client):
    stock(client, customer_features={"device": ["phone"]})
    answers = [submit(client, "catalog", file) for file in [None, *BAD_CATALOGS]]
    answers += [submit(client, "setup", file, step="orders") for file in [None, *BAD_ORDERS]]
    answers += [submit(client, "catalog", b"id,price\na,1\n", **each) for each in BAD_OPTIONS]
    for name, values in BAD_SETTINGS.items():
        answers += [submit(client, "setup", step="settings", **{name: each}) for each in values]
    answers += [submit(client, path, **fields) for path, fields in BAD_FORMS]
    answers += [client.get(f"/dashboard{address}") for address in BAD_ADDRESSES]
    assert sum(400 <= answer.status_code < 500 for answer in answers) > 0.8 * len(answers)
    assert not slips_in(*map(words_on, answers))


def test_every_warning_that_a_report_can_give():
    """Some take thousands of visits to bring about, so they are read from the source."""
    sources = [ast.parse(path.read_text()) for path in Path(reports.__file__).parent.glob("*.py")]
    calls = [node for source in sources for node in ast.walk(source) if isinstance(node, ast.Call)]
    wordings = [call.args[1:] for call in calls if ast.unparse(call.func).endswith("Finding")]
    parts = [part for wording in wordings for each in wording for part in ast.walk(each)]
    texts = [str(part.value) for part in parts if isinstance(part, ast.Constant)]
    assert len(wordings) > 15
    assert not slips_in(*texts)


def test_the_demo_has_no_warnings(demo):
    for _ in range(12):
        rank(demo, "demo")
    assert ok(demo.get("/v1/shelves/demo/report"))["warnings"]
    submit(demo, "setup", step="platform", platform="own")
    for path in ("", "/setup"):
        assert '<p class="notice">' not in demo.get(f"/dashboard{path}").text
    assert "Your shop is live" in demo.get("/dashboard/setup").text
