"""A drawing for each product."""

from tests.integrations.shopify.mock.store import GLAZES, KINDS

_COLOURS = "8d9095 b9795b 5f8f62 2f3e5c 7c8448 7b4b70 a9502f d2b583 3f8ea0 e2ae3c"
_HANDLE = '<path d="M66 44q16 0 14 12t-14 10" fill="none" stroke-width="4"/>'
_SHAPES = (
    f'<path d="M30 36h36v34q0 6-6 6H36q-6 0-6-6z"/>{_HANDLE}',
    f'<path d="M30 22h32q-4 12 4 26t-2 30H36q-10-16-2-30t-4-26z"/>{_HANDLE}',
    '<path d="M18 46h64q-2 22-22 27v3H40v-3q-20-5-22-27z"/>',
    '<path d="M42 18h16q-4 16 8 30t-6 32H40q-18-18-6-32t8-30z"/>',
    '<path d="M25 32h50v9h-4l-6 35H35l-6-35h-4z"/>',
    '<path d="M32 46h36q0 20-12 25h20v4H24v-4h20q-12-5-12-25z"/>',
)


def picture(name):
    kind, glaze = name.removesuffix(".svg").split("-")
    colour = _COLOURS.split()[GLAZES.index(glaze)]
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" width="600" height="600" viewBox="0 0 100 100">'
        '<path d="M0 0h100v100H0z" fill="#f2efe9"/>'
        f'<g fill="#{colour}" stroke="#{colour}">{_SHAPES[KINDS.index(kind)]}</g></svg>'
    )
