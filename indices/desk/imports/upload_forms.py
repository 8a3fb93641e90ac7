"""The files of an upload, its source and its options."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib.auth.models import User
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indices import roles
from indices.intake import rules
from marketdata.columns.base import Options
from marketdata.columns.questions import Choices, Given
from marketdata.errors import Refusal
from marketdata.models.answers import Profile
from marketdata.readers import limits

if TYPE_CHECKING:
    from django.core.files.uploadedfile import UploadedFile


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


def _choice(
    label: StrOrPromise, choices: Choices, help_text: StrOrPromise = ""
) -> forms.ChoiceField:
    offered = {"": _("as the file shows"), **choices}
    return forms.ChoiceField(label=label, choices=offered, required=False, help_text=help_text)


def _source_field() -> forms.ChoiceField:
    def choices() -> dict[str, StrOrPromise]:
        names = Profile.objects.order_by("key").values_list("name", flat=True)
        return {"": _("none"), **{name: name for name in names}}

    help_text = _("Who sent it. The file is read by what was said about this sender's files.")
    return forms.ChoiceField(
        label=_("Source"), choices=choices, required=False, help_text=help_text
    )


class OptionsForm(forms.Form):
    index = forms.ChoiceField(
        label=_("Index"),
        choices=lambda: {"": _("as the file shows"), **rules.series_names()},
        required=False,
        help_text=_("For a bare series of dates and values."),
    )
    adopt = forms.BooleanField(
        label=_("Adopt official values"),
        required=False,
        help_text=_(
            "Publishes them for due periods that have no inputs. "
            "CEGH gives its values for information and not for commercial use."
        ),
    )
    decimal_mark = _choice(
        _("Decimal mark"),
        {".": _("point"), ",": _("comma")},
        _("Only needed if a volume such as 1.200 is ambiguous."),
    )
    date_order = _choice(
        _("Order in dates"),
        {"dmy": _("day first"), "mdy": _("month first")},
        _("Only needed if a date such as 03/04/2026 is ambiguous."),
    )

    def __init__(self, *args: Any, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # One who sends it all the same is told why not, by the function that writes.
        if user and not user.has_perm(roles.APPROVE) and "adopt" not in self.data:
            del self.fields["adopt"]

    def option_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in OptionsForm.base_fields]

    def options(self) -> Options:
        chosen = {field.name: self.cleaned_data[field.name] for field in self.option_fields()}
        return Options(**chosen, answers=list(self.answers()))

    def answers(self) -> Iterator[Given]:
        return iter(())


class UploadForm(OptionsForm):
    field_order = ["chosen"]
    chosen = _FilesField(
        label=_("Files"),
        help_text=_(
            "CSV, Excel, ODS or JSON, also in ZIP or gzip, from CEGH, EEX or anywhere else."
        ),
    )

    source = _source_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not Profile.objects.exists() and not self.data.get("source"):
            del self.fields["source"]

    def options(self) -> Options:
        return dataclasses.replace(super().options(), source=self.cleaned_data.get("source", ""))


class SourceForm(forms.Form):
    source = _source_field()

    def has_choices(self) -> bool:
        return Profile.objects.exists()
