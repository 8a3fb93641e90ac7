import subprocess
import sys

from tests.services import ROOT


def test_portal_and_model_agree_over_a_slice_of_the_simulation():
    command = [sys.executable, "-m", "tests.simulation", "--steps", "600"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.endswith("agree over 600 steps.\n"), run.stdout[-6000:] + run.stderr
