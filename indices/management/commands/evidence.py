import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.http import Http404
from django.utils import timezone

from indices.http import shortcuts
from indices.management.base import PortalCommand
from indices.oversight.evidence import pack
from indices.oversight.evidence.dossier import Dossier
from marketdata.errors import Refusal


class Command(PortalCommand):
    help = "Writes everything behind one value into a ZIP file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("period", help="such as 2026-12-21, 2027-01 or 2027-Q1")
        parser.add_argument("file", type=Path, metavar="FILE.zip")
        parser.add_argument(
            "--public", action="store_true", help="leave out single prices, trades and names"
        )

    def handle(
        self, *args: Any, slug: str, period: str, file: Path, public: bool, **options: Any
    ) -> None:
        try:
            index = shortcuts.index_or_404(slug)
            dossier = Dossier(index, shortcuts.period_or_404(index, period), is_public=public)
        except Http404 as error:
            raise Refusal(str(error)) from None
        if file.suffix.lower() != ".zip" or file.is_dir():
            raise Refusal(f"{file} must name a file that ends in .zip.")
        if not file.parent.is_dir():
            raise Refusal(f"There is no folder {file.parent}.")
        # Made beside the target and then renamed, so that a pack is whole or absent.
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            draft = Path(folder, "draft")
            with draft.open("wb") as output:
                pack.write(dossier, output, timezone.now())
            draft.replace(file)
        self.warn(dossier.problems)
        self.say([f"Wrote {file}."])
