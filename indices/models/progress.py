"""How far the publisher has come."""

from django.db import models

from indices.methodology.base import Need
from indices.methodology.defined.base import LONGEST_SLUG
from indices.models.values import AboutPeriod, needs_from


class Cursor(models.Model):
    """How far the publisher has come with one index, so that a tick looks only at what is new."""

    index = models.CharField(max_length=LONGEST_SLUG, primary_key=True)
    revision = models.PositiveIntegerField(default=0)
    first = models.DateField(null=True)
    through = models.DateField(null=True)
    # What the history was last assessed under. If it changes, all of it is assessed again.
    conditions = models.CharField(max_length=100, blank=True)
    live_since = models.DateTimeField(null=True)
    # Counts the writes, so that work done outside the lock can tell if it is still current.
    turn = models.PositiveBigIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.index


class OpenPeriod(AboutPeriod):
    """A period that waits for something, or that is queued to be assessed at `check_at`."""

    check_at = models.DateTimeField(null=True)
    # None if it cannot be late: it has a value, its gap is accepted, or it is only queued.
    late_at = models.DateTimeField(null=True)
    lacks = models.JSONField(default=list)
    has_inputs = models.BooleanField(default=False)
    is_accepted = models.BooleanField(default=False)
    # What its calculation raised. It is tried again at every tick.
    failure = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint("index", "period_start", name="open_once")]
        indexes = [models.Index(fields=["index", "check_at"], name="open_queue")]

    @property
    def needs(self) -> list[Need]:
        return needs_from(self.lacks)
