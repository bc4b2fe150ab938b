"""Renders pages. Each carries its own style and script, and its policy allows nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files

from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from app.web import formats
from app.web.dashboard.refusal import in_plain_words

_templates = Environment(
    loader=PackageLoader("app.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    count=formats.count,
    counted=formats.counted,
    money=formats.money,
    share=formats.share,
    change=formats.change,
    plain=formats.plain,
    moment=formats.moment,
    in_plain_words=in_plain_words,
)


def static_text(name: str) -> str:
    return (files("app.web") / "static" / name).read_text(encoding="utf-8")


def render_text(template: str, /, **values: object) -> str:
    return _templates.get_template(template).render(values)


class Page:
    def __init__(self, template: str, styles: Sequence[str], scripts: Sequence[str] = ()) -> None:
        self._template = template
        self._style = Markup("".join(map(static_text, ["base.css", *styles])))
        self._script = Markup("".join(map(static_text, scripts)))
        self._headers = {
            "Content-Security-Policy": (
                f"default-src 'none'; style-src {_hash(self._style)}; "
                f"script-src 'self' {_hash(self._script)}; connect-src 'self'; "
                "img-src 'self' data: https: http:; "  # products' pictures come from the shop
                "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
            ),
            "Cache-Control": "no-store",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    def render(self, status: int = 200, /, **values: object) -> HTMLResponse:
        html = render_text(self._template, **values, style=self._style, script=self._script)
        return HTMLResponse(html, status, self._headers)


def _hash(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
