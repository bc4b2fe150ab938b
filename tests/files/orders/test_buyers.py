import pytest

from app.files.options import ReadOptions
from app.files.orders.buyers import NO_BUYER
from app.files.orders.reading import read_orders

PEOPLE = ["Ann Lee <ann@example.com>", "bo@example.com", "guest", "ANN LEE <ann@example.com>"]


def read(header, people=PEOPLE, **options):
    rows = (f"{k},2020-01-0{k + 1},mug,{who}\n" for k, who in enumerate(people))
    export = f"order id,date,sku,{header}\n{''.join(rows)}"
    return read_orders(export.encode(), ReadOptions(**options))[0]


@pytest.mark.parametrize("header", ["Email", "Email (Billing)", "customer", "account"])
def test_buyers_are_told_apart_and_nothing_more_is_sent(header):
    file = read(header, finds_buyers=True)
    ann, bo, guest, ann_again = file.buyers
    assert ann == ann_again != bo != guest == NO_BUYER
    assert list(file.orders) == list(read(header).orders)
    assert "example.com" not in repr([*file.orders, file.uses, file.notes])


def test_no_buyers_are_found_unasked_against_the_users_word_or_in_one_value():
    assert not read("Email").buyers
    assert not read("Email", finds_buyers=True, columns={"account": ""}).buyers
    assert not read("account", ["Sales"] * 4, finds_buyers=True).buyers
