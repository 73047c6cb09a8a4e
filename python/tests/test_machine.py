import copy
import json
from pathlib import Path

import pytest
from conftest import command, compiled, of_words, timeless

from sparcache import Device, Machine, Stop, sweep

SUM = """#include <stdio.h>
int total = 7;
__attribute__((noipa)) int add(int a, int b)
{
    return a + b + total;
}
int main(void) { printf("%d\\n", add(2, 3)); return 3; }
"""


@pytest.mark.parametrize(
    ("program", "options"),
    [
        ("demo:synonyms", {"dcache": "16K", "no_rlut": True}),
        ("demo:spinlock", {"board": "leon3", "dcache": 8192, "timing_divide": 9}),
        ("demo:timer", {"machine": "leon3mp", "wait_states": "6:0"}),
        ("demo:false-sharing", {"causes": True}),
        ("demo:code-patch", {"warm_up": 1500, "causes": True}),
    ],
)
def test_a_run_gives_what_the_command_does_however_it_is_cut(program, options):
    names = {name: name.replace("timing_", "timing.").replace("_", "-") for name in options}
    flags = [f"--{names[name]}={value}" for name, value in options.items()]
    flags = [flag.removesuffix("=True") for flag in flags]
    whole, cut = Machine(program, **options), Machine(program, **options)
    stop = whole.run()
    while cut.run(max_instructions=997).reason == "limit":
        cut = cut if "causes" in options else cut.clone()
    done = command("run", program, *flags, "--stats=s.json", status=stop.status)
    expected = timeless(json.loads(Path("s.json").read_text()))
    for machine in whole, cut:
        assert machine.output == done.stdout
        assert timeless(machine.stats()) == expected
        assert machine.instructions == expected["total_instructions"]


@pytest.mark.parametrize(
    "options",
    [
        {"dcache": "3K"},
        {"cores": 9},
        {"cores": -1},
        {"board": "sun4m"},
        {"board": "leon3", "threads": 2},
        {"entry": "nowhere"},
        {"dir": "nowhere"},
        {"config": "nowhere.toml"},
    ],
)
def test_bad_options_raise_the_commands_message(options):
    flags = [f"--{name}={value}" for name, value in options.items()]
    said = command("run", "demo:ring", *flags, status=2).stderr.decode()
    with pytest.raises(ValueError, match=r"\w") as raised:
        Machine("demo:ring", **options)
    assert str(raised.value).removeprefix(f"{next(iter(options))}: ") in said


@pytest.mark.parametrize(
    ("mistake", "kind", "words"),
    [
        (lambda m: Machine("demo:ring", dcahce=1), ValueError, "did you mean `dcache`"),
        (lambda m: Machine("nowhere.elf"), ValueError, "nowhere.elf"),
        (lambda m: m.run(-1), ValueError, "max_instructions: -0x1 is out of range"),
        (lambda m: m.run(1.5), TypeError, "float"),
        (lambda m: m.run(until=""), ValueError, "empty"),
        (lambda m: m.break_at("mian"), ValueError, "did you mean `main`"),
        (lambda m: m.break_at(2), ValueError, "multiple of 4"),
        (lambda m: m.break_at("a.c:3"), ValueError, "compile it with -g"),
        (lambda m: m.break_at("main", 1), TypeError, "cannot be called"),
        (lambda m: m.remove_breakpoint("main"), ValueError, "no breakpoint"),
        (lambda m: m.registers["o8"], KeyError, "no register"),
        (lambda m: m.registers.__setitem__("o0", 2**32), ValueError, "out of range"),
        (lambda m: m.registers.__setitem__("pc", 2), ValueError, "multiples of 4"),
        (lambda m: m.read(0x8000_0000, 4), ValueError, "not memory"),
        (lambda m: m.read(2**32, 4), ValueError, "out of range"),
        (lambda m: m.read("main", -1), ValueError, "out of range"),
        (lambda m: m.write("main", 4), TypeError, "bytes-like"),
        (lambda m: m.save_coverage("a.info"), ValueError, "coverage=True"),
        (lambda m: m.thread(1), ValueError, "no thread 0 of core 1"),
        (lambda m: m.on_invalidation(print, "synonyms"), ValueError, "use synonym, snoop"),
    ],
)
def test_a_mistake_is_explained_and_spoils_nothing(mistake, kind, words):
    machine = Machine("demo:synonyms", board="leon3")
    with pytest.raises(kind, match=words):
        mistake(machine)
    assert machine.run() == Stop("exit", 0, "exited with status 0")


def test_registers_and_memory_at_a_breakpoint():
    machine = Machine(Path(compiled(SUM)))
    machine.break_at("add")
    assert machine.run(1e9).reason == "breakpoint"
    assert (machine.registers["o0"], machine.registers["%o1"]) == (2, 3)
    assert dict(machine.registers)["pc"] == machine.symbol("add")
    assert machine.read(machine.symbol("total"), 4) == b"\0\0\0\7"
    assert machine.read_physical(machine.physical("total") + 3, 1) == b"\7"

    for clone in machine.clone(), copy.copy(machine), copy.deepcopy(machine):
        clone.registers["o0"] = -10
        clone.write_word("total", 100)
        assert clone.registers["o0"] == 2**32 - 10
        assert (clone.run().status, clone.output) == (3, b"93\n")
        clone.remove_breakpoint("add")
    assert machine.step().reason == "limit"
    assert machine.registers["pc"] == machine.symbol("add") + 4
    assert (machine.run().status, machine.output) == (3, b"12\n")
    machine.remove_breakpoint("add")


def test_a_snapshot_goes_on_in_the_module_and_in_the_command():
    machine = Machine("demo:spinlock", board="leon3", dcache="8K")
    machine.run(5000)
    machine.save(Path("middle"))
    printed, resumed = machine.output, Machine("middle")
    assert resumed.run() == machine.run()
    assert printed + resumed.output == machine.output
    assert resumed.output == command("run", "middle").stdout
    assert resumed.stats()["cores"] == machine.stats()["cores"]
    assert [row["dcache"] for row in sweep("middle", dcache=["4K", "8K"])] == [4096, 8192]

    machine.attach(Device(), 0x8000_0800, 4)
    with pytest.raises(ValueError, match="device"):
        machine.save("middle")


def test_coverage_is_the_commands():
    machine = Machine(compiled(SUM), coverage=True)
    machine.break_at("add")
    machine.run()
    for name, one in {"clone.info": machine.clone(), "a.info": machine}.items():
        one.run()
        one.save_coverage(name)
    command("run", "a.elf", "--coverage=expected.info", status=3)
    assert Path("a.info").read_text() == Path("expected.info").read_text()
    assert {"FNDA:1,add", "FNDA:1,main"} <= set(Path("a.info").read_text().split())
    assert {"FNDA:1,add", "FNDA:0,main"} <= set(Path("clone.info").read_text().split())


def test_a_breakpoint_on_a_source_line():
    machine = Machine(compiled(SUM, "-O0"))
    machine.break_at("a.c:5")
    assert machine.run().message.endswith("(a.c:5)")


def test_each_core_has_its_own_registers():
    machine = Machine("demo:spinlock", board="leon3", cores=4)
    machine.run()
    assert [machine.thread(core).registers["asr17"] >> 28 for core in range(4)] == [0, 1, 2, 3]


def test_a_dialogue_with_the_guest():
    source = """#include <stdio.h>
    #include <stdlib.h>
    int main(int argc, char **argv) {
        char line[20];
        while (printf("%s> ", argv[1]), fgets(line, sizeof line, stdin))
            printf("%d\\n", 2 * atoi(line));
    }"""
    machine = Machine(compiled(source), args=["twice"], fail_on="666")
    for answer in "4\n", b"21\n":
        assert machine.run(until="> ").reason == "until"
        machine.send_input(answer)
    assert machine.run(until=b"> ").status == 0
    assert machine.output == b"twice> 8\ntwice> 42\ntwice> "

    cursed, mute = machine.clone(), machine.clone()
    cursed.send_input("333\n")
    assert cursed.run() == Stop("fail", 121, "printed `666`")
    assert mute.run(until="bye").reason == "fail"
    assert machine.run().reason == "exit"


def test_a_guest_that_listens_by_interrupt_hears_late_input():
    source = """#include <sparcache.h>
    #define UART ((volatile int *)0x80000100)
    static volatile int key;
    static void serve() { key = UART[0]; }
    int main(void) {
        sc_on_interrupt(3, (sc_handler *)serve);
        UART[2] = 7;
        for (volatile long long n = 0; !key; n++);
        return key;
    }"""
    machine = Machine(compiled(source, "--board=leon3"), board="leon3")
    assert machine.run(10**6).reason == "limit"
    machine.send_input("A")
    assert machine.run(10**6).status == ord("A")


def test_the_checker_explains_a_stale_load():
    stop = Machine("demo:synonyms", no_rlut=True, check=True).run()
    said = command("run", "demo:synonyms", "--no-rlut", "--check", status=121).stderr.decode()
    assert (stop.reason, stop.status) == ("check", 121)
    assert "memory holds" in stop.message
    assert stop.message in said


def test_a_configuration_file_lies_under_the_keywords():
    Path("m.toml").write_text("dcache = 8K\nicache = 4K")
    config = Machine("demo:ring", config=Path("m.toml"), icache="16K", l2=None).stats()["config"]
    assert (config["dcache"], config["icache"]) == (8192, 16384)


def test_the_commands_hints_are_warnings():
    machine = of_words(0x033F_FFCC, 0xC020_6200, 0)  # A store to AJIT's serial port, and `unimp`.
    with pytest.warns(UserWarning, match="--board ajit") as caught:
        assert machine.run().status == 120
    assert caught[0].filename == __file__
