"""How recurring jobs and feeds last went."""

from django.db import models


class Job(models.Model):
    """How a recurring job, such as a feed or the scheduler's tick, last went."""

    name = models.CharField(max_length=100, primary_key=True)
    ran_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    claimed_until = models.DateTimeField(null=True)
    memory = models.JSONField(default=dict)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
