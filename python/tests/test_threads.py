"""Runs release the GIL and heed Ctrl-C. No test here can end unless they do."""

import json
import multiprocessing
import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from conftest import COMMAND, compiled, timeless

import sparcache
from sparcache import Machine

BUSY = """#include <stdio.h>
int main(void) { puts("begun"); for (volatile long long n = 1; n; n++); }"""
ASLEEP = """#include <sparcache.h>
int main(void) { for (;;) sc_sleep(); }"""


class Clock(sparcache.Device):
    """It might yet interrupt, so a guest that sleeps neither ends nor runs an instruction."""

    now = 0

    def next_event(self):
        return self.now + 1000

    def advance(self, now):
        self.now = now


@contextmanager
def ctrl_c_from_another_thread():
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        yield
    timer.join()


@pytest.mark.parametrize("source", [BUSY, ASLEEP], ids=["busy", "asleep"])
def test_ctrl_c_stops_a_run(source):
    machine = Machine(compiled(source, "--board=leon3"), board="leon3")
    if source is ASLEEP:
        machine.attach(Clock(), 0x8000_0800, 4, interrupt=5)
    for _ in range(2):
        with ctrl_c_from_another_thread():
            machine.run()
        assert machine.stats()["stop"]["reason"] == "interrupt"
    assert machine.instructions > 0


def test_ctrl_c_stops_a_sweep():
    program = compiled(BUSY)
    with ctrl_c_from_another_thread():
        sparcache.sweep(program, dcache=["8K", "16K"])


def test_another_thread_can_stop_a_run():
    machine = Machine(compiled(BUSY))
    threading.Timer(0.2, machine.call_soon, [lambda _: True]).start()
    assert machine.run().reason == "breakpoint"


def finish(machine):
    machine.run()
    return timeless(machine.stats())


def test_clones_run_side_by_side():
    machine = Machine("demo:spinlock")
    machine.run(5000)
    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(finish, [machine.clone() for _ in range(4)]))
    assert ends == [finish(machine)] * 4


def test_results_cross_between_processes():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        (row,) = pool.apply(sparcache.sweep, ["demo:ring"])
    assert row["instructions"] == row.stats["cores"][0]["instructions"] > 0


def test_ctrl_c_ends_the_command_in_good_order():
    arguments = [COMMAND, "run", compiled(BUSY), "-q", "--stats=s.json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"begun\n"
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().startswith(b"sparcache: a.elf: interrupted at")
    assert process.returncode == -signal.SIGINT
    assert json.loads(Path("s.json").read_text())["stop"]["reason"] == "interrupt"
