"""Users, and inviting new ones."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_static import admin as recovery_codes

from indices import roles
from indices.desk import form_recovery
from indices.desk.accounts import passwords, second_factor
from indices.desk.pages import desk_page

ROLE_NAMES = {roles.DATA_ENTRY: _("Data entry"), roles.APPROVAL: _("Approval")}
_ROLE_FIELDS = {"data_entry": roles.DATA_ENTRY, "approval": roles.APPROVAL}

admin.site.unregister(User)
# Recovery codes are their owner's alone.
admin.site.unregister(recovery_codes.StaticDevice)


class InvitationForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=150)
    email = forms.EmailField(
        label=_("E-mail address"), max_length=150, help_text=_("It is also the user name.")
    )
    data_entry = forms.BooleanField(
        label=ROLE_NAMES[roles.DATA_ENTRY],
        required=False,
        help_text=_("Uploads, enters and voids market data."),
    )
    approval = forms.BooleanField(
        label=ROLE_NAMES[roles.APPROVAL],
        required=False,
        help_text=_("Approves corrections and suspect data, and changes calendar and methodology."),
    )

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"].lower()
        if known := User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email)).first():
            # With two logins, one person could be all four eyes.
            text = gettext("This address belongs to the user %(name)s already.")
            raise forms.ValidationError(text % {"name": known})
        User.username_validator(email)
        return email

    def clean(self) -> None:
        for field, role in _ROLE_FIELDS.items():
            if self.cleaned_data.get(field) and not Group.objects.filter(name=role).exists():
                self.add_error(field, gettext("This group has been renamed or deleted."))

    def groups(self) -> QuerySet[Group]:
        ticked = [role for field, role in _ROLE_FIELDS.items() if self.cleaned_data[field]]
        return Group.objects.filter(name__in=ticked)


def _role_name(group: Group) -> str:
    return str(ROLE_NAMES.get(group.name, group.name))


class _RolesField(forms.ModelMultipleChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Group) -> str:
        return _role_name(obj)


def require_superuser(user: Any) -> None:
    if not (user.is_active and user.is_superuser):
        raise PermissionDenied


@transaction.atomic
def invite(*, name: str, email: str, groups: QuerySet[Group], by: Any) -> User:
    """A staff user who has no password until they follow their link."""
    require_superuser(by)
    first, _space, last = name.rpartition(" ")
    user = User.objects.create_user(email, email, first_name=first, last_name=last, is_staff=True)
    user.groups.set(groups)
    return user


@admin.register(User)
class PersonAdmin(UserAdmin):  # type: ignore[type-arg]
    change_list_template = "desk/people/list.html"
    change_form_template = "desk/people/person.html"
    add_form_template = "desk/people/add.html"
    list_display = ["username", "full_name", "role_names", "state", "has_app", "last_login"]
    list_filter = []
    actions = ["remove_codes"]
    fieldsets = [
        (None, {"fields": ["username", "first_name", "last_name", "email", "last_login"]}),
        (_("Permissions"), {"fields": ["groups", "is_active", "is_staff", "is_superuser"]}),
        (_("Single permissions"), {"fields": ["user_permissions"], "classes": ["collapse"]}),
    ]
    readonly_fields = ["last_login"]
    filter_horizontal = []

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "groups":
            return _RolesField(
                Group.objects.all(),
                label=capfirst(_("roles")),
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )
        return super().formfield_for_manytomany(db_field, request, **kwargs)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    @admin.display(description=_("name"), ordering="last_name")
    def full_name(self, user: User) -> str:
        return user.get_full_name()

    @admin.display(description=_("roles"))
    def role_names(self, user: User) -> str:
        names = list(map(_role_name, user.groups.all()))
        if user.is_superuser:
            names = [gettext("Superuser"), *names]
        return ", ".join(names) or "–"

    @admin.display(description=_("state"))
    def state(self, user: User) -> str:
        if not (user.is_active and user.is_staff):
            return gettext("no access")
        return gettext("active") if user.has_usable_password() else gettext("invited")

    @admin.display(description=_("One-time codes"), boolean=True)
    def has_app(self, user: User) -> bool:
        return second_factor.has_app(user)

    def has_superuser_permission(self, request: HttpRequest) -> bool:
        return bool(request.user.is_superuser)

    @admin.action(description=_("Remove one-time codes (lost phone)"), permissions=["superuser"])
    def remove_codes(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            second_factor.remove(user)
            self.log_change(request, user, "Removed the one-time codes.")
        messages.success(request, gettext("The old app and the recovery codes no longer work."))

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("invite/", guarded(self.invite_view), name="invite"),
            path("<int:pk>/link/", guarded(self.link_view), name="password_link"),
            *super().get_urls(),
        ]

    def invite_view(self, request: HttpRequest) -> HttpResponse:
        require_superuser(request.user)
        form = InvitationForm(form_recovery.posted(request))
        if not (request.POST and form.is_valid()):
            return desk_page(request, "people/invite", _("Invite someone"), form=form)
        name, email = form.cleaned_data["name"], form.cleaned_data["email"]
        user = invite(name=name, email=email, groups=form.groups(), by=request.user)
        self.log_addition(request, user, f"Invited. Roles: {self.role_names(user)}")
        return redirect("admin:password_link", user.pk)

    def link_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require_superuser(request.user)
        person = get_object_or_404(User, pk=pk)
        if person.email and (language := request.POST.get("language")) in dict(settings.LANGUAGES):
            try:
                with translation.override(language):
                    passwords.mail_link(request, person)
            except (OSError, ValueError) as error:
                text = gettext("The mail could not be sent (%(cause)s). Copy the link instead.")
                messages.error(request, text % {"cause": error})
            else:
                text = gettext("The link was sent to %(address)s.")
                messages.success(request, text % {"address": person.email})
            return redirect("admin:password_link", pk)
        return desk_page(
            request,
            "people/link",
            gettext("Link for %(name)s") % {"name": person.get_full_name() or person},
            person=person,
            roles=self.role_names(person),
            link=passwords.link_for(request, person),
            days=passwords.link_days(),
        )
