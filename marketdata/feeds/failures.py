"""What a feed outlives, and how it says what went wrong."""

import logging
import traceback

from marketdata.errors import Refusal, printable
from marketdata.feeds.download import without_secrets

logger = logging.getLogger(__name__)
# Feeds catch everything else. `Exception` would not do: a panic in a library written in Rust,
# such as the one that reads workbooks, is not one.
SHUTDOWN = (KeyboardInterrupt, SystemExit)


def cause(failure: BaseException) -> str:
    """Fit for the board. Where the fault may be the portal's own, the log gets the traceback."""
    if isinstance(failure, Refusal | OSError):
        return without_secrets(str(failure))
    logger.error("%s", without_secrets("".join(traceback.format_exception(failure))))
    return printable(without_secrets(repr(failure)))
