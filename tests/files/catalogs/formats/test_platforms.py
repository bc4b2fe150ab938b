from datetime import UTC, datetime

import pytest

from app.catalog.product import Product
from app.errors import InvalidInput
from app.files.values.sale_dates import is_running
from tests.files.catalogs.writers import fixture, offers, read


@pytest.mark.parametrize(("name", "cost"), [("shopify-old.csv", None), ("shopify-new.csv", 25)])
def test_shopify_variants_fold_into_their_product(name, cost):
    catalog = read(fixture(name))
    assert catalog.format == "shopify"
    assert offers(catalog) == {
        "trail-pack": (69, True),  # The cheapest is sold out; the next is on backorder.
        "river-map": (9.95, True),  # Untracked.
        "storm-stove": (84, False),
        "old-tarp": (30, False),
    }
    assert catalog.products[0] == Product(
        id="trail-pack",
        price=69,
        cost=cost,
        title="Trail Pack",
        image="https://shop.example/pack.jpg",
        attributes={"vendor": "Fjellrev", "type": "Packs", "tags": ["hiking", "waterproof"]},
        aliases=["0018", "0024", "0032"],
        stock=3,
        in_stock_share=2 / 3,
    )
    assert catalog.products[1].attributes["tags"] == ["hiking"]
    assert [row["id"] for row in catalog.skipped] == ["next-tent"]


def test_shopify_without_quantities_is_in_stock_and_says_so():
    catalog = read(
        "Handle,Variant Inventory Tracker,Variant Inventory Policy,Variant Price\na,shopify,deny,5"
    )
    assert offers(catalog) == {"a": (5, True)}
    assert "no inventory quantities" in catalog.notes[0]
    assert "available" not in catalog.columns


def test_lines_count_those_inside_a_description():
    broken = fixture("shopify-old.csv").replace(b"74.50", b"")
    with pytest.raises(InvalidInput, match="line 4, column Variant Price: the price is missing"):
        read(broken)


def test_a_handle_may_be_an_attribute():
    catalog = read("sku,handle,price\nk1,oak,20\nk2,oak,30")
    assert [(p.id, p.attributes) for p in catalog.products] == [
        ("k1", {"handle": "oak"}),
        ("k2", {"handle": "oak"}),
    ]


def test_a_plain_table_may_name_its_products_by_handle():
    assert offers(read("handle,price,available\na,1,no")) == {"a": (1, False)}
    assert offers(read("Handle,Price\na,2\na,1")) == {"a": (1, True)}


def test_a_sku_that_two_products_share_is_no_alias():
    catalog = read("Handle,Variant SKU,Variant Price\na,X,1\na,A1,1\nb,X,2\nc,a,3")
    assert [product.aliases for product in catalog.products] == [["A1"], [], []]
    assert "fit several products: 2" in catalog.notes[-1]


def test_woocommerce_parents_take_their_childrens_price():
    catalog = read(fixture("woocommerce.csv"))
    assert catalog.format == "woocommerce"
    assert offers(catalog) == {
        "200": (8.9, True),  # The cheaper variations are sold out or switched off.
        "210": (1180, True),  # On backorder, and its sale is over.
        "211": (3, False),
        "212": (3, True),  # A hidden product can be bought through its group.
        "213": (7, False),
        "214": (2, False),
    }
    tea, _, guide, group, *_ = catalog.products
    assert tea.aliases == ["tea", "201", "tea-50", "202", "tea-100", "203"]
    assert tea.attributes == {"categories": ["Tea > Green", "Cups, pots & more"], "tags": ["loose"]}
    assert tea.image == "https://shop.example/a.jpg"
    assert (guide.title, group.aliases) == ("=Guide", ["set"])
    assert [(row["line"], row["id"]) for row in catalog.skipped] == [(11, "215"), (12, "216")]


@pytest.mark.parametrize(
    "text",
    [
        "ID,Type,SKU,Regular price,Parent\n,variable,tea,,\n,variation,t1,4,tea\n,variation,,3,tea",
        "SKU,Regular price,Parent\ntea,,\nt1,4,tea\n,3,tea",
    ],
)
def test_woocommerce_falls_back_on_the_sku(text):
    assert read(text).products == [Product(id="tea", price=3, aliases=["t1"])]


def test_woocommerce_ids_survive_being_saved_as_floats():
    catalog = read("ID,Regular price,Parent\n11.0,,\n12.0,4.0,id:11")
    assert catalog.products == [Product(id="11", price=4, aliases=["12"])]


@pytest.mark.parametrize("name", ["merchant.tsv", "merchant-rss.xml", "merchant-atom.xml"])
def test_merchant_feeds(name):
    catalog = read(fixture(name))
    assert catalog.format == "merchant"
    assert offers(catalog) == {"0090": (1299, True), "tee": (18.5, True), "pin": (3, False)}
    single, tee, _ = catalog.products
    assert single.title == 'Vinyl 7" single'
    assert single.attributes == {"brand": "Groove", "product_type": "Music > Vinyl"}
    assert (tee.title, tee.aliases) == ("Tour tee", ["tee-s", "tee-m"])


def test_an_unknown_availability_names_its_item():
    broken = fixture("merchant-rss.xml").replace(b"preorder", b"maybe")
    with pytest.raises(InvalidInput, match="line 5, column availability: 'maybe'"):
        read(broken)


def test_a_feed_may_declare_its_encoding():
    feed = fixture("merchant-rss.xml").decode().replace("Badger", "Łoś")
    feed = feed.replace('"1.0"?>', '"1.0" encoding="ISO-8859-2"?>')
    assert read(feed.encode("iso-8859-2")).products[2].attributes == {"brand": "Łoś"}


@pytest.mark.parametrize("partial", [False, True])
def test_a_translated_woocommerce_export_that_lacks_the_parents_is_refused(partial):
    text = "ID,Typ,Name,Veröffentlicht,Regulärer Preis\n1,variable,Tee,1,\n2,variation,Tee,1,4"
    with pytest.raises(InvalidInput, match=r"WooCommerce.*language to English"):
        read(text, partial=partial)


def test_simple_products_alone_are_no_sign_of_woocommerce():
    assert read("sku,type,price\na,simple,4\nb,grouped,5").format == "csv"


@pytest.mark.parametrize(
    ("start", "end", "price", "noted"),
    [
        ("1/1/2025 0:00", "1/31/2025 23:59", 9, "is over"),
        ("01.02.25", "03.04.25", 9, "is over"),
        ("1/2/2998 12:00 AM", "", 9, "not begun"),
        ("1/1/2025 0:00", "31/12/2998 23:59", 7, None),
    ],
)
def test_sale_dates_that_a_spreadsheet_has_rewritten(start, end, price, noted):
    header = "ID,Published,Regular price,Sale price,Date sale price starts,Date sale price ends"
    catalog = read(f"{header}\n1,1,9,7,{start},{end}")
    assert offers(catalog) == {"1": (price, True)}
    assert [noted in note for note in catalog.notes] == ([True] if noted else [])


def test_a_date_whose_order_matters_is_not_guessed():
    june = datetime(2026, 6, 15, tzinfo=UTC)
    assert is_running("", "1/12/2026", june) is None
    assert is_running("1/13/2026", "1/12/2026", june) is False
