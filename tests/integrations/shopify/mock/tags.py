"""Shopify's own Liquid tags, and where its Liquid is more lenient than the library's."""

import re

from liquid import Environment, Mode, Node, Tag, is_undefined
from liquid.builtin.expressions import logical
from liquid.builtin.expressions.primitive import Blank, Empty
from liquid.parser import get_parser
from liquid.token import TOKEN_EOF, TOKEN_EXPRESSION

from tests.integrations.shopify.mock.filters import attributes
from tests.integrations.shopify.mock.objects import pagination_of

_ARGUMENT = re.compile(r"""(?:([\w.-]+)\s*:\s*)?('[^']*'|"[^"]*"|[\w.\[\]-]+)""")


class ShopifyLiquid(Environment):
    context_depth_limit = 100
    block_nesting_limit = 100
    shorthand_indexes = True


def _is_nil(value):
    return value is None or is_undefined(value)


def _equal(left, right, as_library=logical._eq):
    if isinstance(right, Empty) and isinstance(left, dict) and "empty?" in left:
        return left["empty?"]
    is_blank = isinstance(right, Blank) and (_is_nil(left) or left is False)
    return is_blank or as_library(left, right)


def _less(token, left, right, as_library=logical._lt):
    return not (_is_nil(left) or _is_nil(right)) and as_library(token, left, right)


# To Shopify nil is blank, and neither less nor more than a number. The library has no setting.
logical._eq, logical._lt = _equal, _less


def environment(theme, loader):
    liquid = ShopifyLiquid(loader=loader, tolerance=Mode.LAX, strict_filters=False)
    blocks = {"style": _style, "form": _form, "paginate": _paginate}
    for name, render in blocks.items():
        liquid.add_tag(_tag(name, render, has_block=True))
    for name in ("section", "sections", "content_for"):
        liquid.add_tag(_tag(name, getattr(theme, f"tag_{name}"), has_block=False))
    return liquid


def _tag(tag_name, render, has_block):
    """`render(context, inner, *values, **named)` returns the tag's output."""

    class ShimNode(Node):
        def __init__(self, token, arguments, block):
            super().__init__(token)
            self.arguments, self.block, self.blank = arguments, block, False

        def render_to_output(self, context, buffer):
            def inner(**scope):
                output = context.get_buffer(buffer)
                with context.extend(scope):
                    self.block.render(context, output)
                return output.getvalue()

            values = [value.evaluate(context) for name, value in self.arguments if not name]
            named = {name: value.evaluate(context) for name, value in self.arguments if name}
            return buffer.write(render(context, inner, *values, **named))

    class ShimTag(Tag):
        name, end, block = tag_name, f"end{tag_name}", has_block

        def parse(self, stream):
            token, text, block = stream.current, "", None
            if stream.peek.kind == TOKEN_EXPRESSION:
                next(stream)
                text = stream.current.value
            arguments = [
                (name, self.env.from_string(f"{{{{ {value} }}}}").nodes[0].expression)
                for name, value in _ARGUMENT.findall(text)
            ]
            if has_block:
                next(stream)
                block = get_parser(self.env).parse_block(stream, (self.end, TOKEN_EOF))
            return ShimNode(token, arguments, block)

    return ShimTag


def _style(_, inner):
    return f"<style>{inner()}</style>"


def _form(context, inner, kind, product=None, **named):
    if kind != "product":
        return f"<form{attributes(named)}>{inner(form={})}</form>"
    named |= {"method": "post", "action": context.resolve("routes")["cart_add_url"]}
    product_id = f'<input type="hidden" name="product-id" value="{product["id"]}">'
    return f"<form{attributes(named)}>{inner(form={'id': 1})}{product_id}</form>"


def _paginate(context, inner, products, _by, size, **_):
    if _is_nil(products) or _is_nil(context.resolve("collection")):
        return inner(paginate={})
    paginate = pagination_of(len(products), size, context.resolve("visit"))
    first = paginate["current_offset"]
    collection = context.resolve("collection") | {"products": products[first : first + size]}
    return inner(paginate=paginate, collection=collection)
