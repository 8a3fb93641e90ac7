"""What people said about the shapes of their files."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from marketdata.models.imports import Import
from marketdata.models.originals import SourceFile


class Profile(models.Model):
    """One shape of table, which is known by its headings."""

    shape = models.CharField(max_length=32, unique=True)
    source = models.TextField(_("first seen in"))
    first_rows = models.JSONField(default=list)
    created_at = models.DateTimeField(_("time"))
    # Columns and lines in a feed's deliveries that wait for a person, by the words to ask about.
    unseen = models.JSONField(default=dict)
    # The deliveries that are held for those alone.
    held_imports = models.ManyToManyField(Import, related_name="+")

    class Meta:
        verbose_name = _("source profile")
        verbose_name_plural = _("source profiles")
        default_permissions = ()

    def __str__(self) -> str:
        return (
            ", ".join(filter(None, self.first_rows[0] if self.first_rows else []))[:150]
            or self.source
        )


class Answer(models.Model):
    """It is revoked and never deleted, since stored records were read by it."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="answers")
    topic = models.CharField(max_length=20)
    subject = models.TextField()
    value = models.CharField(max_length=40)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    given_at = models.DateTimeField()
    revoked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.topic}:{self.subject}={self.value}"


class FormerFile(models.Model):
    """A file imported before there were profiles, whose shapes have not been noted yet."""

    file = models.OneToOneField(SourceFile, models.CASCADE, primary_key=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.file)
