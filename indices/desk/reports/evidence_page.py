"""Finding a value, and downloading its evidence pack."""

import tempfile

from django import forms
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry.entry_forms import read_period
from indices.desk.pages import desk_page, require
from indices.ledger import catalogue
from indices.models import Version, index_names
from indices.oversight.evidence import pack
from indices.oversight.evidence.dossier import Dossier
from marketdata.cells import BadCell
from marketdata.errors import Refusal, quoted

# The full pack holds the source files too.
_NEEDED = "indices.view_version", "marketdata.view_import"
_MOST_SUGGESTED = 10


class _ValueForm(forms.Form):
    index = forms.ChoiceField(label=_("Index"), choices=index_names)
    period = forms.CharField(
        label=_("Period"), max_length=40, help_text=_("Such as 2026-12-21, 2027-01 or 2027-Q1.")
    )
    public = forms.BooleanField(required=False, widget=forms.HiddenInput)
    dossier: Dossier

    def clean(self) -> None:
        if self.errors:
            return
        index, text = catalogue.get(self.cleaned_data["index"]), self.cleaned_data["period"]
        try:
            period = read_period(text, index)
            self.dossier = Dossier(index, period, is_public=self.cleaned_data["public"])
        except BadCell as error:
            self.add_error("period", f"{quoted(text)} {error}.")
        except Refusal as refusal:
            self.add_error("period", str(refusal))


def download(request: HttpRequest) -> HttpResponseBase:
    for permission in _NEEDED:
        require(request, permission)
    form = _ValueForm(request.GET or None)
    if not form.is_valid():
        corrected = Version.objects.filter(number__gt=1).defer("working", "inputs")
        latest = corrected.order_by("-sequence")[:_MOST_SUGGESTED]
        title = gettext("Evidence pack")
        return desk_page(request, "reports/evidence", title, form=form, corrected=latest)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    pack.write(form.dossier, file, timezone.now())
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=pack.file_name(form.dossier))
