"""Seeded catalogs, saved in many ways, must read back as they were made."""

import csv
import gzip
import io
import json
import random
from contextlib import suppress
from dataclasses import replace

import pytest

from app.catalog.product import Product
from app.errors import InvalidInput, TooLarge
from tests.files.catalogs.writers import FILES, as_csv, as_xlsx, fixture, offers, read

TITLES = ["Mug", 'Tray 12"', "Salt, pepper", "a;b|c", "Crème jug", "two\nlines", "<script>", "=1+1"]


def money_style(rng):
    mark, group = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    frame = rng.choice(["{}", "${}", "{} €", "{} USD", "EUR {}"])
    return lambda price: frame.format(f"{price:,.2f}".translate({44: group, 46: mark}))


def save(rng, rows):
    """One of the ways in which the same rows reach us."""
    respell = rng.choice([str, str.upper, str.lower, " {} ".format, lambda h: h.replace(" ", "_")])
    header, *body = rows
    header = [respell(name) for name in header]
    order = rng.sample(range(len(header)), len(header))
    header, *body = ([row[place] for place in order] for row in [header, *body])
    kind = rng.choice(["text"] * 4 + ["xlsx", "jsonl", "json"])
    if kind.startswith("json"):
        records = [dict(zip(header, row, strict=True)) for row in body]
        text = "\n".join(map(json.dumps, records)) if kind == "jsonl" else json.dumps(records)
        return text.encode()
    body.insert(rng.randrange(len(body) + 1), rng.choice([[], [""] * len(header)]))
    rows = [*rng.choice([[], [["Prices; spring, 2026"], []]]), header, *body]
    if kind == "xlsx":
        return as_xlsx({"Products": rows})
    text = as_csv(
        rows,
        rng.choice(",;\t|"),
        rng.choice(["\n", "\r\n", "\r"]),
        rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return gzip.compress(data) if rng.random() < 0.1 else data


@pytest.mark.parametrize("seed", range(150))
def test_a_table_reads_back_as_it_was_made(seed):
    rng = random.Random(seed)
    products = [
        Product(
            id=f"{n:0{rng.randint(1, 4)}}",
            price=rng.randrange(10 ** rng.randint(2, 8)) / 100,
            title=rng.choice(TITLES),
            available=rng.random() < 0.8,
            attributes={"category": rng.choice(["Cups", "Pots & pans"])},
        )
        for n in range(rng.randint(1, 30))
    ]
    money = money_style(rng)
    no, yes = rng.choice([("no", "yes"), ("0", "1"), ("FALSE", "TRUE"), ("0", "17")])
    rows = [
        [p.id, money(p.price), p.title, yes if p.available else no, p.attributes["category"]]
        for p in products
    ]
    header = ["Product ID", "Price", "Name", "In stock", "Category"]
    if yes == "17" and any(p.available for p in products):
        products = [replace(p, stock=17 * p.available) for p in products]
    assert read(save(rng, [header, *rows])).products == products


@pytest.mark.parametrize("seed", range(50))
def test_a_shopify_export_follows_the_rule_for_variants(seed):
    rng = random.Random(seed)
    money, expected, stock = money_style(rng), {}, {}
    rows = [
        ["Handle", "Status", "Variant Price"]
        + [f"Variant Inventory {part}" for part in ("Tracker", "Qty", "Policy")]
    ]
    for handle in map("item-{}".format, range(20)):
        status, every, buyable = rng.choice(["active", "active", "draft"]), [], []
        units = 0
        for n in range(rng.randint(1, 4)):
            price, quantity = rng.randrange(1, 500_000) / 100, rng.randint(-1, 1)
            tracker, policy = rng.choice(["", *["shopify"] * 4]), rng.choice(["deny", "continue"])
            rows.append([handle, "" if n else status, money(price), tracker, str(quantity), policy])
            every.append(price)
            units = units + max(quantity, 0) if tracker and units is not None else None
            if not tracker or quantity > 0 or policy == "continue":
                buyable.append(price)
        rows += [[handle, "", "", "", "", ""]] * rng.randint(0, 2)
        expected[handle] = min(buyable or every), status == "active" and bool(buyable)
        stock[handle] = units, len(buyable) / len(every)
    catalog = read(save(rng, rows))
    assert offers(catalog) == expected
    assert {p.id: (p.stock, p.in_stock_share) for p in catalog.products} == stock


@pytest.mark.parametrize("name", ["shopify-old.csv", "woocommerce.csv", "merchant.tsv"])
def test_an_export_saved_another_way_is_the_same_catalog(name):
    text = io.StringIO(fixture(name).decode("utf-8-sig").replace("'", ""), newline="")
    separator = "\t" if name.endswith("tsv") else ","
    rows = list(csv.reader(text, delimiter=separator))
    expected = read(as_csv(rows)).products
    for seed in range(40):
        assert read(save(random.Random(seed), rows)).products == expected, seed


@pytest.mark.parametrize("path", sorted(FILES.glob("[a-z]*")), ids=lambda path: path.name)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(path):
    rng = random.Random(1)
    readable = 0
    for _ in range(300):
        data = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 30])] = rng.choice(
                [b"", b'"', b"\n", b",", b"\t", b"-", b"9" * 400, rng.randbytes(2)]
            )
        with suppress(InvalidInput, TooLarge):
            readable += bool(read(bytes(data), partial=rng.random() < 0.3).lines)
    assert 0 < readable < 300
