"""How large an input may be. Each limit is checked before any row is read."""

from pathlib import Path

from django.utils.translation import gettext as _

from marketdata.errors import Refusal

MEGABYTE = 1_000_000
FILE_BYTES = 500 * MEGABYTE
ROWS = 5_000_000
LINE_BYTES = MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
SHEET_CELLS = 20_000_000
ARCHIVE_MEMBERS = 1000
# An answer from EEX with this many rows has been cut off.
EEX_ROWS = 60_000


def check_size(size: int) -> None:
    if size > FILE_BYTES:
        raise Refusal(
            _("The file is larger than the limit of %(limit)s MB. Split it.")
            % {"limit": FILE_BYTES // MEGABYTE}
        )


def check_unpacked(size: int) -> None:
    if size > UNPACKED_BYTES:
        raise Refusal(
            _("The file unpacks to more than the limit of %(limit)s MB. Split it.")
            % {"limit": UNPACKED_BYTES // MEGABYTE}
        )


def check_cells(count: int) -> None:
    if count > SHEET_CELLS:
        raise Refusal(
            _("A sheet spans more than the limit of %(limit)s cells. Save it as CSV.")
            % {"limit": f"{SHEET_CELLS:,}"}
        )


def check_rows(count: int) -> None:
    if count > ROWS:
        raise Refusal(
            _("The file has more than the limit of %(limit)s rows. Split it.")
            % {"limit": f"{ROWS:,}"}
        )


def line_too_long() -> Refusal:
    return Refusal(
        _("A line is longer than the limit of %(limit)s MB. Is this a table?")
        % {"limit": LINE_BYTES // MEGABYTE}
    )


def count_lines(path: Path) -> int:
    feeds = returns = open_line = 0
    with path.open("rb") as file:
        while block := file.read(LINE_BYTES):
            block_ends = [end for end in (block.find(b"\n"), block.find(b"\r")) if end >= 0]
            open_line += min(block_ends, default=len(block))
            if open_line > LINE_BYTES:
                raise line_too_long()
            if block_ends:
                open_line = len(block) - max(block.rfind(b"\n"), block.rfind(b"\r")) - 1
            feeds += block.count(b"\n")
            returns += block.count(b"\r") if b"\r" in block else 0
            check_rows(max(feeds, returns) - 1)
    return max(feeds, returns)
