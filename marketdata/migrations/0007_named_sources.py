import django.db.models.deletion
from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def name_by_headings(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """The answers that were kept by headings become sources, named for those headings."""
    alias = schema_editor.connection.alias  # A backup is migrated too, as a second database.
    for profile in apps.get_model("marketdata", "Profile").objects.using(alias):
        headings = ", ".join(profile.first_rows[0] if profile.first_rows else [])
        profile.name = " ".join(f"{headings[:88]} ({profile.shape[:6]})".split())
        profile.key = profile.name.casefold()
        profile.shapes = [profile.shape]
        profile.save()


class Migration(migrations.Migration):
    dependencies = [
        ("marketdata", "0006_automatic_holds"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="profile",
            options={
                "default_permissions": (),
                "verbose_name": "source",
                "verbose_name_plural": "sources",
            },
        ),
        migrations.AddField(
            "profile",
            "name",
            models.CharField(default="", max_length=100, verbose_name="name"),
            preserve_default=False,
        ),
        migrations.AddField(
            "profile", "key", models.CharField(default="", max_length=300), preserve_default=False
        ),
        migrations.AddField("profile", "shapes", models.JSONField(default=list)),
        migrations.AddField(
            "profile", "is_feed", models.BooleanField(default=False, verbose_name="feed")
        ),
        migrations.AlterField("profile", "shape", models.CharField(blank=True, max_length=32)),
        migrations.AlterField("profile", "source", models.TextField(verbose_name="last file")),
        migrations.RunPython(name_by_headings, migrations.RunPython.noop),
        migrations.AlterField("profile", "key", models.CharField(max_length=300, unique=True)),
        migrations.AddConstraint(
            "profile",
            models.UniqueConstraint(
                condition=~models.Q(shape=""), fields=("shape",), name="one_a_shape"
            ),
        ),
        migrations.AddField(
            "profile",
            "created_by",
            models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            "profile",
            "imports",
            models.ManyToManyField(related_name="sources", to="marketdata.import"),
        ),
        migrations.AddField("answer", "shape", models.CharField(blank=True, max_length=32)),
        migrations.AddField("answer", "is_by_approver", models.BooleanField(default=False)),
        migrations.AlterField("answer", "value", models.CharField(max_length=200)),
        migrations.AddField(
            "answer",
            "batch",
            models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="marketdata.import",
            ),
        ),
        migrations.AddField(
            "answer",
            "imports",
            models.ManyToManyField(related_name="answers", to="marketdata.import"),
        ),
    ]
