"""The side-by-side test, in both of the plugin's modes."""

from contextlib import contextmanager

import pytest

from tests.integrations.woocommerce.books import SHELF, end_period, report, rule, send_all

pytestmark = pytest.mark.third_party


@contextmanager
def interleaving(site, service):
    def set_share(share):
        service.client.put(SHELF, json={"interleave": share}).raise_for_status()
        end_period(site)

    set_share(1)
    try:
        yield
    finally:
        set_share(0)


def credits(service):
    mixed = report(service)["interleaving"] or {"learned": 0, "own": 0}
    return mixed["learned"], mixed["own"]


@pytest.mark.parametrize("mode", ["by_visit", "shared_mode"])
def test_a_sale_counts_for_the_order_that_put_it_there(site, service, shopper, request, mode):
    if mode == "shared_mode":
        request.getfixturevalue(mode)
    own, before = shopper.whole_list("/shop/", "?orderby=menu_order"), credits(service)
    # The boost makes the two sorts differ, also in a period that began before any order arrived.
    boost = {"action": "boost", "factor": 1000, "products": [own[20]]}
    with rule(service, **boost), interleaving(site, service):
        mixed = shopper.whole_list("/shop/")
        assert sorted(mixed) == sorted(own)  # paging repeats nothing
        assert set(mixed[:2]) == {own[0], own[20]}
        shopper.open("/shop/")
        shopper.wait_for_tracker()
        shopper.add_from_list(own[0])
        shopper.pay()
        send_all(site)
    learned, ours = credits(service)
    assert learned == before[0]
    assert ours > before[1]
