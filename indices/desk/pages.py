"""What the desk's own pages share."""

import contextlib
import dataclasses
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from indices.desk import form_recovery
from indices.fields import DayInput, NumberField
from indices.intake import previews
from indices.ledger import drafts
from indices.publishing import publisher, wording
from marketdata.errors import Refusal
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview, Stage
from marketdata.models import Import

Change = Callable[[Author, Preview | None], Report]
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

    def finish(self, author: Author) -> str:
        """Called once the change is saved. Returns the address to go on to."""
        return reverse("admin:index")


def previewed_change(
    request: HttpRequest, form: ChangeForm, title: StrOrPromise, change: Change, **context: Any
) -> HttpResponse:
    if data := form_recovery.posted(request):
        form.take(data, request)
    if form.is_valid():
        assert isinstance(request.user, User)
        reason = form.cleaned_data.get("reason", "")
        author = Author(form.origin, timezone.now(), request.user, reason)
        try:
            context |= _preview(form, change, author)
            if (seal := request.POST.get("save")) == context["seal"]:
                confirmed = dataclasses.replace(author, confirmed_seal=context["report_seal"])
                _announce(request, change(confirmed, None))
                return redirect(form.finish(author))
            if seal:
                context["why_again"] = _why_again(seal, context["seal"])
        except Refusal as refusal:
            context.pop("report", None)
            form.add_error(None, forms.ValidationError(refusal.lines))
    return desk_page(request, form.page, title, form=form, **context)


def _preview(form: ChangeForm, change: Change, author: Author) -> dict[str, Any]:
    remarks: list[str] = []

    def preview(stage: Stage) -> list[str]:
        remarks.extend(form.remarks(stage))
        return previews.effects(stage)

    report = change(author, preview)
    shown = [report.seal, report.warnings, report.rows, report.effects]
    # The second half keeps a form that lay open from overwriting, unseen, what came in meanwhile.
    halves = form.cleaned_data | {"reason": None}, shown
    seal = "".join(drafts.digest(half)[:HALF_A_SEAL] for half in halves)
    return {
        "report": report.as_lists(),
        "remarks": remarks,
        "seal": seal,
        "report_seal": report.seal,
    }


def _why_again(old_seal: str, new_seal: str) -> str:
    if old_seal[:HALF_A_SEAL] != new_seal[:HALF_A_SEAL]:
        return _("You changed the form after the preview, so here is a new one. Save it again.")
    return _("The stored data has changed since the preview, so here is a new one. Save it again.")


def _announce(request: HttpRequest, report: Report) -> None:
    if report.import_:
        publisher.work_off(timezone.now())
        messages.success(request, _("Saved as %(import)s.") % {"import": report.import_})
    else:
        messages.info(request, _("This was known already, so nothing was stored."))
