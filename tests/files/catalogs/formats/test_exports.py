import csv
import io
import json
import random
from datetime import UTC, datetime

import pytest

from app.catalog.product import Product
from app.errors import InvalidInput
from app.files.catalogs.reading import is_products_document
from tests.files.catalogs.writers import as_csv, as_xlsx, fixture, offers, read
from tests.platforms.shopify.fields import real_rest_product, real_storefront_product

BIGCOMMERCE = {
    "31": (24, True),  # Untracked stock reads 0.
    "32": (15, True),  # Tracked by variant, and the cheaper one is sold out.
    "33": (5, True),  # Tracked by product.
    "34": (3, False),
    "35": (9, False),
}
EXPECTED = {
    "magento.csv": {
        "sock": (7.5, True),  # Of its hidden variants one is sold out and one disabled.
        "lace": (3, True),  # On backorder, and its sale is over.
        "wax": (4, True),  # Its stock is not managed.
        "care": (3, True),
        "kit": (30, True),  # A bundle's special price is a percentage.
        "heel": (8, False),
    },
    "prestashop.csv": {
        "1": (6, True),
        "2": (5, True),
        "3": (1.5, False),
        **dict.fromkeys("456", (3, False)),
    },
    "bigcommerce-new.csv": BIGCOMMERCE,
    "bigcommerce-old.csv": BIGCOMMERCE,
    "squarespace.csv": {"aa1": (25, True), "aa2": (12, False), "CARD": (3, True)},
    "wix.csv": {
        "product_1": (45, True),
        "product_2": (12.5, True),
        "product_3": (22, False),
        "product_4": (90, False),
    },
}


@pytest.mark.parametrize("name", EXPECTED)
def test_an_export_gives_what_its_shop_sells_however_it_is_saved(name):
    catalog = read(fixture(name))
    assert (catalog.format, offers(catalog)) == (name[:-4].split("-")[0], EXPECTED[name])
    text = io.StringIO(fixture(name).decode())
    rows = list(csv.reader(text, delimiter=";" if "presta" in name else ","))
    order = random.Random(0).sample(range(len(rows[0])), len(rows[0]))
    shuffled = [["Our range"], *([row[place] for place in order] for row in rows)]
    for saved in as_csv(shuffled, "\t", "\r\n").encode("utf-16"), as_xlsx({"S": shuffled}):
        assert read(saved).products == catalog.products


@pytest.mark.parametrize(
    ("name", "index", "fields"),
    [
        (
            "magento.csv",
            0,
            {
                "title": "Sock",
                "aliases": ["sock-s", "sock-m", "sock-l"],
                "published": datetime(2024, 3, 4, 21, 5, tzinfo=UTC),
            },
        ),
        ("prestashop.csv", 0, {"cost": 3.2, "attributes": {"categories": ["Pantry", "Sweet"]}}),
        ("bigcommerce-new.csv", 0, {"image": "https://shop.example/kite.jpg", "cost": None}),
        ("bigcommerce-old.csv", 1, {"aliases": ["REEL", "REEL-S", "REEL-L"], "cost": 4}),
        ("squarespace.csv", 0, {"image": "https://shop.example/1.jpg"}),
        ("wix.csv", 0, {"image": "https://static.wixstatic.com/media/ab12.jpg", "cost": 12}),
    ],
)
def test_the_other_fields_of_an_export(name, index, fields):
    product = read(fixture(name)).products[index]
    assert {field: getattr(product, field) for field in fields} == fields


def test_magento_1_goes_on_with_a_product_in_rows_without_a_sku():
    catalog = read(
        "sku,_store,_attribute_set,_type,_product_websites,status,visibility,price,qty,"
        "_super_products_sku\n"
        "s,,Default,simple,base,1,1,5,0,\nm,,Default,simple,base,1,1,6,2,\n"
        "tee,,Default,configurable,base,1,4,5,0,s\n,,,,,,,,,m\n"
    )
    assert catalog.products == [
        Product(id="tee", price=6, aliases=["s", "m"], stock=2, in_stock_share=0.5)
    ]


def test_todays_wix_export_prices_each_variant():
    catalog = read(
        "handle,fieldType,name,visible,price,strikethroughPrice,inventory\n"
        "bag,PRODUCT,Bag,TRUE,,,\nbag,VARIANT,,TRUE,20,25,OUT_OF_STOCK\nbag,VARIANT,,TRUE,22,25,3\n"
        "bag,MEDIA,,,,,"
    )
    assert offers(catalog) == {"bag": (22, True)}


def test_shopifys_products_json_also_as_pages_end_to_end():
    page = fixture("shopify-products.json")
    real_storefront_product(json.loads(page)["products"])
    assert not is_products_document(page)
    oar, bailer = read(page).products
    assert oar == Product(
        id="oar",
        price=55,
        title="Oar",
        image="https://shop.example/oar.jpg",
        attributes={"vendor": "Ash & Co", "type": "Rowing", "tags": ["wood", "long"]},
        aliases=["9001", "OAR-S", "11", "12"],
        in_stock_share=0.5,
        published=datetime(2024, 5, 6, 12, tzinfo=UTC),
    )
    assert (bailer.price, bailer.available) == (6, False)
    pages = "\n".join(json.dumps({"products": [each]}) for each in json.loads(page)["products"])
    assert read(pages + '{"products": []}').products == [oar, bailer]


def test_shopifys_admin_json_gives_stock_and_status():
    def product(handle, status="active", published_at="2024-01-01T00:00:00Z", **variant):
        stock = {"inventory_management": "shopify", "inventory_quantity": 0, "price": "5"}
        fields = {"handle": handle, "status": status, "published_at": published_at}
        return real_rest_product(fields | {"variants": [stock | variant]})

    products = [
        product("a"),
        product("b", inventory_policy="continue"),
        product("c", inventory_management=None),
        product("d", "draft", inventory_quantity=1),
        product("e", published_at=None, inventory_quantity=1),
    ]
    catalog = read(json.dumps({"count": 5, "products": products}))
    assert [each.id for each in catalog.products if each.available] == ["b", "c"]


def test_woocommerce_lists_no_search_only_product_and_takes_no_sale_that_is_dearer():
    catalog = read("ID,Visibility in catalog,Sale price,Regular price\n1,search,,4\n2,visible,9,5")
    assert offers(catalog) == {"1": (4, False), "2": (5, True)}


@pytest.mark.parametrize(
    "header",
    [
        "ID,Type,UGS,Nom,Publié,Visibilité dans le catalogue,En stock ?,Tarif promo,"
        "Tarif régulier,Parent",
        "ID,Тип,Артикул,Имя,Опубликован,Видимость в каталоге,В наличии?,Акционная цена,"
        "Базовая цена,Родительский",
        "Kimlik,Tür,Stok kodu (SKU),İsim,Yayımlanmış,Katalogda görünürlük,Stokta?,"
        "İndirimli satış fiyatı,Normal fiyat,Ebeveyn",
    ],
    ids=["French", "Russian", "Turkish"],
)
@pytest.mark.parametrize("respell", [str, str.upper])
def test_translated_woocommerce_headers(header, respell):
    catalog = read(
        f"{respell(header)}\n1,variable,T,Tee,1,visible,1,,,\n2,variation,T1,,1,visible,0,,3,T\n"
        "3,variation,T2,,1,visible,1,4,6,T\n4,simple,C,Cap,-1,visible,1,,7,"
    )
    assert (offers(catalog), catalog.products[0].title) == (
        {"1": (4, True), "4": (7, False)},
        "Tee",
    )


@pytest.mark.parametrize("has_gtin", [False, True])
@pytest.mark.parametrize("has_low_stock", [False, True])
def test_a_full_woocommerce_export_is_read_in_any_language(has_gtin, has_low_stock):
    def row(number, kind, published, in_stock, sale, price, parent="", ends=""):
        return [
            *(number, kind, f"s{number}", *[""] * has_gtin, "茶", published, 0, "visible", "", ""),
            *("", ends, "taxable", "", in_stock, "", *[""] * has_low_stock, 0, 0, 1, 2, 3, 4, 1),
            *("", sale, price, "Tea", "", "", "", "", "", parent, "", "", "", "", "", 0),
        ]

    rows = [
        row(1, "variable", 1, 1, "", ""),
        row(2, "variation", 1, 0, "", 3, "s1"),
        row(3, "variation", 1, 1, 4, 6, "id:1"),
        row(4, "simple", 0, 1, 2, 7, ends="2020-01-01"),
    ]
    catalog = read(as_csv([[f"列{place}" for place in range(len(rows[0]))], *rows]))
    assert offers(catalog) == {"1": (4, True), "4": (7, False)}
    assert (catalog.products[0].title, catalog.products[1].aliases) == ("茶", ["s4"])


def test_an_unknown_column_that_may_hide_a_product_is_refused_until_it_is_named():
    text = "ID,種類,公開,名前,表示,price\n1,simple,1,a,visible,4\n2,simple,-1,b,visible,5"
    with pytest.raises(InvalidInput, match="--column enabled=公開"):
        read(text)
    assert offers(read(text, columns={"enabled": "公開"})) == {"1": (4, True), "2": (5, False)}


def test_a_file_in_which_nothing_is_for_sale_says_so():
    text = "Handle,Published,Variant Price\na,false,5"
    assert "No product is available" in read(text).notes[0]
    assert "'Published'" in read(text).notes[0]
    assert not any("No product" in note for note in read(text, partial=True).notes)


def test_codes_ids_and_prices_survive_being_saved_as_floats():
    assert offers(read("sku,product_online,price\na,2.000E+00,2.000E+01")) == {"a": (20, False)}
    assert offers(read("Product ID,Active (0/1),Price tax excluded\n7.0,1.0,4")) == {"7": (4, True)}
