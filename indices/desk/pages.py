"""What the desk's own pages share."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from indices.intake import previews
from indices.ledger import drafts
from indices.publishing import publisher
from marketdata.errors import Refusal
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview, Stage
from marketdata.models import Import

Change = Callable[[Author, Preview | None], Report]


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
    intro: StrOrPromise = ""
    reason = forms.CharField(
        label=gettext_lazy("Reason"),
        max_length=500,
        help_text=gettext_lazy("Kept with your name. It is not public."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields([name for name in self.fields if name != "reason"])

    def remarks(self, stage: Stage) -> list[str]:
        """What the preview says beside the values that would move."""
        return []


def previewed_change(
    request: HttpRequest, form: ChangeForm, title: StrOrPromise, change: Change, **context: Any
) -> HttpResponse:
    if form.is_valid():
        assert isinstance(request.user, User)
        now, seal = timezone.now(), drafts.digest(form.cleaned_data | {"reason": None})
        author = Author(form.origin, now, request.user, form.cleaned_data.get("reason", ""))
        try:
            if request.POST.get("save") == seal:
                return _saved(request, change(author, None))
            remarks: list[str] = []

            def preview(stage: Stage) -> list[str]:
                remarks.extend(form.remarks(stage))
                return previews.effects(stage)

            context |= {
                "report": change(author, preview).as_lists(),
                "remarks": remarks,
                "seal": seal,
            }
        except Refusal as refusal:
            form.add_error(None, forms.ValidationError(refusal.lines))
    return desk_page(request, "change", title, form=form, **context)


def _saved(request: HttpRequest, report: Report) -> HttpResponse:
    if report.import_:
        publisher.work_off(timezone.now())
        messages.success(request, _("Saved as %(import)s.") % {"import": report.import_})
    else:
        messages.info(request, _("This was known already, so nothing was stored."))
    return redirect("admin:index")
