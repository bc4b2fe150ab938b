import html
import re
import sys
import time

from app.backtest import background, wording
from tests.backtest.shop import CATALOG, as_csv, backtest, make_sales
from tests.servers import eventually
from tests.shop import ok, rank, stock
from tests.web.dashboard.forms import said, submit

ORDERS = as_csv(make_sales(28))


def once_done(client):
    def finished_page():
        time.sleep(0.1)  # the backtest only gets the time that others leave
        page = client.get("/dashboard/backtest")
        return None if 'id="working"' in page.text else page

    return eventually(finished_page, seconds=300)


def test_after_an_upload_the_page_gives_the_commands_answer(client):
    stock(client)
    ok(client.put("/v1/shelves/home/products", content=CATALOG))
    by_email = re.sub(r",c(\d+),", r",c\1@example.com,", ORDERS.replace("customer id", "Email"))
    submit(client, "setup", by_email.encode(), step="orders", shift_dates="on")
    assert "336 orders that you just uploaded" in client.get("/dashboard/backtest").text
    assert [submit(client, "backtest").status_code for _ in range(2)] == [303, 303]
    rank(client)

    page, expected = html.unescape(once_done(client).text), backtest(ORDERS)
    for sentence in (wording.headline(expected), *wording.summary(expected)):
        assert sentence in page
    for comparison in expected.comparisons:
        assert all(wording.likely_range(row.ratio) in page for row in wording.rows_of(comparison))
    assert "Your settings say 180" in page
    assert "just uploaded" not in page

    assert client.delete("/v1/shelves/home").is_success
    stock(client)
    assert 'id="result"' not in client.get("/dashboard/backtest").text


def test_a_missing_or_bad_file_is_refused_in_plain_words(client):
    stock(client)
    assert said(submit(client, "backtest")) == "Choose a file of orders."
    answer = submit(client, "backtest", b"time,what\n2020-01-01,mug\n")
    assert answer.status_code == 422
    assert "under More options" in said(answer)


def test_a_second_file_waits_and_a_process_that_dies_is_reported(client, monkeypatch, tmp_path):
    end = tmp_path / "end"
    script = f"import os, time\nwhile not os.path.exists({str(end)!r}): time.sleep(0.02)"
    monkeypatch.setattr(background, "_COMMAND", (sys.executable, "-c", script))
    stock(client)
    try:
        assert submit(client, "backtest", ORDERS.encode()).status_code == 303
        assert "Another backtest is running" in said(submit(client, "backtest", ORDERS.encode()))
    finally:
        end.touch()
    assert "stopped before it was done" in said(once_done(client))


def test_an_upload_is_forgotten_in_time(client, monkeypatch):
    monkeypatch.setattr(background, "KEPT_MINUTES", 0)
    stock(client)
    submit(client, "setup", ORDERS.encode(), step="orders")
    eventually(lambda: "just uploaded" not in client.get("/dashboard/backtest").text)
    assert said(submit(client, "backtest")) == "Choose a file of orders."
