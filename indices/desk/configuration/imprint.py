"""The operator's name, the site's title and logo, imprint and terms."""

import re
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk import form_recovery
from indices.desk.accounts.users import require_superuser
from indices.desk.pages import desk_page
from indices.models.identity import SETTINGS, Identity

_MOST_KILOBYTES = 200
# By how a file of each type begins.
_LOGO_TYPES = {
    "image/png": re.compile(rb"\x89PNG\r\n\x1a\n"),
    "image/jpeg": re.compile(rb"\xff\xd8\xff"),
    "image/webp": re.compile(rb"RIFF.{4}WEBP", re.DOTALL),
    "image/svg+xml": re.compile(rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<svg[\s>]"),
}
_ONE_LINE = "name", "title", "disclaimer", "disclaimer_de"


class IdentityForm(forms.ModelForm[Identity]):
    new_logo = forms.FileField(
        label=_("Logo"),
        required=False,
        help_text=_("PNG, JPEG, WebP or SVG, up to 200 kB. It stands beside the site's title."),
    )
    removes_logo = forms.BooleanField(label=_("Remove the logo"), required=False)
    field_order = ["name", "title", "new_logo", "removes_logo"]

    class Meta:
        model = Identity
        fields = [*_ONE_LINE, "imprint", "terms"]
        widgets = {name: forms.Textarea({"rows": 6}) for name in ("imprint", "terms")}
        help_texts = {
            "name": _("Shown at the foot of each page, in downloads and in mails."),
            "title": _("At the top of each page. If empty: “CEGH index portal”."),
            "disclaimer": _(
                "At the foot of each page. If empty: “This portal is not CEGH or EEX.”"
            ),
            "imprint": _("Plain text. An empty line starts a paragraph."),
            "terms": _("Shown beside the imprint, and named in downloads."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.logo_type:
            del self.fields["removes_logo"]
        for name, setting in SETTINGS.items():
            if fixed := getattr(settings, setting):
                self.initial[name] = fixed
                field = self.fields[name]
                field.disabled, field.validators = True, []
                field.help_text = gettext("Set on the server by %(name)s, which wins.") % {
                    "name": setting
                }

    def clean_new_logo(self) -> tuple[bytes, str] | None:
        if not (file := self.cleaned_data["new_logo"]):
            return None
        if file.size > _MOST_KILOBYTES * 1000:
            raise forms.ValidationError(gettext("The logo is larger than 200 kB."))
        content = file.read()
        for content_type, beginning in _LOGO_TYPES.items():
            if beginning.match(content):
                return content, content_type
        raise forms.ValidationError(gettext("This is no PNG, JPEG, WebP or SVG picture."))

    def clean(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        if cleaned.get("new_logo"):
            self.instance.logo, self.instance.logo_type = cleaned["new_logo"]
        elif cleaned.get("removes_logo"):
            self.instance.logo, self.instance.logo_type = b"", ""
        for name, text in list(cleaned.items()):
            if isinstance(text, str):
                # The short ones also go into the subjects of mails.
                one_line = " ".join(text.split())
                cleaned[name] = one_line if name in _ONE_LINE else text.replace("\r\n", "\n")
        # What was stored for a field that the environment sets counts again once it is unset.
        stored = {
            name: getattr(self.instance, name) for name in SETTINGS if self.fields[name].disabled
        }
        return cleaned | stored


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
        form = IdentityForm(form_recovery.posted(request), request.FILES or None, instance=stored)
        if not (request.POST and form.is_valid()):
            title = gettext("Name, logo and imprint")
            return desk_page(request, "people/imprint", title, form=form)
        changed = [str(form.fields[name].label) for name in form.changed_data]
        self.log_change(request, form.save(), [{"changed": {"fields": changed}}])
        messages.success(request, gettext("Saved. The public pages show it now."))
        return redirect("admin:indices_identity_changelist")
