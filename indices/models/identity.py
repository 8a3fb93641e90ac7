"""What the portal says about its operator."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

SETTINGS = {"name": "CEGH_OPERATOR_NAME", "imprint": "CEGH_IMPRINT", "terms": "CEGH_TERMS"}


class Identity(models.Model):
    """As it was set in the desk. There is one row at most."""

    name = models.CharField(_("operator's name"), max_length=200, blank=True)
    imprint = models.TextField(_("imprint"), max_length=10_000, blank=True)
    terms = models.TextField(_("terms"), max_length=10_000, blank=True)
    title = models.CharField(_("site title"), max_length=60, blank=True)
    disclaimer = models.CharField(_("sentence about CEGH and EEX"), max_length=300, blank=True)
    disclaimer_de = models.CharField(_("the same in German"), max_length=300, blank=True)
    logo = models.BinaryField(default=b"")
    # Empty while there is no logo.
    logo_type = models.CharField(max_length=20, blank=True)
    # For the keys of caches: an answer that quotes the operator holds until this changes.
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name = _("name, imprint and terms")
        verbose_name_plural = _("name, imprint and terms")
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_identity")]

    def __str__(self) -> str:
        return self.name

    @property
    def site_title(self) -> str:
        return self.title or gettext("CEGH index portal")

    @property
    def own_disclaimer(self) -> str:
        """In the reader's language, if the operator wrote it in both."""
        if (get_language() or "").startswith("de"):
            return self.disclaimer_de or self.disclaimer
        return self.disclaimer or self.disclaimer_de

    @property
    def notice(self) -> str:
        return self.own_disclaimer or gettext("This portal is not CEGH or EEX.")

    @classmethod
    def current(cls) -> "Identity":
        """To be shown, not saved: the environment wins where it is set."""
        identity = cls.objects.defer("logo").first() or cls(id=1)
        for field, setting in SETTINGS.items():
            setattr(identity, field, getattr(settings, setting) or getattr(identity, field))
        return identity
