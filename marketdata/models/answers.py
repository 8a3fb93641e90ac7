"""The sources, and what people said about their files."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from marketdata.models.imports import Import
from marketdata.models.originals import SourceFile

LONGEST_NAME = 100


class Profile(models.Model):
    """A source: a named sender of files, such as a broker, an inbox folder or an address."""

    name = models.CharField(_("name"), max_length=LONGEST_NAME)
    # The name in lower case, which databases would each make in their own way.
    key = models.CharField(max_length=3 * LONGEST_NAME, unique=True)
    is_feed = models.BooleanField(_("feed"), default=False)
    # Set if it was not named by anybody, but stands for all files with these headings.
    shape = models.CharField(max_length=32, blank=True)
    # Those of the tables that it has sent. They suggest it for an upload, and decide nothing.
    shapes = models.JSONField(default=list)
    source = models.TextField(_("last file"))
    first_rows = models.JSONField(default=list)
    created_at = models.DateTimeField(_("time"))
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    # Unread text in a feed's deliveries that waits for an approver, by its key.
    unseen = models.JSONField(default=dict)
    # The deliveries that are held for that alone.
    held_imports = models.ManyToManyField(Import, related_name="+")
    imports = models.ManyToManyField(Import, related_name="sources")

    class Meta:
        verbose_name = _("source")
        verbose_name_plural = _("sources")
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["shape"], condition=~Q(shape=""), name="one_a_shape")
        ]

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def key_of(name: str) -> str:
        return " ".join(name.casefold().split())


class Answer(models.Model):
    """It is revoked and never deleted, since stored records were read by it."""

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="answers")
    # Of the table that it was given for. Empty if it is for all of the source's.
    shape = models.CharField(max_length=32, blank=True)
    topic = models.CharField(max_length=20)
    subject = models.TextField()
    value = models.CharField(max_length=200)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    is_by_approver = models.BooleanField(default=False)
    given_at = models.DateTimeField()
    # The import that it came with. It lapses if that is withdrawn.
    batch = models.ForeignKey(Import, models.PROTECT, null=True, related_name="+")
    # Those that were read by it. Under four eyes, they count as entries of its author.
    imports = models.ManyToManyField(Import, related_name="answers")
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
