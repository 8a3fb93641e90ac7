"""The `cegh-portal` command, and `manage.py`."""

import gc
import os
import sys
import warnings

_INTERRUPTED = 130  # What a shell reports for a program that Ctrl-C has ended.


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "cegh_portal.settings")
    # The demo has a database of its own, so it must be chosen before the settings load.
    if sys.argv[1:2] == ["serve"] and "--demo" in sys.argv:
        os.environ["CEGH_DEMO"] = "true"
    # `makemigrations` needs no database, but would warn that a new checkout has none.
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    # With Python's default of 700, a sixth of a short command's time goes into collecting garbage.
    gc.set_threshold(10_000)
    try:
        _run_command()
    except BaseException as error:
        if not _comes_from_ctrl_c(error):
            raise
        print("\nInterrupted.", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def _run_command() -> None:
    # Imported here, since loading Django takes long enough for a Ctrl-C.
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    try:
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(f"The settings are wrong: {error}")
    except OperationalError as error:
        if "--traceback" in sys.argv:
            raise
        sys.exit(f"The database failed: {error}")


def _comes_from_ctrl_c(error: BaseException | None) -> bool:
    """Cleaning up after it may fail in turn, and raise something else."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt):
            return True
        error = error.__context__
    return False
