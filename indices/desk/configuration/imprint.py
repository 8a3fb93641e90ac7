"""The operator's name, imprint and terms."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk import form_recovery
from indices.desk.accounts.users import require_superuser
from indices.desk.pages import desk_page
from indices.models.identity import SETTINGS, Identity


class IdentityForm(forms.ModelForm[Identity]):
    class Meta:
        model = Identity
        fields = list(SETTINGS)
        widgets = {name: forms.Textarea({"rows": 6}) for name in ("imprint", "terms")}
        help_texts = {
            "name": _("Shown at the foot of each page, in downloads and in mails."),
            "imprint": _("Plain text. An empty line starts a paragraph."),
            "terms": _("Shown beside the imprint, and named in downloads."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, setting in SETTINGS.items():
            if fixed := getattr(settings, setting):
                self.initial[name] = fixed
                field = self.fields[name]
                field.disabled, field.validators = True, []
                field.help_text = gettext("Set on the server by %(name)s, which wins.") % {
                    "name": setting
                }

    def clean(self) -> dict[str, Any]:
        # What was stored for a field that the environment sets counts again once it is unset.
        stored = {
            name: getattr(self.instance, name) for name in SETTINGS if self.fields[name].disabled
        }
        return {n: text.replace("\r\n", "\n") for n, text in self.cleaned_data.items()} | stored


@admin.register(Identity)
class IdentityAdmin(admin.ModelAdmin[Identity]):
    """One form, in the place of the list."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return bool(request.user.is_superuser)

    def get_urls(self) -> list[URLPattern]:
        return [path("", self.admin_site.admin_view(self.edit), name="indices_identity_changelist")]

    def edit(self, request: HttpRequest) -> HttpResponse:
        require_superuser(request.user)
        stored = Identity.objects.first() or Identity(id=1)
        form = IdentityForm(form_recovery.posted(request), instance=stored)
        if not (request.POST and form.is_valid()):
            title = capfirst(gettext("name, imprint and terms"))
            return desk_page(request, "people/imprint", title, form=form)
        self.log_change(request, form.save(), f"Changed: {', '.join(form.changed_data)}")
        messages.success(request, gettext("Saved. The public pages show it now."))
        return redirect("admin:indices_identity_changelist")
