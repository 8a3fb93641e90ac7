from argparse import ArgumentParser
from typing import Any

from indices.management.base import PortalCommand
from marketdata.errors import Refusal
from marketdata.models.answers import Profile
from marketdata.sources import registry, source_file


class Command(PortalCommand):
    help = (
        "Writes a source's answers as TOML, for import_marketdata --source. Or lists the sources."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?", help="without it, the names of all are printed")

    def handle(self, *args: Any, name: str | None, **options: Any) -> None:
        names = list(Profile.objects.order_by("key").values_list("name", flat=True))
        if name is None:
            self.say(names)
        elif profile := registry.find(name):
            self.stdout.write(source_file.written(profile), ending="")
        else:
            raise Refusal(f"There is no source {name!r}. There are: {', '.join(names) or 'none'}.")
