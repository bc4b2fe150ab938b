"""The page on which a merchant adds, edits and switches rules, and sees what they cost."""

import re
from collections.abc import Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np
from fastapi import APIRouter, Response

from app.arrays import Floats
from app.errors import Conflict, InvalidInput, NotFound
from app.service.manage.rule_changes import as_stored, with_rule
from app.service.rank.effects import sample, unknown_visit
from app.service.reports.rule_views import RuleView
from app.service.shelf.registry import LiveShelf
from app.service.shelf.rule import Rule
from app.web.dashboard import ready_rules, rule_form
from app.web.dashboard.collections_pages import ShopPages
from app.web.dashboard.forms import Form
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, Posted, read_zone
from app.web.dashboard.paging import Part
from app.web.dashboard.preview import aimed_at, preview_ranking
from app.web.dashboard.refusal import in_plain_words
from app.web.dashboard.rule_evidence import Evidence, sales_by_product
from app.web.dashboard.rule_names import name_for
from app.web.dashboard.rule_warnings import about_hiding, about_rule
from app.web.dashboard.rule_wording import describe_action, describe_effect, title_of_rule
from app.web.formats import counted
from app.web.pages import Page

router = APIRouter(prefix="/dashboard", route_class=DashboardRoute)

_RULES = Page(
    "dashboard/rules.html",
    ["dashboard.css", "forms.css", "collections.css"],
    ["refresh.js", "dashboard.js"],
)
_DONE = {
    "save": "The rule is saved.",
    "on": "The rule is switched on.",
    "off": "The rule is switched off.",
    "delete": "The rule is deleted.",
    "undo": "The change is undone.",
}
_LABELS = {"position": "Place", "positions": "Place"}
_RULES_SHOWN, _TITLES_OFFERED = 30, 2000
_WORK = 2_000_000  # products scored for the effect of a ready-made rule
_LINE_BREAK = re.compile(r"\r\n?|\n")


class Listed(NamedTuple):
    view: RuleView
    title: str | None
    summary: str
    warnings: Sequence[str]
    evidence: Evidence


@router.get("/rules")
def rules(dashboard: OpenDashboard) -> Response:
    live = dashboard.service.caught_up(dashboard.shelf_name)
    if name := dashboard.query.get("edit"):
        return _render(dashboard, live, _form_of(dashboard, live, name))
    return _render(dashboard, live, rule_form.blank_form(dashboard.zone))


@router.post("/rules")
def change_rule(dashboard: OpenDashboard, form: Posted) -> Response:
    live, do = dashboard.service.caught_up(dashboard.shelf_name), form.text("do")
    if ready := ready_rules.READY_RULES.get(form.text("ready")):
        stored = live.shelf.rules.by_name.get(ready.name)
        rule = ready_rules.switched_on(ready, stored, live.shelf.catalog, None)
        return _save(dashboard, ready.name, rule, "on")
    if do in ("on", "off", "delete"):
        return _switch(dashboard, live, form.get("name", ""), do)
    try:
        return _try_or_save(dashboard, live, form)
    except (InvalidInput, Conflict) as error:
        return _render(dashboard, live, form, error.status, problem=in_plain_words(error, _LABELS))


def _switch(dashboard: Dashboard, live: LiveShelf, posted_name: str, do: str) -> Response:
    name = _stored_name(live, posted_name) or posted_name
    switched = _stored(live, name).model_copy(update={"enabled": do == "on"})
    if do == "on" and about_hiding(live.shelf, name, ShopPages(dashboard, live.shelf)):
        form = _with(_form_of(dashboard, live, name), enabled="on", do="save")
        return _try_or_save(dashboard, live, form)
    return _save(dashboard, name, None if do == "delete" else switched, do)


def _try_or_save(dashboard: Dashboard, live: LiveShelf, form: Form) -> Response:
    rule = rule_form.rule_of(form, live.shelf.catalog, read_zone(form.text("zone")))
    pages = ShopPages(dashboard, live.shelf)
    rule = rule.model_copy(update={"pages": rule.pages and pages.named_by(rule.pages)})
    name, is_saving = _name_for(form, live, rule), form.text("do") == "save"
    dashboard.query |= aimed_at(rule, dashboard)
    drafted = live._replace(shelf=with_rule(live.shelf, name, rule))

    cautions = about_hiding(drafted.shelf, name, pages) if rule.enabled else []
    stored = _digest(live.shelf.rules.by_name.get(name))
    is_stale = form.get("seen", stored) != stored
    if is_stale:
        cautions.append(
            "This rule was changed elsewhere after you opened it. Saving replaces that."
        )
    is_confirmed = not is_stale and form.text("confirmed") == _digest(rule)
    if is_saving and (is_confirmed or not cautions):
        return _save(dashboard, name, rule, "save")

    (view,) = dashboard.service.rules.views(drafted, [name])
    evidence = _evidence_for(view, sales_by_product(live), pages)
    trial = [
        describe_effect(view) if evidence.is_enough else evidence.missing,
        f"{describe_action(view, live.shelf, dashboard.zone)}.",
        f"It fits {counted(view.matches, 'product')}.",
        *about_rule(drafted.shelf, name, pages),
        "Not saved yet. The preview counts it in.",
    ]
    if form.get("editing"):
        form = _with(form, seen=stored)
    form = _with(form, confirmed=_digest(rule) if cautions else "")
    return _render(dashboard, live, form, drafted=drafted, trial=trial, cautions=cautions)


def _evidence_for(rule: RuleView, sales: Floats, pages: ShopPages) -> Evidence:
    """The sales of its pages' products. A page that is not known may show any."""
    offered = [pages.products(page) for page in rule.pages or ()]
    known = [each for each in offered if each is not None]
    if known and len(known) == len(offered):
        sales = sales[np.unique(np.concatenate(known))]
    return Evidence(float(sales.sum()))


def _name_for(form: Form, live: LiveShelf, rule: Rule) -> str:
    taken = live.shelf.rules.by_name
    if edited := form.get("editing", ""):
        return _stored_name(live, edited) or form.new_name("editing")
    if not form.text("name"):
        return name_for(rule.action, _digest(rule), taken)
    if (name := form.new_name()) in taken:
        raise Conflict(f"There is a rule “{name}” already. Edit that, or choose another name.")
    return name


def _save(dashboard: Dashboard, name: str, rule: Rule | None, do: str) -> Response:
    change = dashboard.service.admin.set_rule(dashboard.shelf_name, name, rule).change
    return dashboard.go_to(dashboard.here(done=f"{do}-{change}" if change else do, edit=None))


def _digest(rule: Rule | None) -> str:
    return sha256(repr(as_stored(rule)).encode()).hexdigest()[:16]


def _with(form: Form, **fields: str) -> Form:
    return Form([*(each for each in form.multi_items() if each[0] not in fields), *fields.items()])


def _form_of(dashboard: Dashboard, live: LiveShelf, name: str) -> Form:
    rule = _stored(live, name)
    return _with(rule_form.form_of(name, rule, dashboard.zone), seen=_digest(rule))


def _stored_name(live: LiveShelf, posted: str) -> str | None:
    """A browser rewrites the line breaks and NULs in a form's fields."""
    names = live.shelf.rules.by_name
    as_posted = {_LINE_BREAK.sub("\r\n", name).replace("\0", "\ufffd"): name for name in names}
    return posted if posted in names else as_posted.get(posted)


def _stored(live: LiveShelf, name: str) -> Rule:
    if name not in live.shelf.rules.by_name:
        raise NotFound(
            "That rule is gone. It may have been deleted in another tab.", "no_such_rule"
        )
    return live.shelf.rules.by_name[name]


def _render(
    dashboard: Dashboard,
    live: LiveShelf,
    form: Form,
    status: int = 200,
    *,
    drafted: LiveShelf | None = None,
    problem: str | None = None,
    trial: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> Response:
    shelf, pages = live.shelf, ShopPages(dashboard, live.shelf)
    names, sales = shelf.rules.now().names, sales_by_product(live)
    part = Part.of(dashboard.query, len(names), _RULES_SHOWN)
    listed = [
        Listed(
            view,
            title_of_rule(view.name),
            describe_action(view, shelf, dashboard.zone),
            about_rule(shelf, view.name, pages),
            _evidence_for(view, sales, pages),
        )
        for view in dashboard.service.rules.views(live, names[part.start : part.end])
    ]
    products, blank = shelf.catalog.products, rule_form.Row("", "is", "")
    visits = sample(pages.visits, len(products), _WORK) or [unknown_visit(shelf, None)]
    done, _, change = dashboard.request.query_params.get("done", "").partition("-")
    return dashboard.render(
        _RULES,
        status,
        shelf=shelf,
        rules=listed,
        part=part,
        done=_DONE.get(done),
        change_id=change,
        offers=ready_rules.offers(live, None, visits, shelf.catalog.in_order),
        evidence=Evidence(float(sales.sum())),
        form=form,
        edited_title=title_of_rule(form.get("editing", "")),
        rows={field: [*rule_form.rows_in(form, field), blank] for field in ("where", "customer")},
        tests=rule_form.TESTS,
        titles=dict.fromkeys(each.title or each.id for each in products[:_TITLES_OFFERED]),
        problem=problem,
        trial=trial,
        cautions=cautions,
        preview=preview_ranking(dashboard, drafted or live, pages.traffic),
    )
