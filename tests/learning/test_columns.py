"""How catalogs and customers become columns, and which changes keep what was learned."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from app.catalog.product import Product
from app.errors import Conflict, InvalidInput
from app.learning.protocol import ModelState
from app.limits import MAX_MODEL_COLUMNS
from tests.learning.shop import (
    NAMED,
    SPECS,
    Shop,
    described_products,
    named_customer,
    vector_products,
)


@pytest.fixture(params=["lift", "outer"])
def spec(request):
    return SPECS[request.param]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def shop(spec, rng):
    shop = Shop(spec, described_products(rng), customer_features=NAMED)
    for _ in range(2):
        shop.learn(shop.random_visits(rng, 150, named_customer))
    return shop


def context(shop, customer):
    return shop.snapshot.read_customer(customer)[0]


def test_a_layout_survives_json_and_adapting_again_changes_nothing(shop):
    stored = ModelState(json.loads(json.dumps(shop.state.layout)), shop.state.arrays)
    assert shop.learner.adapt(stored, shop.catalog, 30)[0].layout == shop.state.layout


def test_scales_follow_the_catalog_until_they_are_learned_from(spec, shop, rng):
    heavy = Product(id="anvil", price=1e4, attributes={"weight": 9e4})
    rows = shop.rows()
    shop.change([*shop.catalog, heavy])
    assert_array_equal(shop.rows()[:-1], rows)

    fresh = Shop(spec, [heavy], customer_features=NAMED)
    fresh.change(described_products(rng))
    assert fresh.rows()[:, 1].std() == pytest.approx(0.5)
    rows = fresh.rows()
    fresh.change([replace(fresh.catalog[0], price=4.0), *fresh.catalog[1:]])
    assert_array_equal(fresh.rows()[1:], rows[1:])


def test_case_and_padding_make_no_new_value(spec):
    values = ["Mug", " mug ", ["MUG", "mug"], "cup", ""]
    catalog = [Product(id=j, price=1.0, attributes={"kind": v}) for j, v in enumerate(values)]
    assert Shop(spec, catalog).rows()[:, 2:].tolist() == [[1, 0]] * 3 + [[0, 1], [0, 0]]


def test_free_text_and_rare_tags_leave_room_for_later(spec, rng):
    def product(j, prefix):
        tags = [f"{prefix}{tag}" for tag in rng.zipf(1.2, 6)]
        return Product(id=j, price=1.0, attributes={"note": f"text {j}", "tags": tags})

    shop = Shop(spec, [product(j, "a") for j in range(2000)])
    assert sorted(remark.split(":")[0] for remark in shop.remarks) == [
        "attributes.note",
        "attributes.tags",
    ]
    shop.change([product(j, "b") for j in range(2000)], customer_features={"x": list("pqrs")})
    columns = " ".join(shop.snapshot.view().columns)
    assert "tags=a1 " in columns
    assert "tags=b1 " in columns
    assert "note" not in columns


def test_many_customer_columns_narrow_the_tastes_but_never_drop_learned_ones(spec, shop, rng):
    cities = NAMED | {"city": [str(city) for city in range(200)]}
    with pytest.raises(Conflict, match=r"^customer_features: .*reset=true"):
        shop.change(customer_features=cities)

    fresh = Shop(spec, described_products(rng), customer_features=NAMED)
    fresh.change(customer_features=cities)
    assert len(fresh.snapshot.view().columns) <= MAX_MODEL_COLUMNS
    assert "tastes are learned for the first" in fresh.remarks[-1]
    assert len(fresh.rank({"city": 7}).shown) == 5


def test_a_limit_that_only_former_columns_pass_asks_for_a_reset(spec):
    values = [str(value) for value in range(600)]
    shop = Shop(spec, [], customer_features={"old": values})
    with pytest.raises(Conflict, match="reset=true"):
        shop.change(customer_features={"new": values})
    with pytest.raises(InvalidInput, match="customer columns are declared"):
        shop.change(customer_features={"new": values, "more": values})


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"customer_features": 3}, "customer_features"),
        ({"customer_features": {"region": "number"}}, "customer_features.region"),
        ({"customer_features": {"income": ["low"]}}, "customer_features.income"),
        ({"feature_map": "concatenated"}, "learner.features"),
    ],
)
def test_a_change_that_cannot_be_kept_is_a_conflict(shop, settings, field):
    with pytest.raises(Conflict, match=rf"^{field}: .*\?reset=true"):
        shop.change(**settings)


def test_kinds_and_vector_lengths_cannot_change(spec, rng):
    shop = Shop(spec, vector_products(rng), customer_features=2)
    with pytest.raises(Conflict, match=r"^learner\.kind: .*reset=true"):
        shop.change(kind="lift" if spec.kind == "linear" else "linear")
    with pytest.raises(Conflict, match=r"^customer_features: .*2 numbers.*3 numbers"):
        shop.change(customer_features=3)
    with pytest.raises(Conflict, match=r"^products\.features: .*reset=true"):
        shop.change(vector_products(rng, length=4))
    with pytest.raises(InvalidInput, match="'odd' has 1 numbers but '0' has 3"):
        shop.change([*shop.catalog, Product(id="odd", price=1.0, features=[1.0])])


@pytest.mark.parametrize(
    ("name", "length", "features"),
    [("lift", 33, 32), ("outer", 33, 32), ("concatenated", 1000, 25), ("per_product", 1, 1000)],
)
def test_a_model_past_its_limit_is_refused(name, length, features, rng):
    with pytest.raises(InvalidInput, match="at most"):
        Shop(SPECS[name], vector_products(rng, length=length), customer_features=features)


def test_unknown_names_and_values_are_ignored_with_a_remark(shop):
    read, remarks = shop.snapshot.read_customer({"region": "x", "age": 3, "income": None})
    assert remarks == ["customer.region: unknown value 'x'", "customer.age: unknown name"]
    assert_array_equal(read, context(shop, None))


def test_a_column_no_longer_declared_is_unknown_and_can_return(shop):
    known = context(shop, {"region": "uk"})
    shop.change(customer_features={"income": "number"})
    assert_array_equal(context(shop, {"region": "uk"}), context(shop, None))
    shop.change(customer_features=NAMED)
    assert_array_equal(context(shop, {"region": "uk"}), known)


def test_integers_and_booleans_mean_their_text(spec, rng):
    shop = Shop(spec, described_products(rng), customer_features={"x": ["true", "1", "10"]})
    for value, text in [(True, "true"), (1, "1"), (10.0, "10")]:
        assert_array_equal(context(shop, {"x": value}), context(shop, {"x": text}))
    assert not np.array_equal(context(shop, {"x": True}), context(shop, {"x": 1}))


def test_numbers_are_centred_and_scaled_by_the_visits_so_far(spec, rng):
    shop = Shop(spec, described_products(rng), customer_features={"orders": "number"})
    assert context(shop, {"orders": 9})[-2] == 0
    orders = rng.poisson(1, 200)
    shop.learn([shop.visit({"orders": int(count)}, [0], 1, False) for count in orders])
    assert_allclose(context(shop, {"orders": 3})[-2], (3 - orders.mean()) / (2 * orders.std()))
    assert context(shop, {"orders": 1e30})[-2] == 2

    shop.learn([shop.visit({"orders": 1e30}, [0], 1, False)])
    assert context(shop, {"orders": 3})[-2] > 0.05


@pytest.mark.parametrize(
    ("features", "customer", "message"),
    [
        (NAMED, [1.0], "customer: this shelf takes an object"),
        (None, [1.0], "customer: this shelf takes an object"),
        (NAMED, {"income": "high"}, "customer.income: this column is a number"),
        (2, None, "customer: this shelf needs a list of 2 numbers"),
        (2, {"a": 1}, "customer: this shelf needs a list of 2 numbers"),
        (2, [1.0], "customer: this shelf needs a list of 2 numbers, not 1"),
        (2, [1.0, float("nan")], "customer: numbers must be finite"),
    ],
)
def test_a_customer_of_the_wrong_shape_is_refused(spec, rng, features, customer, message):
    shop = Shop(replace(spec, customer_features=features), described_products(rng))
    with pytest.raises(InvalidInput, match=message):
        shop.snapshot.read_customer(customer)


@pytest.mark.parametrize("honest_before", [0, 50, 300])
def test_absurd_numbers_leave_the_scale_alone(spec, rng, honest_before):
    shop = Shop(spec, described_products(rng), customer_features={"age": "number"})
    ages = rng.uniform(20, 60, 600)
    for group in (ages[:honest_before], *[[1e9]] * 10, ages[honest_before:]):
        if len(group):
            shop.learn([shop.visit({"age": age}, [0], 1, False) for age in group])
    assert context(shop, {"age": 55})[-2] == pytest.approx(15 / (2 * ages.std()), rel=0.1)
