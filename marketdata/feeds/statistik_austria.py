"""The consumer price index, from Statistik Austria's open data. No key is needed."""

import tempfile
from pathlib import Path

import httpx
from django.conf import settings

from marketdata.errors import Refusal
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import Unavailable, download
from marketdata.network import tls
from marketdata.storage.source_files import Source

# By the slug of the index. A file does not say which base year it has; only its id does.
_FILES = {
    f"vpi20{year}": f"OGD_vpi{year}c18_VPI_20{year}COICOP18_1.csv"
    for year in ("05", "10", "15", "20", "25")
}


def poll(delivery: Delivery) -> None:
    """The file of each base year for which there is an imported index."""
    series = delivery.rules.series
    slugs = [slug for slug in _FILES if slug in series and not series[slug].can_be_adopted]
    if not slugs:
        raise Refusal(f"There is no index to fetch for. Define one of: {', '.join(_FILES)}.")
    faults: list[str] = []
    with httpx.Client(follow_redirects=True, verify=tls.https_context()) as client:
        for slug in slugs:
            try:
                _fetch(client, slug, delivery)
            except Refusal as refusal:
                if isinstance(refusal, Unavailable) and refusal.is_passing:
                    raise  # The server is down, for the other files too.
                faults += [f"{slug}: {line}" for line in refusal.lines]
    if faults:
        raise Refusal(*faults)


def _fetch(client: httpx.Client, slug: str, delivery: Delivery) -> None:
    name = _FILES[slug]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        download(client, f"{settings.CEGH_STATISTIK_AUSTRIA_URL.rstrip('/')}/{name}", path)
        delivery.store([Source(name, path)], index=slug)
