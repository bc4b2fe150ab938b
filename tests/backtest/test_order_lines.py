import numpy as np

from tests.backtest.shop import lines_of

CATALOG = "id,title,price,sku\nmug,Blue mug,10,M-1\njug,Milk jug,20,J-1\n"


def sold(*exports):
    lines = lines_of(*exports, catalog=CATALOG)
    columns = lines.products, lines.purchases, lines.units, lines.revenues
    return [row for row in zip(*(each.tolist() for each in columns), strict=True) if row[1]]


def test_lines_are_matched_and_priced_as_the_service_does():
    assert sold(
        "order id,time,product,quantity,price,currency,status\n"
        "1,2020-01-01,M-1,2,8,EUR,paid\n"
        "2,2020-01-02,Milk jug,1,19,EUR,paid\n"
        "3,2020-01-03,jug,1,3000,JPY,paid\n"
        "4,2020-01-04,jug,1,20,EUR,refunded\n"
        "5,2020-01-05,spoon,1,2,EUR,paid\n"
    ) == [(0, 1, 2, 16), (1, 1, 1, 19), (1, 1, 1, 20)]


def test_exports_that_overlap_count_each_order_once_in_its_latest_state():
    header = "order id,time,product,status\n"
    early = header + "1,2020-01-01,mug,paid\n2,2020-01-02,jug,paid\n"
    late = header + "1,2020-01-01,mug,paid\n2,2020-01-02,jug,cancelled\n3,2020-01-03,mug,paid\n"
    assert sold(early, late) == sold(late, early) == [(0, 1, 1, 10)] * 2


def test_each_order_without_a_customer_is_a_shopper_of_its_own():
    lines = lines_of(
        "order id,time,customer id,product\n"
        "1,2020-01-01,7,mug\n2,2020-01-02,,mug\n2,2020-01-02,,jug\n"
        "3,2020-01-03,,mug\n4,2020-01-04,7,jug\n",
        catalog=CATALOG,
    )
    assert lines.shoppers.tolist() == [0, 1, 1, 3, 0]
    assert lines.is_named.tolist() == [True, False, False, False, True]


def test_lines_without_order_ids_are_joined_by_customer_and_time():
    rows = [(1, "ann", 1, 5), (1, "ann", 2, 6), (1, "ann", 3, 0), (1, "bo", 4, 7), (2, "bo", 4, 7)]
    rows += [(3, "", 5, 8), (3, "", 6, 9), *[(4, "cy", 7, 1)] * 1001]
    export = "date,customer id,product id,price\n" + "".join(
        f"2020-01-0{day},{who},p{product},{price}\n" for day, who, product, price in rows
    )
    once, twice = lines_of(export), lines_of(export, export)
    assert once.orders[:6].tolist() == [0, 0, 2, 3, 4, 5]
    for lines in (once, twice):
        sold = np.bincount(lines.products, lines.revenues)
        assert sold.tolist() == [0, 5, 6, 0, 14, 8, 9, 1001]
