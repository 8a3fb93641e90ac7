"""Files as they arrived."""

from django.db import models

from marketdata.models.imports import IS_ACTIVE, Import, Permanent


class SourceFile(Permanent):
    """A file as it arrived. It lives in the database, so every process and backup has it."""

    permanent_when = IS_ACTIVE.format("OLD.batch_id")

    batch = models.ForeignKey(Import, models.CASCADE, null=True, related_name="files")
    name = models.TextField()
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    # With a base, the chunks hold a patch that turns the base into this file. Only a file that
    # can never be deleted becomes a base.
    base = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # How many versions have come since the last one that was kept whole.
    generation = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class SourceChunk(Permanent):
    permanent_when = IS_ACTIVE.format(
        "(SELECT batch_id FROM marketdata_sourcefile WHERE id = OLD.file_id)"
    )

    file = models.ForeignKey(SourceFile, models.CASCADE, related_name="chunks")
    compressed = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"part of {self.file}"
