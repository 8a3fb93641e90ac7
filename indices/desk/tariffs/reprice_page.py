"""Uploading a table of contracts, watching it being priced, and fetching the result."""

import contextlib
from pathlib import PurePath
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone, translation
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from kombu.exceptions import OperationalError

from indices import tasks
from indices.desk.pages import desk_page, require
from indices.desk.tariffs.tariff_form import read_month
from indices.exports import export_files
from indices.fields import CellField
from indices.tariffs.book.prices import month_of
from indices.tariffs.clause_fields import ALL_FIELDS, NOT_TERMS, label_of
from indices.tariffs.quantities import Spelling
from indices.tariffs.repricing import contract_table, result_files, runs
from indices.tariffs.repricing.result_files import Format
from marketdata.errors import Refusal

_CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class _RepriceForm(forms.Form):
    file = forms.FileField(label=_("Table of contracts"))
    month = CellField(
        read_month, label=_("Month of the new price"), help_text=_("A month, like 2027-01.")
    )
    estimate = forms.BooleanField(
        label=_("Use estimates for values that are not yet published"), required=False
    )
    result_format = forms.ChoiceField(label=_("Result as"), choices=Format.choices)

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        try:
            contract_table.check_size(file.size or 0)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return file


def upload(request: HttpRequest) -> HttpResponse:
    user, now = require(request, runs.PERMISSION), timezone.now()
    form = _RepriceForm(initial={"month": str(month_of(now) + 1)})
    if request.method == "POST":
        form = _RepriceForm(request.POST, request.FILES)
    if not form.is_valid():
        return desk_page(
            request,
            "tariffs/reprice",
            _("Reprice contracts"),
            form=form,
            runs=runs.of_user(user, now),
            most_rows=contract_table.MOST_ROWS,
            columns=[(name, label_of(name)) for name in ALL_FIELDS if name not in NOT_TERMS],
        )
    given = form.cleaned_data
    run = runs.receive(
        given["file"].name,
        given["file"].read(),
        given["month"],
        at_estimates=given["estimate"],
        form=Format(given["result_format"]),
        user=user,
        now=now,
    )
    if given["file"].size <= runs.INLINE_BYTES:
        tasks.work_on_repricing(run.pk)
    else:
        # With the broker down, the next tick finds it.
        with contextlib.suppress(OperationalError):
            tasks.work_on_repricing.apply_async((run.pk,), retry=False)
    return redirect("admin:reprice_result", run.pk)


def result(request: HttpRequest, pk: int) -> HttpResponse:
    user = require(request, runs.PERMISSION)
    run = runs.of_user(user, timezone.now()).filter(pk=pk).first()
    if run and request.method != "POST":
        return desk_page(request, "tariffs/result", run.file_name, run=run, summary=run.summary)
    if run and "discard" in request.POST:
        run.delete()
        messages.success(request, gettext("The contracts and their result are deleted."))
    elif run and (content := runs.take_result(run)) is not None:
        stem = f"{PurePath(run.file_name).stem[:100]}-prices-{run.month:%Y-%m}"
        return _attachment(content, stem, Format(run.result_format).extension)
    elif run:
        return redirect(request.path)
    else:
        gone = gettext("That result is gone. It is kept only until it is fetched, or for a day.")
        messages.info(request, gone)
    return redirect("admin:reprice")


def example(request: HttpRequest) -> HttpResponse:
    require(request, runs.PERMISSION)
    is_german = Spelling.of_language(translation.get_language()) is Spelling.GERMAN
    return _attachment(result_files.example(for_excel=is_german), "contracts-example", "csv")


def _attachment(content: bytes, stem: str, extension: str) -> HttpResponse:
    disposition = content_disposition_header(True, export_files.file_name(stem, extension))
    return HttpResponse(
        content, _CONTENT_TYPES[extension], headers={"Content-Disposition": disposition}
    )
