"""A small made-up shop whose customers buy some products again, as two exports."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from app.backtest.order_lines import read_order_lines, searchable
from app.backtest.run import Inputs, run_backtest
from app.files.options import NO_OPTIONS
from app.files.orders.reading import read_orders
from app.service.manage.uploads import read_upload

START = datetime(2019, 3, 4, 10, tzinfo=UTC)
PRICES = [5.0 + k * 7 % 23 for k in range(30)]
CATALOG = "id,title,price,category\n" + "".join(
    f"p{k},Product {k},{price},{'tea' if k % 2 else 'cups'}\n" for k, price in enumerate(PRICES)
)


class Sale(NamedTuple):
    order: int
    day: int
    customer: int
    product: int
    quantity: int


def make_sales(days=70, orders_a_day=12, seed=0):
    random = np.random.default_rng(seed)
    demand = random.lognormal(0, 0.8, len(PRICES))
    favourites = random.integers(len(PRICES), size=120)
    sales = []
    for order in range(days * orders_a_day):
        customer = int(random.integers(len(favourites)))
        products = {favourites[customer], random.choice(len(PRICES), p=demand / demand.sum())}
        day = order // orders_a_day
        sales += [Sale(order, day, customer, int(k), int(random.integers(1, 3))) for k in products]
    return sales


def as_csv(sales, start=START, named=True):
    rows = (
        f"o{order},{(start + timedelta(days=day, seconds=order)).isoformat()},"
        f"{f'c{customer}' * named},p{product},{quantity}\n"
        for order, day, customer, product, quantity in sales
    )
    return "order id,time,customer id,product id,quantity\n" + "".join(rows)


def products_of(catalog=CATALOG):
    return read_upload(catalog.encode(), NO_OPTIONS)[0].products


def files_of(*exports):
    return [file for export in exports for file in read_orders(export.encode())]


def lines_of(*exports, catalog=CATALOG):
    return read_order_lines(files_of(*exports), searchable(products_of(catalog))).lines


def backtest(*exports, catalog=CATALOG, **options):
    return run_backtest(Inputs(products_of(catalog), files_of(*exports), **options))
