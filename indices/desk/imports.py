"""Uploading files, and browsing and withdrawing imports."""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import linebreaksbr
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from kombu.exceptions import OperationalError

from indices import tasks
from indices.desk.pages import desk_page, previewed_change, require
from indices.desk.records import RETRACT, ReadOnlyAdmin, RetractionForm
from indices.intake import rules, uploads
from indices.models import Upload
from marketdata import bulk
from marketdata.errors import Refusal, printable
from marketdata.importing import entries, sources
from marketdata.layouts.base import Options
from marketdata.models import Import, SourceFile
from marketdata.readers import limits

UPLOAD = "marketdata.add_import"
_LISTED = ("revision", "created_at", "origin", "description", "user", "stands")


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _SeveralFiles

    def clean(self, data: Any, initial: Any = None) -> list["UploadedFile[bytes]"]:
        files = [forms.FileField.clean(self, each) for each in data or [None]]
        for file in files:
            try:
                limits.check_size(file.size)
            except Refusal as refusal:
                raise forms.ValidationError(f"{file.name}: {refusal}") from None
        return files


def _choice(label: Any, choices: dict[str, Any], help_text: Any) -> forms.ChoiceField:
    choices = {"": _("as the file shows")} | choices
    return forms.ChoiceField(label=label, choices=choices, required=False, help_text=help_text)


class UploadForm(forms.Form):
    chosen = _FilesField(
        label=_("Files"),
        help_text=_("CSV, TSV, XLSX or JSON, from CEGH, from EEX or in our own layouts."),
    )
    index = _choice(
        _("Index (--index)"),
        {slug: slug for slug in rules.SERIES},
        _("For a bare series of dates and values."),
    )
    adopt = forms.BooleanField(
        label=_("Adopt official values (--adopt)"),
        required=False,
        help_text=_(
            "Publishes them for due periods that have no inputs. "
            "CEGH gives its values for information and not for commercial use."
        ),
    )
    decimal_mark = _choice(
        _("Decimal mark (--decimal-mark)"),
        {".": _("point"), ",": _("comma")},
        _("Only needed if a volume such as 1.200 is ambiguous."),
    )
    date_order = _choice(
        _("Order in dates (--date-order)"),
        {"dmy": _("day first"), "mdy": _("month first")},
        _("Only needed if a date such as 03/04/2026 is ambiguous."),
    )


class WithdrawalForm(RetractionForm):
    intro = _(
        "Nothing is deleted. Its records no longer count, even those that a later import repeated "
        "unchanged. If that later file is right, import it again afterwards."
    )


@admin.register(Import)
class ImportAdmin(ReadOnlyAdmin):
    change_form_template = "desk/object.html"
    list_display = _LISTED
    list_display_links = ["revision", "description"]
    list_filter = ["origin"]
    list_select_related = ["user"]
    search_fields = ["description", "reason"]
    ordering = ["-revision"]
    fields = [*_LISTED, "reason", "findings", "source_files"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Import]:
        withdrawals = Import.objects.filter(withdraws=OuterRef("pk"), revision__gt=0)
        active = Import.objects.filter(revision__gt=0).order_by("-revision")
        return active.annotate(is_withdrawn=Exists(withdrawals))

    @admin.display(description=_("counts"), boolean=True)
    def stands(self, import_: Any) -> bool:
        return not import_.is_withdrawn

    @admin.display(description=_("report"))
    def findings(self, import_: Import) -> str:
        return linebreaksbr(import_.report)

    @admin.display(description=_("Files"))
    def source_files(self, import_: Import) -> str:
        rows = import_.files.values_list("pk", "name", "sha256")
        return format_html_join("", '<p><a href="../../file/{}/">{}</a><br>SHA-256 {}</p>', rows)

    def tools(self, request: HttpRequest, obj: Any) -> dict[str, str]:
        may_withdraw = all(map(request.user.has_perm, _permissions_to_withdraw(obj)))
        is_open = not obj.is_withdrawn and obj.origin != Import.Origin.RETRACTION
        return {gettext("Withdraw"): "../withdraw/"} if may_withdraw and is_open else {}

    def get_urls(self) -> list[Any]:
        return [
            self.url("upload/<int:pk>/", self.upload_view, "upload"),
            self.url("file/<int:pk>/", self.file_view, "file"),
            self.url("<int:pk>/withdraw/", self.withdraw_view, "withdraw"),
            *super().get_urls(),
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        user = require(request, UPLOAD)
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if not form.is_valid():
            return desk_page(request, "upload", _("Upload market data"), form=form)
        with tempfile.TemporaryDirectory() as folder:
            files = []
            for number, file in enumerate(form.cleaned_data.pop("chosen")):
                files.append(sources.Source(printable(file.name), Path(folder, str(number))))
                with files[-1].path.open("wb") as copy:
                    copy.writelines(file.chunks())
            upload = uploads.receive(files, Options(**form.cleaned_data), user, timezone.now())
        return _start(upload)

    def upload_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        upload = get_object_or_404(Upload, pk=pk, user=require(request, UPLOAD))
        if request.method == "POST":
            uploads.confirm(upload)
            return _start(upload)
        if upload.state == Upload.State.DONE and not upload.batch:
            messages.info(request, gettext("This was known already, so nothing was stored."))
        return desk_page(request, "upload_state", str(upload), upload=upload, report=upload.result)

    def file_view(self, request: HttpRequest, pk: int) -> StreamingHttpResponse:
        require(request, "marketdata.view_import")
        kept = get_object_or_404(SourceFile, pk=pk, batch__revision__gt=0)
        headers = {"Content-Disposition": content_disposition_header(True, kept.name)}
        return StreamingHttpResponse(
            sources.content(kept), "application/octet-stream", headers=headers
        )

    def withdraw_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        import_ = get_object_or_404(self.get_queryset(request), pk=pk)
        for permission in _permissions_to_withdraw(import_):
            require(request, permission)
        return previewed_change(
            request,
            WithdrawalForm(request.POST or None),
            f"{gettext('Withdraw')}: {import_}",
            lambda author, preview: entries.withdraw(import_, author, preview),
        )


def _permissions_to_withdraw(import_: Import) -> set[str]:
    """As many as voiding each of its records would take."""
    kinds = {span.kind for span in import_.spans}
    admins: list[Any] = [
        admin.site.get_model_admin(model)
        for model in bulk.record_models().values()
        if model.kind() in kinds
    ]
    return {permission for each in admins for permission in each.void_permissions()} or {RETRACT}


def _start(upload: Upload) -> HttpResponse:
    if uploads.is_small(upload):
        tasks.work_on_upload(upload.pk)
    else:
        # With the broker down, the next tick finds it.
        with contextlib.suppress(OperationalError):
            tasks.work_on_upload.apply_async((upload.pk,), retry=False)
    return redirect("admin:marketdata_import_upload", upload.pk)
