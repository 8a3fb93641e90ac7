"""Uploading files, and browsing and withdrawing imports."""

import contextlib
import dataclasses
import tempfile
from pathlib import Path
from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.models import User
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
from indices.desk.imports.mapping_form import AnswersForm
from indices.desk.imports.upload_forms import OptionsForm, SourceForm
from indices.desk.imports.upload_forms import UploadForm as UploadForm
from indices.desk.pages import desk_page, previewed_change, require
from indices.desk.records.record_admin import ReadOnlyAdmin, RetractionForm
from indices.intake import previews, uploads
from indices.models import Upload
from marketdata import clock
from marketdata.errors import Refusal, printable
from marketdata.importing import entries, rights
from marketdata.models import Import, SourceFile
from marketdata.storage import bulk
from marketdata.storage import source_files as stored_files

UPLOAD = rights.UPLOAD
_LISTED = ("revision", "created_at", "origin", "description", "user", "stands")


class WithdrawalForm(RetractionForm):
    intro = _(
        "Nothing is deleted. Its records no longer count, unless another import delivered them too."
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
    fields = [*_LISTED, "reason", "findings", "source_files", "repeated_by"]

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

    @admin.display(description=_("also delivered by"))
    def repeated_by(self, import_: Import) -> str:
        rows = [(other.pk, other) for other in entries.repeaters(import_)]
        return format_html_join("", '<p><a href="../../{}/change/">{}</a></p>', rows) or "–"

    def tools(self, request: HttpRequest, obj: Any) -> dict[str, str]:
        may_withdraw = all(map(request.user.has_perm, _permissions_to_withdraw(obj)))
        is_open = not obj.is_withdrawn and obj.can_be_withdrawn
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
        posted = (request.POST, request.FILES) if request.method == "POST" else ()
        form = UploadForm(*posted, user=user, initial={"source": request.GET.get("source")})
        if not form.is_valid():
            return desk_page(request, "upload", _("Upload market data"), form=form)
        with tempfile.TemporaryDirectory() as folder:
            files = []
            for number, file in enumerate(form.cleaned_data["chosen"]):
                files.append(stored_files.Source(printable(file.name), Path(folder, str(number))))
                with files[-1].path.open("wb") as copy:
                    copy.writelines(file.chunks())
            try:
                upload = uploads.receive(files, form.options(), user, timezone.now())
            except Refusal as refusal:
                form.add_error(None, str(refusal))
                return desk_page(request, "upload", _("Upload market data"), form=form)
        return _start(upload)

    def upload_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        user = require(request, UPLOAD)
        upload = get_object_or_404(Upload, pk=pk, user=user)
        explains = upload.state == Upload.State.REFUSED or "check" in request.POST
        explains |= upload.state == Upload.State.PREVIEWED and "explain" in request.GET
        chosen, form = (
            uploads.options_of(upload),
            _form_of(request, upload, user, explains=explains),
        )
        picked = request.POST if "use" in request.POST else None
        source_form = SourceForm(picked, initial={"source": chosen.source})
        if source_form.is_valid():
            source = source_form.cleaned_data["source"]
            uploads.reconsider(upload, dataclasses.replace(chosen, source=source, answers=()))
            return _start(upload)
        # What was changed after the preview would otherwise be dropped without a word.
        is_edited = "import" in request.POST and form.has_changed()
        if request.method == "POST" and not (is_edited or request.POST.keys() & {"check", "use"}):
            # A double click, or a second tab, must not confirm a preview that it has not shown.
            if request.POST.get("import", "") in ("", upload.result.get("shown")):
                uploads.confirm(upload)
            return _start(upload)
        if form.is_valid():
            options = form.options()
            if not explains:
                messages.warning(request, _("Your answers changed, so here is a new preview."))
                options = dataclasses.replace(options, source=chosen.source, answers=chosen.answers)
            uploads.reconsider(upload, options)
            return _start(upload)
        context = {"upload": upload, "report": upload.result, "explains": explains}
        return desk_page(
            request, "upload_state", str(upload), form=form, source_form=source_form, **context
        )

    def file_view(self, request: HttpRequest, pk: int) -> StreamingHttpResponse:
        require(request, "marketdata.view_import")
        kept = get_object_or_404(SourceFile, pk=pk, batch__revision__gt=0)
        headers = {"Content-Disposition": content_disposition_header(True, kept.name)}
        return StreamingHttpResponse(
            stored_files.content(kept), "application/octet-stream", headers=headers
        )

    def withdraw_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        import_ = get_object_or_404(self.get_queryset(request), pk=pk)
        for permission in _permissions_to_withdraw(import_):
            require(request, permission)
        form = WithdrawalForm(request.POST or None)
        form.known_spans = import_.delivered_spans
        return previewed_change(
            request,
            form,
            f"{gettext('Withdraw')}: {import_}",
            lambda author, preview: entries.withdraw(import_, author, preview),
        )


def _form_of(request: HttpRequest, upload: Upload, user: User, *, explains: bool) -> OptionsForm:
    if explains:
        return AnswersForm(
            request.POST if "check" in request.POST else None, user=user, upload=upload
        )
    posted = request.POST if "import" in request.POST else None
    return OptionsForm(posted, user=user, initial=upload.options)


def _permissions_to_withdraw(import_: Import) -> set[str]:
    """As many as voiding each of its records would take."""
    names = {span.kind for span in import_.delivered_spans}
    kinds = [kind for kind in bulk.record_models() if kind.__name__ in names]
    return set(map(rights.to_retract, kinds)) or {rights.RETRACT}


def _start(upload: Upload) -> HttpResponse:
    if uploads.is_small(upload):
        _try_at_once(upload)
    else:
        _hand_over(upload)
    return redirect("admin:marketdata_import_upload", upload.pk)


def _try_at_once(upload: Upload) -> None:
    now = timezone.now()
    if clock.watch(now):
        return
    try:
        uploads.work_on(upload.pk, now, in_request=True)
    except previews.TakesLong:
        _hand_over(upload)


def _hand_over(upload: Upload) -> None:
    # With the broker down, the next tick finds it.
    with contextlib.suppress(OperationalError):
        tasks.work_on_upload.apply_async((upload.pk,), retry=False)
