"""Importing files, or only previewing them."""

from collections.abc import Sequence

from indices.intake.previews import effects
from indices.intake.rules import index_rules
from marketdata.columns.base import Options
from marketdata.importing.files import FileImport, Progress
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview
from marketdata.storage.source_files import Source


def import_files(
    files: Sequence[Source],
    author: Author,
    options: Options = Options(),  # noqa: B008 (frozen)
    *,
    dry_run: bool = False,
    progress: Progress = lambda share: None,
    preview: Preview = effects,
) -> Report:
    job = FileImport(index_rules(), author, options, progress)
    return job.run(files, preview=preview if dry_run else None)
