import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_acceptances(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Release 1.0.0 told an acceptance from an entry by its description alone."""
    imports = apps.get_model("marketdata", "Import").objects.using(editor.connection.alias)
    descriptions = ["Accept suspect data", "Auffällige Daten akzeptieren"]
    imports.filter(origin="manual", description__in=descriptions).update(origin="acceptance")


class Migration(migrations.Migration):
    dependencies = [
        ("marketdata", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="import",
            name="repeated",
            field=models.JSONField(default=list),
        ),
        migrations.AlterField(
            model_name="import",
            name="origin",
            field=models.CharField(
                choices=[
                    ("file", "File"),
                    ("feed", "Feed"),
                    ("manual", "Entered by hand"),
                    ("acceptance", "Acceptance"),
                    ("retraction", "Retraction"),
                ],
                max_length=12,
                verbose_name="origin",
            ),
        ),
        migrations.CreateModel(
            name="Repeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(db_index=True)),
                ("runs", models.JSONField()),
                (
                    "batch",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="repeats",
                        to="marketdata.import",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.RunPython(mark_acceptances, migrations.RunPython.noop),
    ]
