from tests.shop import ok, stock
from tests.web.dashboard.forms import said, submit

SETTINGS = {"step": "settings", "holdout": "12.5", "slots": "4", "objective": "revenue"}


def test_a_new_shelf_never_overwrites_one_and_a_bad_field_is_named(client):
    assert submit(client, "new", name=" home ").status_code == 303
    assert ok(client.get("/v1/shelves/home"))["holdout"] == 0.1
    ok(client.put("/v1/shelves/home", json={"holdout": 0.07}))
    for name in ("home", "a/b", ""):
        assert said(submit(client, "new", name=name)).startswith("Name: ")
    (shelf,) = ok(client.get("/v1/shelves"))["shelves"]
    assert (shelf["name"], shelf["holdout"]) == ("home", 0.07)


def test_settings_are_saved_and_a_refused_form_keeps_what_was_typed(client):
    stock(client)
    submit(client, "setup", customers="device: phone, desktop\r\norders: number", **SETTINGS)
    shelf = ok(client.get("/v1/shelves/home"))
    assert (shelf["holdout"], shelf["slots"]) == (0.125, 4)
    assert shelf["customer_features"] == {"device": ["phone", "desktop"], "orders": "number"}
    answer = submit(client, "setup", customers="device phone", **SETTINGS | {"slots": "9"})
    assert "Kinds of customer: write 'device phone'" in said(answer)
    assert 'name="slots" value="9"' in answer.text
    assert ok(client.get("/v1/shelves/home")) == shelf


def test_customer_columns_that_text_cannot_express_survive_a_save(client):
    for shelf, columns, shown in (("a", {"city": ["Bath, UK"]}, "city: Bath, UK"), ("b", 3, "")):
        stock(client, shelf=shelf, customer_features=columns)
        answer = submit(client, f"setup?shelf={shelf}", customers=shown, **SETTINGS)
        assert said(answer).startswith("The settings are saved")
        assert ok(client.get(f"/v1/shelves/{shelf}"))["customer_features"] == columns


def test_the_currency_can_be_set_and_left_to_the_orders_again(client):
    stock(client)
    for typed, saved in ((" eur", "EUR"), ("XYZ", "EUR"), ("", None)):
        answer = submit(client, "setup", currency=typed, **SETTINGS)
        assert ("Currency: " if typed == "XYZ" else "The settings are saved") in said(answer)
        assert 'name="currency"' in answer.text
        assert ok(client.get("/v1/shelves/home"))["currency"] == saved


def test_the_days_that_a_shopper_is_remembered_are_shown_saved_and_checked(client):
    stock(client)
    assert 'name="memory_days" value="180"' in client.get("/dashboard/setup").text
    for days in (0, 30):
        answer = submit(client, "setup", memory_days=str(days), **SETTINGS)
        assert f'name="memory_days" value="{days}"' in answer.text
        assert ok(client.get("/v1/shelves/home"))["memory_days"] == days
    for typed in ("401", "-1", "1.5", "", "²", "9" * 5000):
        answer = submit(client, "setup", memory_days=typed, **SETTINGS)
        assert "Remember a shopper for 0 to 400 days" in said(answer)
    submit(client, "setup", **SETTINGS)
    assert ok(client.get("/v1/shelves/home"))["memory_days"] == 30
