"""A file at a fixed address. `#index=SLUG` after the address does what --index does."""

import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import download
from marketdata.network import tls
from marketdata.storage.source_files import Source


def harmless_name(number: int, url: str) -> str:
    """Any part of an address but its host may hold a token."""
    return f"URL {number} ({urlsplit(url).hostname})"[:80]


def poll(name: str, url: str, delivery: Delivery) -> None:
    address, _mark, fragment = url.partition("#")
    client = httpx.Client(follow_redirects=True, verify=tls.https_context())
    with client, tempfile.TemporaryDirectory() as folder:
        download(client, address, path := Path(folder, "answer"))
        delivery.store([Source(name, path)], index=fragment.removeprefix("index="))
