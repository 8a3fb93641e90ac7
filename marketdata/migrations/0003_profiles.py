import django.db.models.deletion
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def note_former_files(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Their shapes count as confirmed. They are read only once a feed needs to know."""
    alias = schema_editor.connection.alias  # A backup is migrated too, as a second database.
    files = apps.get_model("marketdata", "SourceFile").objects.using(alias)
    former = apps.get_model("marketdata", "FormerFile")
    kept = files.filter(batch__revision__gt=0).values_list("pk", flat=True)
    former.objects.using(alias).bulk_create(former(file_id=pk) for pk in kept)


class Migration(migrations.Migration):
    dependencies = [
        ("marketdata", "0002_sources"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="FormerFile",
            fields=[
                (
                    "file",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="marketdata.sourcefile",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("shape", models.CharField(max_length=32, unique=True)),
                ("source", models.TextField(verbose_name="first seen in")),
                ("first_rows", models.JSONField(default=list)),
                ("created_at", models.DateTimeField(verbose_name="time")),
                ("unseen", models.JSONField(default=dict)),
                ("held_imports", models.ManyToManyField(related_name="+", to="marketdata.import")),
            ],
            options={
                "verbose_name": "source profile",
                "verbose_name_plural": "source profiles",
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Answer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("topic", models.CharField(max_length=20)),
                ("subject", models.TextField()),
                ("value", models.CharField(max_length=40)),
                ("given_at", models.DateTimeField()),
                ("revoked_at", models.DateTimeField(null=True)),
                (
                    "revoked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="answers",
                        to="marketdata.profile",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.RunPython(note_former_files, migrations.RunPython.noop),
    ]
