"""“Define an index”: from a starting point, by way of its back-test, to the stored definition."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices import roles
from indices.desk import backtest_results, form_recovery, waiting
from indices.desk.definitions.definition_forms import DefinitionForm
from indices.desk.pages import desk_page, require
from indices.intake import defining
from indices.ledger import catalogue, drafts
from indices.ledger.rulebook import Rulebook
from indices.methodology.defined import definition
from indices.methodology.defined.base import LONGEST_NAME, LONGEST_SLUG, DefinedIndex
from indices.methodology.defined.definition import AnyDefined
from indices.methodology.defined.templates import TEMPLATES
from indices.models import Proposal, Version
from indices.projections import backtest, definition_preview
from indices.publishing import publisher, workload
from marketdata.errors import Refusal
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.snapshot import Snapshot

# A back-test shows what the stored prices come to, so it is for those who may see them.
MAY_BACKTEST = "marketdata.view_settlement"
_UNNAMED = {"slug": "draft", "name": "Draft"}
_BLANK: dict[str, dict[str, Any]] = {
    "futures": {"frequency": "month", "contracts": [{"term": "month", "ahead": 0}]},
    "imported": {"frequency": "month", "unit": "points"},
}


def define(request: HttpRequest) -> HttpResponse:
    user = require(request, MAY_BACKTEST)
    if file := request.FILES.get("file"):
        try:
            content = file.read(defining.LARGEST_FILE + 1)
            start = defining.draft(defining.read_toml(content, file.name or ""))
        except Refusal as refusal:
            return _starting_points(request, error=refusal)
        return _page(request, DefinitionForm(start))
    if request.GET.keys().isdisjoint({"kind", "template", "copy"}):
        return _starting_points(request)
    form = _form(request, form_recovery.posted(request) or None)
    if not form.is_valid():
        return _page(request, form)
    try:
        return _act_on(request, form, user)
    except defining.BadField as fault:
        form.blame(fault)
    except Refusal as refusal:
        form.add_error(None, str(refusal))
    return _page(request, form)


def sentence(request: HttpRequest) -> HttpResponse:
    """What the next period would read, for the form to show while it is being filled in."""
    require(request, MAY_BACKTEST)
    typed = request.GET.copy()
    typed["name"], typed["slug"] = _UNNAMED["name"], typed.get("slug") or _UNNAMED["slug"]
    return JsonResponse(_in_words(_form(request, typed)))


def _in_words(form: DefinitionForm) -> dict[str, Any]:
    if form.is_bound and not form.is_valid():
        faults = [f"{field.label}: {error}" for field in form for error in field.errors]
        return {"sentence": "", "warnings": faults}
    rules = backtest.draft_rules(form.draft, Snapshot())
    return definition_preview.next_period(rules, timezone.now())._asdict()


def _starting_points(request: HttpRequest, error: Refusal | None = None) -> HttpResponse:
    indices = catalogue.all_indices()
    templates: list[dict[str, Any]] = [
        {"name": name, "index": definition.index_from(fields), "is_on": fields["slug"] in indices}
        for name, fields in TEMPLATES.items()
    ]
    groups = {
        _("Calculated from futures prices"): [t for t in templates if not t["index"].is_imported],
        _("Calculated by others, and imported"): [t for t in templates if t["index"].is_imported],
    }
    defined = [index for index in indices.values() if not index.is_cegh]
    title = _("Define an index")
    return desk_page(
        request, "definitions/start", title, groups=groups, defined=defined, error=error
    )


def _form(request: HttpRequest, data: Any) -> DefinitionForm:
    query = request.GET
    if (kind := query.get("kind")) in _BLANK:
        form = DefinitionForm(defining.draft(_BLANK[kind] | _UNNAMED | {"kind": kind}), data)
        form.initial.update(dict.fromkeys(_UNNAMED, ""))
        return form
    if (name := query.get("template")) in TEMPLATES:
        return DefinitionForm(defining.draft(TEMPLATES[name]), data, like=name)
    original = catalogue.find(query.get("copy", ""))
    if not isinstance(original, DefinedIndex):
        raise Http404("There is no such kind, template or defined index.")
    latest = Rulebook(original, Snapshot()).methodologies[-1].parameters
    names = {
        "slug": f"{original.slug}-copy"[:LONGEST_SLUG],
        "name": (_("%(index)s (copy)") % {"index": original.name})[:LONGEST_NAME],
    }
    return DefinitionForm(defining.draft(original.fields(latest) | names), data, like=original.slug)


def _act_on(request: HttpRequest, form: DefinitionForm, user: User) -> HttpResponse:
    index, snapshot, now = form.draft, Snapshot(), timezone.now()
    download = request.POST.get("download")
    if download == "toml":
        return toml_file(index, index.methodologies[0].parameters)
    result = backtest.run(backtest.draft_rules(index, snapshot), now, form.yardstick(snapshot))
    if download:
        return backtest_results.as_file(result, for_excel=download == "excel")
    defining.check_slug(index)
    values = [(str(line.period), line.value) for line in result.lines]
    seal = drafts.digest([definition.stored_form(index), values])
    if request.POST.get("save") == seal:
        defining.define(index, Author(Import.Origin.MANUAL, now, user))
        if workload.is_far_behind(now):
            message = _("%(index)s is defined.") % {"index": index.name}
            then = reverse("admin:indices_definition_changelist")
            return waiting.for_publishing(request, index.name, message, then)
        publisher.work_off(now)
        messages.success(request, _saved(index))
        return redirect("admin:indices_definition_changelist")
    return _page(
        request,
        form,
        seal=seal,
        is_shown_again="save" in request.POST,
        **({} if index.is_imported else backtest_results.for_page(result)),
    )


def _saved(index: AnyDefined) -> str:
    name = {"index": index.name}
    if waiting := Proposal.objects.filter(index=index.slug).count():
        text = ngettext(
            "%(index)s is defined. %(count)s value waits for sign-off.",
            "%(index)s is defined. %(count)s values wait for sign-off.",
            waiting,
        )
        return text % (name | {"count": waiting})
    if published := Version.objects.filter(index=index.slug).count():
        text = ngettext(
            "%(index)s is defined, and %(count)s value is published.",
            "%(index)s is defined, and %(count)s values are published.",
            published,
        )
        return text % (name | {"count": published})
    if index.is_imported:
        return _("%(index)s is defined. Upload its values, and they are published.") % name
    return _("%(index)s is defined. Its first value follows once its prices are in.") % name


def _page(request: HttpRequest, form: DefinitionForm, **context: Any) -> HttpResponse:
    return desk_page(
        request,
        "definitions/define",
        _("Define an index"),
        form=form,
        words=_in_words(form) if not form.errors else None,
        may_save=request.user.has_perm(roles.APPROVE),
        **context,
    )


def toml_file(index: AnyDefined, parameters: Any) -> HttpResponse:
    content = definition.to_toml(index.fields(parameters)).encode()
    return backtest_results.attachment(content, "application/toml", f"{index.slug}.toml")
