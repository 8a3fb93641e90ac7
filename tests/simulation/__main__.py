"""python -m tests.simulation [--steps N] [--seed N]"""

import argparse
import gc
import os
import sys
import traceback

import django
import time_machine

STEPS_A_RUN = 200


def main():
    parser = argparse.ArgumentParser(description="Drives the portal and a model of its rules.")
    parser.add_argument("--steps", type=int, default=2000, help="in all, 200 for each seed")
    parser.add_argument("--seed", type=int, default=1, help="the first one")
    given = parser.parse_args()
    # A run starts from a copy of a database file.
    os.environ |= {"DJANGO_SETTINGS_MODULE": "tests.settings", "TEST_DATABASE": "sqlite"}
    django.setup()
    from django.db import connection

    from tests.simulation.driver import Driver
    from tests.simulation.steps import Run

    connection.settings_dict["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
    driver, failed = Driver(), []
    gc.freeze()  # Or each collection looks through all of Django.
    gc.set_threshold(10_000)
    for seed, done in enumerate(range(0, given.steps, STEPS_A_RUN), given.seed):
        log = []
        try:
            with time_machine.travel(0, tick=False) as clock:
                Run(seed, driver, clock, log).run(min(STEPS_A_RUN, given.steps - done))
        except Exception:
            failed.append(seed)
            print(*log, traceback.format_exc(), sep="\n")
            print(f'Seed {seed} fails. Again: make simulate ARGS="--seed {seed} --steps 200"')
        sys.stdout.flush()
    if failed:
        sys.exit(f"Failing seeds: {failed}")
    print(f"Portal and model agree over {given.steps} steps.")


main()
