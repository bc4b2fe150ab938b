"""Reads products. Each is put into a webhook's form, so that both get the same ids and aliases."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from app.clock import now
from app.platforms.payloads import Payload, amount
from app.platforms.shopify.admin.client import Client
from app.platforms.shopify.admin.paging import (
    PAGE_INFO,
    all_nodes,
    milliseconds,
    number_of,
    updated_since,
)
from app.platforms.shopify.products import ProductNews, shopify_product

_VARIANTS = f"""{PAGE_INFO} nodes {{
  id sku price updatedAt availableForSale inventoryQuantity
  inventoryItem {{ tracked unitCost {{ amount }} }}
}}"""
# The sizes keep a page below the 1,000 points that one query may cost.
_PRODUCTS = f"""query Products($search: String!, $after: String) {{
  list: products(first: 25, after: $after, query: $search, sortKey: UPDATED_AT) {{
    {PAGE_INFO}
    nodes {{
      id handle title vendor productType tags status createdAt updatedAt publishedAt
      featuredMedia {{ preview {{ image {{ url }} }} }}
      variants(first: 10) {{ {_VARIANTS} }}
    }}
  }}
}}"""
_MORE_VARIANTS = f"""query MoreVariants($id: ID!, $after: String) {{
  owner: product(id: $id) {{ list: variants(first: 100, after: $after) {{ {_VARIANTS} }} }}
}}"""


class ProductPage(NamedTuple):
    news: list[ProductNews]
    reached_at: int  # a search from this time on would miss none of the later pages


def changed_products(client: Client, since_ms: int) -> Iterator[ProductPage]:
    for nodes in updated_since(client, _PRODUCTS, since_ms):
        read_at = now().isoformat()
        page = (
            _news(node, all_nodes(client, node["variants"], _MORE_VARIANTS, node["id"]), read_at)
            for node in nodes
        )
        yield ProductPage(list(filter(None, page)), milliseconds(nodes[-1]["updatedAt"]))


def _news(product: Payload, variants: Sequence[Payload], read_at: str) -> ProductNews | None:
    news = shopify_product(_as_webhook(product, variants), "products/update", read_at)
    if not (isinstance(news, ProductNews) and news.change):
        return None
    if (cost := _cost(variants)) is not None:
        news.change["cost"] = cost
    return replace(news, knows_stock=True)


def _as_webhook(product: Payload, variants: Sequence[Payload]) -> Payload:
    preview = (product["featuredMedia"] or {}).get("preview") or {}
    return {
        "id": number_of(product),
        "handle": product["handle"],
        "title": product["title"],
        "vendor": product["vendor"],
        "product_type": product["productType"],
        "tags": product["tags"],
        "status": product["status"].lower(),
        "created_at": product["createdAt"],
        "updated_at": product["updatedAt"],
        "published_at": product["publishedAt"],
        "image": {"src": (preview.get("image") or {}).get("url")},
        "variants": list(map(_variant_as_webhook, variants)),
    }


def _variant_as_webhook(variant: Payload) -> dict[str, Any]:
    """`availableForSale` already allows for locations and for selling without stock."""
    is_for_sale = variant["availableForSale"]
    is_tracked = variant["inventoryItem"]["tracked"] or not is_for_sale
    return {
        "id": number_of(variant),
        "sku": variant["sku"],
        "price": variant["price"],
        "updated_at": variant["updatedAt"],
        "inventory_management": "shopify" if is_tracked else None,
        "inventory_policy": "continue" if is_for_sale else "deny",
        "inventory_quantity": variant["inventoryQuantity"] if is_for_sale else 0,
    }


def _cost(variants: Sequence[Payload]) -> float | None:
    """Of the variant that gives the product its price, as in an import."""
    offer = min(
        variants,
        key=lambda each: (not each["availableForSale"], amount(each["price"]) or 0.0),
        default=None,
    )
    unit_cost = offer["inventoryItem"]["unitCost"] if offer else None
    cost = amount(unit_cost["amount"]) if unit_cost else None
    return cost if cost is not None and cost >= 0 else None
