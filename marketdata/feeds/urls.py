"""A file at a fixed address. After it, `#index=SLUG&source=NAME` does what those options do."""

import hashlib
import tempfile
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import httpx

from marketdata.errors import Refusal
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import download
from marketdata.network import tls
from marketdata.storage.source_files import Source


def harmless_name(number: int, url: str) -> str:
    """Any part of an address but its host may hold a token."""
    return f"URL {number} ({urlsplit(url).hostname})"[:80]


def source_name(address: str) -> str:
    """It stays the same when the addresses are put in another order, and gives away no token."""
    digest = hashlib.sha256(address.encode()).hexdigest()
    return f"{str(urlsplit(address).hostname)[:80]} {digest[:6]}"


def poll(name: str, url: str, delivery: Delivery) -> None:
    address, _mark, fragment = url.partition("#")
    client = httpx.Client(follow_redirects=True, verify=tls.https_context())
    with client, tempfile.TemporaryDirectory() as folder:
        download(client, address, path := Path(folder, "answer"))
        options = dict(parse_qsl(fragment)) if "=" in fragment else {"index": fragment}
        if unknown := options.keys() - {"index", "source"}:
            raise Refusal(f"After the address, #{min(unknown)} is neither #index nor #source.")
        delivery.source = options.get("source") or source_name(address)
        delivery.store([Source(name, path)], options.get("index", ""))
