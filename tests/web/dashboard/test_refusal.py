import pytest

from app.files.options import column_option, parse_columns
from app.web.dashboard.refusal import in_plain_words


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("slots: input should be a valid integer", "Products in a list: give a whole number."),
        (
            "position: must be at most 200; newer_than_days: must be above 0",
            "Position: must be at most 200. Newer than: must be above 0.",
        ),
        ("where.size: give one", "Conditions: give one."),
        ("name: the shelf has no rule 'a'", "Name: there is no rule 'a'."),
        ("file: choose a file to upload", "Choose a file to upload."),
        ("products.csv: line 3: no price", "products.csv: line 3: no price."),
        ("Nothing was changed.", "Nothing was changed."),
        (
            f"line 2: if so, give {column_option('line_total', 'Summe')}",
            "Line 2: if so, give “line total = Summe” under More options.",
        ),
    ],
)
def test_a_refusal_names_a_control_and_no_field(said, shown):
    assert in_plain_words(said) == shown


def test_a_page_can_name_a_field_by_its_own_label():
    assert in_plain_words("factor: too high", {"factor": "Strength"}) == "Strength: too high."


def test_the_advice_on_a_column_can_be_typed_as_it_is_shown():
    assert parse_columns(["line total = Summe"]) == {"line_total": "Summe"}
