"""How recurring jobs and feeds last went."""

from django.db import models


class Job(models.Model):
    """How a recurring job, such as a feed or the scheduler's tick, last went."""

    name = models.CharField(max_length=100, primary_key=True)
    first_ran_at = models.DateTimeField(null=True)
    ran_at = models.DateTimeField(null=True)
    succeeded_at = models.DateTimeField(null=True)
    brought_data_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    claimed_until = models.DateTimeField(null=True)
    memory = models.JSONField(default=dict)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class EexPart(models.Model):
    """One part of one trading day at EEX: how asking for it last went, and when to ask again."""

    class Kind(models.TextChoices):
        SPOT = "spot"
        FUTURES = "futures"
        ETS2 = "ets2"

    class Outcome(models.TextChoices):
        UNASKED = "unasked"
        STORED = "stored"
        EMPTY = "empty"
        NOT_FOUND = "not_found"
        FAILED = "failed"

    day = models.DateField()
    kind = models.CharField(max_length=10, choices=Kind)
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.UNASKED)
    error = models.TextField(blank=True)
    # How many times in a row it was asked for in vain. The pause grows with this.
    misses = models.PositiveIntegerField(default=0)
    asked_at = models.DateTimeField(null=True)
    # None once nothing more is expected of it.
    due_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["day", "kind"], name="one_part_of_a_kind")]

    def __str__(self) -> str:
        return f"{self.kind}, {self.day}"
