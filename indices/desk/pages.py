"""What the desk's own pages share."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from indices.desk import form_recovery, waiting
from indices.fields import DayInput, NumberField
from indices.intake import previews, uploads
from indices.intake.long_changes import WorkersRequest
from indices.ledger import drafts
from indices.models import LongChange
from indices.publishing import publisher, wording, workload
from marketdata.errors import Refusal
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview, Stage
from marketdata.models import Import, Span
from marketdata.snapshot import Snapshot

Change = Callable[[Author, Preview | None], Report]
# A preview, a refusal (with "errors") or a save (with "then"), in a form that JSON can keep.
_Outcome = dict[str, Any]
HALF_A_SEAL = 32
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,10})?")


def desk_page(request: HttpRequest, name: str, title: StrOrPromise, **context: Any) -> HttpResponse:
    context |= admin.site.each_context(request) | {"title": title}
    return render(request, f"desk/{name}.html", context)


def require(request: HttpRequest, permission: str) -> User:
    if not isinstance(request.user, User) or not request.user.has_perm(permission):
        raise PermissionDenied
    return request.user


class ChangeForm(forms.Form):
    """A change to the records. It is previewed, and saved only as it was previewed."""

    origin = Import.Origin.MANUAL
    page = "change"
    intro: StrOrPromise = ""
    save_label: StrOrPromise = ""
    # What it reaches, where that is known beforehand and finding out would itself take long.
    known_spans: Sequence[Span] = ()
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        max_length=500,
        help_text=gettext_lazy("Kept with your name. It is not public."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields([name for name in self.fields if name != "reason"])

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        """A number or a day from a link is shown as the reader's language writes it."""
        initial = super().get_initial_for_field(field, field_name)
        if isinstance(field, NumberField) and _PLAIN_NUMBER.fullmatch(str(initial)):
            return Decimal(initial)
        if isinstance(field.widget, DayInput):
            with contextlib.suppress(ValueError):
                return wording.name(date.fromisoformat(str(initial)))
        return initial

    def take(self, data: QueryDict, request: HttpRequest) -> None:
        """Fill the form with what was typed, just now or before the login expired."""
        self.data, self.files, self.is_bound = data.copy(), request.FILES, True

    def remarks(self, stage: Stage) -> list[str]:
        """What the preview says beside the values that would move."""
        return []

    def appendix(self, request: HttpRequest) -> str:
        """HTML to show below the preview."""
        return ""

    def finish(self, author: Author) -> str:
        """Called once the change is saved. Returns the address to go on to."""
        return reverse("admin:index")


def previewed_change(
    request: HttpRequest, form: ChangeForm, title: StrOrPromise, change: Change, **context: Any
) -> HttpResponse:
    """The page of a form. What reaches many periods is left to a worker, who comes here too."""
    if isinstance(request, WorkersRequest):
        _answer_in_worker(request, form, change)
        return HttpResponse()
    long_change = waiting.answered(request)
    if long_change and request.method != "POST":
        if long_change.state != LongChange.State.ANSWERED:
            return redirect("admin:waiting", long_change.pk)
        form.take(QueryDict(long_change.fields), request)
        return _form_page(request, form, title, long_change.result, context)
    if data := form_recovery.posted(request):
        form.take(data, request)
    if not form.is_valid():
        return _form_page(request, form, title, {}, context)
    # A second click on Save must not be told that the first has been there before it.
    is_confirmation = long_change and request.POST.get("save") == long_change.result.get("seal", "")
    try:
        if is_confirmation or _is_known_to_be_long(form):
            raise previews.TakesLong
        outcome = _preview_or_save(request, form, change, previews.refuse_if_long)
    except previews.TakesLong:
        return waiting.for_preview(request, str(title), _fields_of(form))
    if "then" not in outcome:
        return _form_page(request, form, title, outcome, context)
    if not outcome["is_stored"]:
        messages.info(request, outcome["message"])
        return redirect(outcome["then"])
    return publish_and_go_on(request, title, outcome["message"], outcome["then"])


def publish_and_go_on(
    request: HttpRequest, title: StrOrPromise, message: str, then: str
) -> HttpResponse:
    """Publish what follows from something just stored: at once, or in a worker if it is much."""
    now = timezone.now()
    if workload.is_far_behind(now):
        return waiting.for_publishing(request, str(title), message, then)
    publisher.work_off(now)
    messages.success(request, message)
    return redirect(then)


def _is_known_to_be_long(form: ChangeForm) -> bool:
    spans = form.known_spans
    return bool(spans) and workload.reaches_far(spans, Snapshot(), timezone.now())


def _fields_of(form: ChangeForm) -> QueryDict:
    """From the form and not the request, since a form puts a token in place of a file."""
    fields = QueryDict(urlencode(form.data, doseq=True), mutable=True)
    fields.pop("csrfmiddlewaretoken", None)
    return fields


def _form_page(
    request: HttpRequest,
    form: ChangeForm,
    title: StrOrPromise,
    outcome: _Outcome,
    context: dict[str, Any],
) -> HttpResponse:
    if form.is_valid():
        if "errors" in outcome:
            form.add_error(None, forms.ValidationError(outcome["errors"]))
        context = context | outcome
    return desk_page(request, form.page, title, form=form, **context)


def _answer_in_worker(request: WorkersRequest, form: ChangeForm, change: Change) -> None:
    form.take(request.POST, request)
    earlier = request.change.result
    if not form.is_valid():  # Its page says why.
        request.answer(LongChange.State.ANSWERED, {})
        return
    prepare = partial(previews.plan_ahead, progress=request.show_progress)
    outcome = _preview_or_save(request, form, change, prepare, earlier)
    if "then" in outcome:
        request.answer(LongChange.State.PUBLISHING, outcome | {"seal": request.POST["save"]})
    else:
        request.answer(LongChange.State.ANSWERED, outcome)


def _preview_or_save(
    request: HttpRequest,
    form: ChangeForm,
    change: Change,
    prepare: Callable[[Stage], None],
    earlier: _Outcome | None = None,
) -> _Outcome:
    """It is saved if the request has the seal of the preview as that would be now."""
    assert isinstance(request.user, User)
    reason, seal = form.cleaned_data.get("reason", ""), request.POST.get("save")
    author = Author(form.origin, timezone.now(), request.user, reason)
    try:
        if earlier and _still_holds(earlier, form):
            preview = earlier
        else:
            preview = _preview(form, change, author, prepare)
        if seal == preview["seal"]:
            confirmed = dataclasses.replace(author, confirmed_seal=preview["report_seal"])
            return _saved(change(confirmed, None)) | {"then": form.finish(author)}
    except Refusal as refusal:
        return {"errors": list(map(str, refusal.lines))}
    why_again = _why_again(seal, preview["seal"]) if seal else ""
    return preview | {"why_again": why_again, "appendix": form.appendix(request)}


def _preview(
    form: ChangeForm, change: Change, author: Author, prepare: Callable[[Stage], None]
) -> _Outcome:
    remarks: list[str] = []

    def preview(stage: Stage) -> list[str]:
        prepare(stage)
        remarks.extend(form.remarks(stage))
        return previews.effects(stage)

    stored = uploads.stored_so_far()
    report = change(author, preview)
    shown = [report.seal, report.warnings, report.rows, report.effects]
    return {
        "report": report.as_lists(),
        "remarks": remarks,
        "save_label": str(form.save_label),
        # The second half keeps a form that lay open from overwriting, unseen, what came in since.
        "seal": _typed_half(form) + drafts.digest(shown)[:HALF_A_SEAL],
        "report_seal": report.seal,
        "stored": stored,
    }


def _typed_half(form: ChangeForm) -> str:
    return drafts.digest(form.cleaned_data | {"reason": None})[:HALF_A_SEAL]


def _still_holds(preview: _Outcome, form: ChangeForm) -> bool:
    """While nothing was typed, stored or published, a long preview need not be made twice."""
    is_same_form: bool = preview.get("seal", "").startswith(_typed_half(form))
    return is_same_form and uploads.stored_so_far() == list(preview["stored"])


def _why_again(old_seal: str, new_seal: str) -> str:
    if old_seal[:HALF_A_SEAL] != new_seal[:HALF_A_SEAL]:
        return _("You changed the form after the preview, so here is a new one. Save it again.")
    return _("The stored data has changed since the preview, so here is a new one. Save it again.")


def _saved(report: Report) -> _Outcome:
    if report.import_:
        message = _("Saved as %(import)s.") % {"import": report.import_}
    else:
        message = _("This was known already, so nothing was stored.")
    return {"message": message, "is_stored": bool(report.import_)}
