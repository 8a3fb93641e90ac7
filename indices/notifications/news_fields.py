"""The choice of news, as the subscription form and the webhook form both ask for it."""

from django import forms
from django.utils.translation import gettext_lazy as _

from indices.models import index_names


def indices_field() -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=_("Indices"),
        choices=index_names,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": _("Choose at least one index.")},
    )


def corrections_only_field() -> forms.BooleanField:
    choices = {False: _("All publications, and corrections"), True: _("Corrections only")}
    widget = forms.RadioSelect(choices=choices.items())
    return forms.BooleanField(label=_("What to send"), required=False, initial=False, widget=widget)
