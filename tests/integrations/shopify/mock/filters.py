"""Shopify's own Liquid filters. One that is missing here passes its value through."""

import json
import re
from hashlib import md5
from html import escape

from liquid import is_undefined

from tests.integrations.shopify.mock.objects import in_dollars


class Colour(str):
    """Prints as written, and has its channels as properties."""

    def __getitem__(self, name):
        if not isinstance(name, str):
            return str(self)[name]
        digits = self.lstrip("#") if re.fullmatch("#[0-9a-fA-F]{6,8}", self) else "00000000"
        red, green, blue, alpha = bytes.fromhex(digits.ljust(8, "f"))
        channels = {"red": red, "green": green, "blue": blue, "alpha": alpha / 255}
        rgb = f"{red} {green} {blue}"
        return (channels | {"rgb": rgb, "rgba": f"{rgb} / {alpha / 255}"})[name]


def _brightness(colour):
    colour = Colour(str(colour).strip())
    return (299 * colour["red"] + 587 * colour["green"] + 114 * colour["blue"]) / 1000


def _contrast(one, other):
    darker, lighter = sorted((_brightness(each) / 255) ** 2.2 + 0.05 for each in (one, other))
    return lighter / darker


def attributes(values):
    given = {name: value for name, value in values.items() if value and not is_undefined(value)}
    return "".join(f' {name}="{escape(str(value))}"' for name, value in given.items())


def _image_tag(url, widths=None, preload=None, **more):
    return f"<img{attributes({'src': url, 'width': 600, 'height': 600, 'alt': ' '} | more)}>"


def _lines_for(cart, product):
    return [item for item in cart["items"] if product["id"] in (item["product_id"], item["id"])]


def filters_of(theme):
    def translate(key, **values):
        text = theme.texts
        for part in str(key).split("."):
            text = text.get(part, key) if isinstance(text, dict) else key
        if isinstance(text, dict):
            text = text.get("one" if values.get("count") == 1 else "other", key)
        return re.sub(r"{{\s*(\w+)\s*}}", lambda name: str(values.get(name[1], "")), str(text))

    prices = ("money", "money_with_currency", "money_without_currency")
    silent = ("font_face", "font_url", "preload_tag", "structured_data", "payment_terms")
    return {
        **dict.fromkeys(prices, in_dollars),
        **dict.fromkeys((*silent, "placeholder_svg_tag"), lambda *_, **__: ""),
        "t": translate,
        "json": lambda value: json.dumps(value, default=lambda _: None).replace("/", r"\/"),
        "md5": lambda text: md5(str(text).encode()).hexdigest(),
        "handleize": lambda text: re.sub(r"\W+", "-", str(text).lower()),
        "asset_url": lambda name: f"/assets/{name}",
        "inline_asset_content": lambda name: theme.read(f"assets/{name}") or "",
        "stylesheet_tag": lambda url, **_: f'<link href="{url}" rel="stylesheet">',
        "image_url": lambda image, **_: image["src"] if isinstance(image, dict) else "",
        "image_tag": _image_tag,
        "link_to": lambda text, url, **_: f'<a href="{url}">{text}</a>',
        "color_brightness": _brightness,
        "color_contrast": _contrast,
        "standard_event_data": lambda *_, **__: "{}",
        "line_items_for": _lines_for,
        "item_count_for_variant": lambda cart, variant: sum(
            item["quantity"] for item in cart["items"] if item["id"] == variant
        ),
        "payment_button": lambda _: (
            '<div class="shopify-payment-button"><button type="button" class="'
            'shopify-payment-button__button shopify-payment-button__button--unbranded">'
            "Buy it now</button></div>"
        ),
    }
