"""A program written against any release keeps working."""

import json

import pytest

from tests.releases.fixtures import read_json, releases_with
from tests.releases.interface import breaks, describe

RELEASES = releases_with("interface.json")


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(describe()))


@pytest.mark.parametrize("release", RELEASES)
def test_every_route_field_flag_setting_and_name_is_still_offered(release, today):
    assert breaks(read_json(release, "interface.json"), today) == []


def test_the_comparison_sees_what_was_dropped_retyped_or_made_required():
    old, new = (read_json("4170c3d", "interface.json") for _ in range(2))
    new["names"].remove([["shelfrank", "restore", "--replace"], False])
    new["openapi"]["components"]["schemas"]["Report"]["properties"]["unmatched"]["type"] = "null"
    beacon = new["openapi"]["paths"]["/v1/beacon"]["post"]["requestBody"]["content"]
    beacon["application/json"]["schema"]["properties"] |= {"needed": {}, "optional": {}}
    beacon["application/json"]["schema"]["required"].append("needed")
    assert breaks(old, new) == [
        "gone: GET /v1/shelves/{shelf}/report 200 application/json unmatched <integer>",
        "gone: shelfrank restore --replace",
        "imposed: GET /v1/shelves/{shelf}/report 200 application/json unmatched <null>",
        "imposed: POST /v1/beacon body application/json needed",
    ]
