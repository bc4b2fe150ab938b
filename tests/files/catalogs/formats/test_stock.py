"""The units left, and the share of variants that can be bought."""

import pytest

from tests.files.catalogs.writers import fixture, offers, read

WOOCOMMERCE = "ID,Type,Published,In stock?,Stock,Regular price,Parent\n"


def stock_of(content, **options):
    return {p.id: (p.stock, p.in_stock_share) for p in read(content, **options).products}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bigcommerce-new.csv", {"31": (None, 1), "32": (2, 0.5), "33": (6, 1), "34": (0, 0)}),
        ("bigcommerce-old.csv", {"31": (None, 1), "32": (2, 0.5), "33": (6, 1), "34": (0, 0)}),
        ("magento.csv", {"sock": (4, 0.5), "lace": (0, 1), "wax": (None, 1), "kit": (None, 1)}),
        ("merchant-rss.xml", {"tee": (None, 0.5), "pin": (None, 0)}),
        ("prestashop.csv", {"1": (5, 1), "2": (0, 1), "3": (0, 0)}),
        ("shopify-new.csv", {"river-map": (None, 1), "storm-stove": (0, 0)}),
        ("squarespace.csv", {"aa1": (None, 2 / 3), "aa2": (6, 1)}),
        ("wix.csv", {"product_1": (2, 0.5), "product_2": (None, 1), "product_3": (None, 0)}),
        ("woocommerce.csv", {"200": (None, 0.5), "210": (0, 1)}),
    ],
)
def test_each_platforms_export(name, expected):
    assert stock_of(fixture(name)).items() >= expected.items()


def test_a_count_that_variants_share_is_added_once():
    variations = "2,variation,1,1,parent,5,id:1\n3,variation,1,1,,5,id:1\n4,variation,1,1,2,5,id:1"
    assert stock_of(f"{WOOCOMMERCE}1,variable,1,1,10,,\n{variations}") == {"1": (12, 1)}
    wix = "handleId,fieldType,price,inventory\na,Product,5,4\na,Variant,,\na,Variant,,"
    assert stock_of(wix) == {"a": (4, 1)}
    assert stock_of(f"{wix}InStock") == {"a": (None, 1)}


def test_an_export_that_says_nothing_of_stock_gives_none():
    assert stock_of("Handle,Variant Price\na,5\na,6") == {"a": (None, None)}


def test_a_feed_and_a_translated_export_give_their_counts():
    feed = "id,item_group_id,price,availability,quantity_to_sell_on_facebook\n"
    assert stock_of(f"{feed}s,tee,5,in stock,7\nm,tee,5,out of stock,0") == {"tee": (7, 0.5)}
    german = "ID,Typ,Veröffentlicht,Vorrätig?,Lager,Regulärer Preis\n1,simple,1,1,8,5"
    assert stock_of(german) == {"1": (8, 1)}


@pytest.mark.parametrize(
    ("header", "cells", "units"),
    [
        ("stock", ["1", "0", "-3", "", "unlimited"], [1, 0, 0, None, None]),
        ("Qty in stock", ["2.5", '"1,200"', "10+"], [2.5, 1200, None]),
        ("Available quantity", ["1", "0"], [1, 0]),
        ("In stock", ["1", "0"], [None, None]),
        ("In stock", ["1", "12"], [1, 12]),
        ("stock status", ["1", "2"], [None, None]),
        ("on hand,available qty", ["9,4"], [4]),
        ("stock,track inventory,allow backorders", ["0,no,no", "-2,yes,yes"], [None, 0]),
    ],
)
def test_a_tables_counts(header, cells, units):
    rows = "".join(f"\n{number},4.50,{cell}" for number, cell in enumerate(cells))
    assert list(stock_of(f"id,price,{header}{rows}").values()) == [(each, None) for each in units]


def test_an_unclear_count_is_left_out_with_a_note():
    catalog = read("id,price,stock\na,5,1.200")
    assert (catalog.products[0].stock, offers(catalog)) == (None, {"a": (5, True)})
    assert "units in stock are left out: line 2" in catalog.notes[0]
    assert stock_of("id,price,stock\na,5,1.200", decimal="comma") == {"a": (1200, None)}


def test_a_table_has_shares_from_its_variants_or_from_a_column():
    variants = "id,sku,price,stock\ntee,S,5,0\ntee,M,5,3\ncap,C,5,1"
    assert stock_of(variants) == {"tee": (3, 0.5), "cap": (1, 1)}
    assert stock_of("id,price,In stock share\na,5,25%\nb,5,0") == {
        "a": (None, 0.25),
        "b": (None, 0),
    }
    (other,) = read("id,price,in_stock_share\na,5,25").products
    assert (other.in_stock_share, other.attributes) == (None, {"in_stock_share": 25})


def test_a_column_can_be_chosen_as_the_field_or_kept_as_an_attribute():
    table = "id,price,left\na,5,0\nb,5,2"
    chosen = read(table, columns={"stock": "left"})
    assert [(p.stock, p.available) for p in chosen.products] == [(0, False), (2, True)]
    assert chosen.columns["stock"] == ["left"]
    kept = read(table, columns={"attributes.stock": "left"}).products[1]
    assert (kept.stock, kept.attributes) == (None, {"stock": 2})


def test_in_a_patch_a_blank_count_means_untracked_only_in_an_export():
    (export,) = read(f"{WOOCOMMERCE}1,simple,1,1,,5,", partial=True).changed
    blank, zero = read("id,stock\na,\nb,0", partial=True).changed
    assert (export["stock"], "stock" in blank, zero["stock"]) == (None, False, 0)


@pytest.mark.parametrize(
    "table",
    ["id,stock\na,unlimited", "id,stock\na,10+\nb,3", "id,stock,track inventory\na,0,no"],
)
def test_in_a_patch_a_cell_that_gives_no_count_ends_the_earlier_one(table):
    assert read(table, partial=True).changed[0]["stock"] is None


def test_in_a_patch_a_yes_or_no_says_nothing_of_the_count():
    assert "stock" not in read("id,in stock\na,yes", partial=True).changed[0]


def test_an_export_of_chosen_columns_gives_its_counts():
    export = "ID,Type,Published,Visibility in catalog,Stock,Regular price\n1,simple,1,visible,3,5"
    catalog = read(export)
    assert (catalog.products[0].stock, catalog.columns["stock"]) == (3, ["Stock"])
    assert "Stock" not in catalog.columns.get("ignored", ())
    for role in ("listed", "available"):
        chosen = read(f"{export}\n2,simple,1,visible,0,5", columns={role: "Stock"})
        assert [(p.stock, p.available) for p in chosen.products] == [(3, True), (0, False)]


def test_rival_counts_do_not_refuse_an_export_that_says_what_is_in_stock():
    feed = "id,price,availability,link,quantity (north),quantity (south)\na,5,in stock,x,1,2"
    assert stock_of(feed) == {"a": (None, 1)}
    shop = "ID,Type,Published,In stock?,Stock,_stock,Manage Stock,_manage_stock,Regular price\n"
    assert stock_of(f"{shop}1,simple,1,1,4,4,yes,yes,5") == {"1": (None, 1)}
