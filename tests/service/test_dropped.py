"""Work ends quietly even if the machine stalls while Python drops the exception that ends it."""

import subprocess
import sys

import pytest

from service.limits.alarm import can_interrupt
from tests.support.calls import ROOT

# The hook outlasts the interval at which both kinds of stop are repeated.
STALLED_HOOK = """
import itertools, time
from service.limits import dropped

def handle_slowly(handle, install=dropped.handle_dropped):
    def stall(kind):
        is_handled = handle(kind)
        time.sleep(0.05)
        return is_handled

    install(stall)

dropped.handle_dropped = handle_slowly

def spin():
    for _ in itertools.count():
        pass

class SlowToFree:
    def __del__(self):
        spin()

def work():
    SlowToFree()
    spin()
"""


def outputs_of(script):
    command = [sys.executable, "-c", STALLED_HOOK + script]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    return ran.stdout.strip(), ran.stderr


@pytest.mark.skipif(not can_interrupt(), reason="needs an interval timer")
def test_the_timer_does_not_ring_into_the_hook():
    script = """
from service.limits.alarm import OutgrownError, run_for
try:
    run_for(0.01, work)
except OutgrownError:
    print("outgrown")
"""
    assert outputs_of(script) == ("outgrown", "")


def test_a_repeated_stop_waits_until_the_solver_has_left_the_hook():
    # Python does not exit while the solver's thread still spins.
    script = """
from service.limits.cutoff import run_or_abandon
print(run_or_abandon(work, 0.05))
"""
    assert outputs_of(script) == ("False", "")
