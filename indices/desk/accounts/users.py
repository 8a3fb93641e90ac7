"""Users, and inviting new ones."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.admin.models import LogEntry
from django.contrib.auth.admin import GroupAdmin, UserAdmin
from django.contrib.auth.forms import AdminPasswordChangeForm, UserChangeForm
from django.contrib.auth.models import Group, User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils import timezone, translation
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_static import admin as recovery_codes

from indices import roles
from indices.desk import form_recovery
from indices.desk.accounts import links, passwords, second_factor, user_changes
from indices.desk.pages import desk_page
from indices.ledger import events
from indices.models import Event
from indices.models.tokens import PasswordLink
from marketdata.errors import Refusal

ROLE_NAMES = {roles.DATA_ENTRY: _("Data entry"), roles.APPROVAL: _("Approval")}
_ROLE_FIELDS = {"data_entry": roles.DATA_ENTRY, "approval": roles.APPROVAL}

admin.site.unregister([User, Group])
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
    user_changes.record(user, None, by=by, now=timezone.now())
    return user


def _acting(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def _as_form_error(leaving: User) -> None:
    try:
        user_changes.check_a_superuser_remains([leaving])
    except Refusal as refusal:
        raise forms.ValidationError(str(refusal)) from None


class _PersonForm(UserChangeForm):  # type: ignore[type-arg]
    def clean(self) -> None:
        super().clean()
        if not all(map(self.cleaned_data.get, ("is_active", "is_staff", "is_superuser"))):
            _as_form_error(self.instance)

    def clean_username(self) -> str:
        name: str = self.cleaned_data["username"]
        others = User.objects.exclude(pk=self.instance.pk).filter(username__iexact=name)
        if "username" in self.changed_data and others.exists():
            raise forms.ValidationError(gettext("Another user has this name already."))
        return name


class _PasswordForm(AdminPasswordChangeForm):  # type: ignore[type-arg]
    def clean_usable_password(self) -> str:
        choice: str = self.cleaned_data["usable_password"]
        if choice == "false":
            _as_form_error(self.user)
        return choice


@admin.register(User)
class PersonAdmin(UserAdmin):  # type: ignore[type-arg]
    form = _PersonForm
    change_password_form = _PasswordForm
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

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if change and not (obj.is_active and obj.is_staff and obj.is_superuser):
            user_changes.check_a_superuser_remains([obj])
        form.before = user_changes.state_of(User.objects.get(pk=obj.pk)) if change else None
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        user_changes.record(form.instance, form.before, by=_acting(request), now=timezone.now())

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> Any:
        response = super().user_change_password(request, id, form_url)
        if request.method == "POST" and response.status_code == 302:
            subject = str(self.get_object(request, id))
            events.record(
                Event.Kind.PASSWORD_SET, user=_acting(request), now=timezone.now(), subject=subject
            )
        return response

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django refuses to delete as long as anything is listed as protected."""
        deleted, counts, permissions, protected = super().get_deleted_objects(objs, request)
        protected = list(protected)
        try:
            user_changes.check_a_superuser_remains(objs)
        except Refusal as refusal:
            protected.append(str(refusal))
        # Django's log of the desk would go with its author.
        if _acting(request) in objs or LogEntry.objects.filter(user__in=objs).exists():
            protected.append(
                gettext("The audit trail names this user. Take away “Active” instead.")
            )
        return deleted, counts, permissions, protected

    def delete_model(self, request: HttpRequest, obj: User) -> None:
        self.delete_queryset(request, User.objects.filter(pk=obj.pk))

    @transaction.atomic
    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> None:
        user_changes.check_a_superuser_remains(queryset)
        for user in queryset:
            events.record(
                Event.Kind.USER_DELETED,
                user=_acting(request),
                now=timezone.now(),
                subject=str(user),
            )
        queryset.delete()

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        """`delete_queryset` records it."""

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
            second_factor.remove(user, by=_acting(request))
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
        if "new" in request.POST:
            links.put_in_force(links.new(person, timezone.now()), by=_acting(request))
            messages.success(request, gettext("Here is a new link. The old one no longer works."))
            return redirect("admin:password_link", pk)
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
        address = passwords.link_for(request, person)
        return desk_page(
            request,
            "people/link",
            gettext("Link for %(name)s") % {"name": person.get_full_name() or person},
            person=person,
            roles=self.role_names(person),
            link=address,
            ends_at=links.ends_at(PasswordLink.objects.get(user=person)),
        )


@admin.register(Group)
class _RoleAdmin(GroupAdmin):
    def save_model(self, request: HttpRequest, obj: Group, form: Any, change: bool) -> None:
        form.before = user_changes.state_of_role(Group.objects.get(pk=obj.pk)) if change else None
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        after = user_changes.state_of_role(form.instance)
        self._record(request, form.instance, before=form.before, after=after)

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        for group in queryset:
            self._record(request, group, before=user_changes.state_of_role(group))

    def _record(self, request: HttpRequest, group: Group, **states: Any) -> None:
        user, now = _acting(request), timezone.now()
        events.record(Event.Kind.ROLE_CHANGED, user=user, now=now, subject=group.name, **states)
