import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("marketdata", "0003_profiles"),
    ]

    operations = [
        migrations.AddField(
            model_name="job",
            name="brought_data_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="job",
            name="first_ran_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="job",
            name="succeeded_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="sourcefile",
            name="base",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="marketdata.sourcefile",
            ),
        ),
        migrations.AddField(
            model_name="sourcefile",
            name="generation",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="sourcefile",
            name="sha256",
            field=models.CharField(db_index=True, max_length=64),
        ),
        migrations.CreateModel(
            name="EexPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                (
                    "kind",
                    models.CharField(
                        choices=[("spot", "Spot"), ("futures", "Futures"), ("ets2", "Ets2")],
                        max_length=10,
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("unasked", "Unasked"),
                            ("stored", "Stored"),
                            ("empty", "Empty"),
                            ("not_found", "Not Found"),
                            ("failed", "Failed"),
                        ],
                        default="unasked",
                        max_length=10,
                    ),
                ),
                ("error", models.TextField(blank=True)),
                ("misses", models.PositiveIntegerField(default=0)),
                ("asked_at", models.DateTimeField(null=True)),
                ("due_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("day", "kind"), name="one_part_of_a_kind")
                ],
            },
        ),
    ]
