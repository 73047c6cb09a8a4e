import gc
import signal
import traceback
import weakref
from collections import Counter

import pytest
from conftest import compiled, of_words, timeless

from sparcache import Device, Machine

PORT = 0x8000_0800


class Mishap(Exception):
    pass


def unwatched(program, **options):
    machine = Machine(program, **options)
    machine.run()
    return timeless(machine.stats())


def test_a_breakpoints_callback_sees_and_changes_each_call():
    source = """__attribute__((noipa)) int same(int n) { return n; }
    int main(void) { int sum = 0; for (int n = 0; n < 5; n++) sum += same(n); return sum; }"""
    machine, seen = Machine(compiled(source)), []

    def double(machine):
        seen.append(machine.registers["o0"])
        machine.registers["o0"] *= 2
        return seen[-1] == 3

    machine.break_at("same", double)
    assert (machine.run().reason, seen) == ("breakpoint", [0, 1, 2, 3])
    assert machine.stats()["stop"]["reason"] == "breakpoint"
    assert (machine.run().status, seen) == (20, [0, 1, 2, 3, 4])


def test_callbacks_see_what_is_counted_and_change_nothing():
    source = """#include <sparcache.h>
    static volatile int page[1024] SC_PAGE_ALIGNED;
    int main(void) {
        volatile int *a = sc_alias(SC_ALIAS_BASE, page, sizeof page);
        volatile int *b = sc_alias(SC_ALIAS_BASE + SC_PAGE_SIZE, page, sizeof page);
        for (int n = 0; n < 10; n++) { *a; *b; asm volatile("ta 3"); }
    }"""
    machine, traps, lines = Machine(compiled(source, "--mmu")), Counter(), []
    machine.on_trap(lambda _, trap: traps.update([trap.tt]))
    machine.on_invalidation(lambda _, line: lines.append(line), "synonym")
    assert machine.run().status == 0
    assert timeless(machine.stats()) == unwatched("a.elf")
    assert traps[0x83] == 10
    assert traps.pop(0x80) == 1  # The `ta 0` that halts is seen, though not taken.
    assert sum(traps.values()) == machine.stats()["cores"][0]["traps"]
    # Each load but the first drops the other alias.
    ours = [line for line in lines if line.pa == machine.symbol("page")]
    assert len(ours) == 19
    assert {(line.core, line.cache, line.cause) for line in ours} == {(0, "dcache", "synonym")}
    assert ours[1].va - ours[0].va == 4096


def test_snoops_name_the_core_that_lost_the_line():
    machine, cores = Machine("demo:false-sharing", cores=2), set()
    machine.on_invalidation(lambda m, line: cores.add((line.cause, m.core, line.core)))
    machine.run()
    assert cores == {("snoop", 0, 1), ("snoop", 1, 0)}
    assert timeless(machine.stats()) == unwatched("demo:false-sharing", cores=2)


@pytest.mark.parametrize(
    ("program", "register"),
    [
        ("demo:synonyms", lambda machine, call: machine.break_at("main", call)),
        ("demo:synonyms", Machine.on_invalidation),
        ("demo:timer", Machine.on_trap),
    ],
)
def test_an_exception_comes_out_whole_and_the_run_can_go_on(program, register):
    machine, mishap, when = Machine(program), Mishap(), []

    def fail(machine, *_):
        when.append(machine.instructions)
        raise mishap

    register(machine, fail)
    with pytest.raises(Mishap) as raised:
        machine.run()
    assert raised.value is mishap
    assert traceback.extract_tb(mishap.__traceback__)[-1].name == "fail"
    assert when == [machine.instructions]
    machine.remove_callback(fail)
    machine.run()
    assert timeless(machine.stats()) == unwatched(program)


class Squarer(Device):
    """Squares a number in 500 cycles, and then interrupts."""

    value, ready_at, done = 0, None, False

    def write(self, offset, size, value, now):
        self.value, self.ready_at = value, now + 500

    def next_event(self):
        return self.ready_at

    def advance(self, now):
        self.value, self.ready_at, self.done = self.value**2, None, True

    def is_interrupting(self):
        return self.done

    def read(self, offset, size, now):
        self.done = False
        return self.value


def squaring():
    source = f"""#include <sparcache.h>
    #define PORT (*(volatile int *){PORT})
    static volatile int square;
    static void serve() {{ square = PORT; }}
    int main(void) {{
        sc_on_interrupt(5, (sc_handler *)serve);
        PORT = 12;
        while (!square) sc_sleep();
        return square;
    }}"""
    return Machine(compiled(source, "--board=leon3"), board="leon3")


def test_a_device_interrupts_and_a_clone_has_its_own():
    machine = squaring()
    squarer = machine.attach(Squarer(), PORT, 4, interrupt=5)
    while squarer.ready_at is None:
        machine.step()
    clone = machine.clone()
    clone.devices[PORT].value = 3
    assert (clone.run().status, machine.run().status) == (9, 144)
    assert 400 < machine.stats()["cores"][0]["idle_cycles"] <= 500


@pytest.mark.parametrize("method", ["read", "write", "advance", "next_event", "is_interrupting"])
def test_a_devices_exception_stops_the_run_at_once(method):
    machine, mishap, calls = squaring(), Mishap(), []

    def fail(*_):
        calls.append(method)
        raise mishap

    setattr(machine.attach(Squarer(), PORT, 4, interrupt=5), method, fail)
    with pytest.raises(Mishap) as raised:
        machine.run()
    assert raised.value is mishap
    assert traceback.extract_tb(mishap.__traceback__)[-1].name == "fail"
    assert calls == [method]


# sethi %hi(PORT), %g1;  1: st %g0, [%g1 + 0x800];  ba 1b;  inc %g2
STORING = 0x0320_0000, 0xC020_6800, 0x10BF_FFFF, 0x8400_A001


class Counting(Device):
    def __init__(self, count, then):
        self.left, self.then = count, then

    def write(self, offset, size, value, now):
        self.left -= 1
        if self.left == 0:
            self.then()


@pytest.mark.parametrize("engine", ["auto", "interpreter"])
def test_no_instruction_runs_after_a_device_has_failed_or_called(engine):
    machine = of_words(*STORING, engine=engine)
    device = machine.attach(Counting(5000, lambda: 1 / 0), PORT, 4)
    with pytest.raises(ZeroDivisionError):
        machine.run()
    assert (machine.registers["g2"], machine.registers["pc"]) == (4999, 0x4000_0008)

    device.left, device.then = 5000, lambda: machine.call_soon(lambda _: True)
    assert machine.run().reason == "breakpoint"
    assert (machine.registers["g2"], machine.registers["pc"]) == (9999, 0x4000_0008)

    device.left, device.then = 1, machine.stats
    with pytest.raises(RuntimeError, match="use call_soon"):
        machine.run()


@pytest.mark.parametrize(("presses", "served"), [(1, [True]), (2, [])])
def test_only_a_second_ctrl_c_cuts_a_device_short(presses, served):
    machine, done = of_words(*STORING), []

    def press():
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        done.append(True)

    machine.attach(Counting(10, press), PORT, 4)
    with pytest.raises(KeyboardInterrupt):
        machine.run()
    assert (done, machine.registers["g2"]) == (served, 9)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_device_must_give_a_number():
    machine = squaring()
    machine.attach(Squarer(), PORT, 4, interrupt=5).read = lambda *_: None
    with pytest.raises(TypeError, match=r"Squarer\.read gave None"):
        machine.run()


def test_a_machine_whose_device_refers_to_it_is_freed():
    machine = of_words(*STORING)
    machine.attach(Counting(0, machine.stats), PORT, 4)
    machine.run(100)
    reference = weakref.ref(machine)
    del machine
    gc.collect()
    assert reference() is None
