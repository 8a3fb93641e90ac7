import django.db.models.deletion
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.utils import timezone


def remember_four_eyes(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Release 1.0.0 noted in each cursor whether the publisher last ran with four eyes."""
    alias = editor.connection.alias
    if (
        apps.get_model("indices", "Cursor")
        .objects.using(alias)
        .filter(conditions__endswith=" True")
    ):
        apps.get_model("indices", "Event").objects.using(alias).create(
            kind="four_eyes_on", happened_at=timezone.now()
        )


class Migration(migrations.Migration):
    dependencies = [
        ("indices", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="openperiod",
            name="failure",
            field=models.TextField(blank=True),
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("four_eyes_on", "Four eyes switched on"),
                            ("four_eyes_off", "Four eyes switched off"),
                            ("restore", "Restored from a backup"),
                            ("reopening", "Rejection reopened"),
                        ],
                        db_index=True,
                        max_length=13,
                        verbose_name="event",
                    ),
                ),
                ("happened_at", models.DateTimeField(verbose_name="time")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "event",
                "verbose_name_plural": "audit trail",
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Signature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("signed_at", models.DateTimeField(verbose_name="time")),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "proposal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signatures",
                        to="indices.proposal",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        models.F("proposal"), models.F("user"), name="signed_once"
                    )
                ],
            },
        ),
        migrations.RunPython(remember_four_eyes, migrations.RunPython.noop),
    ]
