"""What the service makes of the pixel's reports."""

import json
from uuid import uuid4

from app.service.shelf.settings import ShelfSettings
from app.service.shopify.pages import first_position
from app.web.scripts import pixel_code
from tests.service.shopify.rig import HOUR
from tests.service.shopify.test_reading import sale_of
from tests.service.shopify.test_sorting import assert_restores, open_shop
from tests.shop import stock


def test_a_page_is_placed_by_the_order_that_was_last_written(client):
    stock(client, [{"id": x, "price": 1, "aliases": [x.upper()]} for x in "abcdefghij"])
    catalog = client.service.shelves.get("home").shelf.catalog

    def first(shown, page_number, written="abcdefghij"):
        return first_position(catalog, written, shown, page_number)

    assert first("EFGH", 2) == first("EFGH", None) == 5
    assert first("IJ", 3) == 9  # the last page is shorter
    assert first("?FGH", 2) == 5  # the shelf lacks one
    assert first("EFGH", 2, written="eabcdfghij") == 5  # one has moved since
    assert first("EFGH", 1) == 1
    assert first("EFGH", 3, written="") == 9
    assert first("EFGH", 2, written="abcefghdij") == 5  # a whole page came before it
    assert first("ABCD", 2) is first("ABCD", 2, written="jabcdefghi") is None


def test_no_address_ends_the_script_that_holds_the_pixel():
    address = 'https://rank.example.com/"</script><!--'
    line = pixel_code(address, "shop").splitlines()[1]
    assert "<" not in line
    assert json.loads(line.removeprefix("const SERVICE = ").removesuffix(";")) == address


def test_an_order_that_is_polled_gets_the_visitor_who_claimed_it(rig):
    mug, token, ann = rig.shop.add_product("mug", 20), uuid4().hex, uuid4().hex
    rig.connect()
    rig.service.orders.claim(token, ann)
    rig.shop.add_order(sale_of(mug, 1001, checkout_token=token))
    rig.settle(after=HOUR)
    assert [order.id for order in rig.service.visitor_data(ann).orders] == ["1001"]


def test_the_pixels_views_are_credited_by_the_mix_that_was_last_written(rig):
    open_shop(rig)
    rig.service.admin.put_shelf("shop", ShelfSettings(interleave=1))
    rig.ask("sort", "pots")
    shown = rig.shop.shown("pots")
    assert set(shown[:2]) == {"cup", "dish"}  # the first of her order, and the best seller
    mixed_id = rig.service.shopify.mixed_id(rig.shelf().id, "collection/pots")
    assert mixed_id == rig.service.shared_lists.whole_order("shop", "collection/pots").shared_id
    assert_restores(rig)
    assert rig.service.shopify.mixed_id(rig.shelf().id, "collection/pots") is None
