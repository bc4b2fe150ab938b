import html
import re

import pytest

from app.service.reports.answer import LiftInterval
from app.web.dashboard.verdict import verdict_of
from tests.shop import ok, rank, send, stock


def text_of(client, query=""):
    page = re.sub(r"<[^>]+>", " ", client.get(f"/dashboard{query}").text)
    return " ".join(html.unescape(page).split())


def test_without_a_holdout_it_says_so_and_shows_no_empty_groups(client):
    stock(client)
    for visitor in range(20):
        ok(send(client, rank(client, visitor=visitor), True, 1))
    page = text_of(client)
    assert "Nothing is being compared" in page
    assert "Sales 20" in page
    assert "0 sales from 0" not in page


def test_the_groups_and_what_is_not_compared_add_up_to_the_totals(client):
    stock(client, holdout=0.5)
    for visitor in [None] * 5 + list(range(12)):
        ok(send(client, rank(client, visitor=visitor), True, 1))
    for query in ("", "?days=7"):
        page = text_of(client, query)
        parts = re.findall(r"(\d+) sales? from (\d+) lists?", page)
        assert [sum(map(int, column)) for column in zip(*parts, strict=True)] == [17, 17]
        assert "Waiting for orders" in page


@pytest.mark.parametrize(
    ("verdict", "band", "days", "words"),
    [
        ("better", (0.2, 0.05, 0.4), None, ["earns you more", "20% more", "+5.0% and +40%"]),
        ("worse", (-0.2, -0.3, -0.1), None, ["Your own order earns more", "20% less"]),
        ("open", (0.1, -0.1, 0.3), 12, ["Too early", "−10% and +30%", "in about 12 days"]),
        ("open", (0.7, -0.94, 46.31), 12, ["Too early", "too few orders"]),
        ("open", (0.0, -0.1, 0.1), None, ["Too early", "too small"]),
    ],
)
def test_each_verdict_has_its_words(client, verdict, band, days, words):
    stock(client)
    report = client.service.report("home")
    report.store.verdict, report.store.days_to_go = verdict, days
    report.store.band = LiftInterval(**dict(zip(("estimate", "low", "high"), band, strict=True)))
    said = verdict_of(report, holdout=0.1)
    text = " ".join([said.headline, *said.sentences])
    assert [each for each in words if each not in text] == []
    assert "4,631" not in text


@pytest.mark.parametrize("holdout", [0, 0.1])
def test_a_shop_with_only_impressions_is_not_told_to_set_or_await_a_holdout(client, holdout):
    stock(client, holdout=holdout)
    ok(client.post("/v1/shelves/home/impressions", json={"id": "x" * 16, "shown": ["mug"]}))
    page = text_of(client)
    assert "All visitors see the same order" in page
    assert not re.search("Too little data|Set the (shelf's )?holdout|Needs a holdout", page)
