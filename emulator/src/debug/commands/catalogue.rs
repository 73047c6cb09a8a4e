//! Every command, with its help.

use super::save;
use super::{Action, Again, Command};
use super::{
    breakpoints, caches, code, control, data, displays, explain, frames, help, mmu, registers,
    reverse, threads, variables, who,
};
use crate::debug::points::Trigger;

const fn command(names: &'static str, arguments: &'static str, action: Action) -> Command {
    Command {
        names,
        arguments,
        help: "",
        examples: &[],
        keywords: &[],
        again: Again::Nothing,
        action,
    }
}

impl Command {
    const fn help(self, help: &'static str, examples: &'static [&'static str]) -> Self {
        Self {
            help,
            examples,
            ..self
        }
    }

    const fn keywords(self, keywords: &'static [&'static str]) -> Self {
        Self { keywords, ..self }
    }

    const fn again(self, again: Again) -> Self {
        Self { again, ..self }
    }
}

pub(super) static GROUPS: [(&str, &[Command]); 6] = [
    ("Running", RUNNING),
    ("Going backwards", BACKWARDS),
    ("Stopping", STOPPING),
    ("Registers, memory and code", STATE),
    ("The memory system", MEMORY_SYSTEM),
    ("The console", CONSOLE),
];

#[rustfmt::skip]
const RUNNING: &[Command] = &[
    command("continue c", "[COUNT]", control::resume).again(Again::Repeats).help(
        "Run until something stops the machine\n\
         Ctrl-C stops it too. With a count, the breakpoint that stopped it last is passed\n\
         COUNT - 1 times.",
        &["continue", "c 10"]),
    command("step s", "[COUNT]", control::step).again(Again::Repeats).help(
        "Run to another source line, into calls\n\
         In code without source lines, run one instruction. Trap handlers are run whole.",
        &["step", "s 5"]),
    command("next n", "[COUNT]", control::next).again(Again::Repeats).help(
        "Run to another source line, over calls",
        &["next", "n 5"]),
    command("stepi si", "[COUNT]", control::step_instruction).again(Again::Repeats).help(
        "Run one instruction, into calls and traps",
        &["stepi", "si 1000"]),
    command("nexti ni", "[COUNT]", control::next_instruction).again(Again::Repeats).help(
        "Run one instruction, over calls and traps",
        &["nexti"]),
    command("finish fin", "", control::finish).again(Again::Repeats).help(
        "Run until the chosen frame returns",
        &["finish"]),
    command("until u", "[LOCATION]", control::until).again(Again::Repeats).help(
        "Run past the loop, or to a location\n\
         It also stops if the chosen frame returns, and does not stop in a recursive call.",
        &["until", "until synonyms.c:33"]),
    command("advance", "LOCATION", control::advance).help(
        "Run to a location, in any call\n\
         It also stops if the chosen frame returns.",
        &["advance printf"]),
    command("start", "", control::start).help("Reset, and run to main", &["start"]),
    command("run r", "", control::run).help("Reset, and run", &["run"]),
    command("reset", "", control::reset).help(
        "Go back to the first instruction\n\
         Memory, caches and counters are as new. Breakpoints stay.",
        &["reset"]),
    command("core", "[CORE [THREAD]]", threads::core).help(
        "Choose the core to look at and step\n\
         Cores and their threads count from 0. The others keep taking their turns while one is\n\
         stepped. With no number, list them.",
        &["core", "core 0"]),
    command("thread t", "[ID | apply IDS COMMAND]", threads::thread).keywords(&["apply"]).help(
        "The same by GDB's numbers, from 1\n\
         `apply` gives a command to each of some threads, or of `all`.",
        &["thread 1", "thread apply all backtrace", "thread apply 1 p %pc"]),
];

#[rustfmt::skip]
const BACKWARDS: &[Command] = &[
    command("reverse-continue rc", "[COUNT]", reverse::resume).again(Again::Repeats).help(
        "Go back until something stops the machine\n\
         A watchpoint or catchpoint stops it before the instruction that it fires on.",
        &["reverse-continue"]),
    command("reverse-step rs", "[COUNT]", reverse::step).again(Again::Repeats).help(
        "Go back a source line, into calls",
        &["reverse-step", "rs 3"]),
    command("reverse-next rn", "[COUNT]", reverse::next).again(Again::Repeats).help(
        "Go back a source line, over calls",
        &["reverse-next"]),
    command("reverse-stepi rsi", "[COUNT]", reverse::step_instruction).again(Again::Repeats).help(
        "Go back one instruction, into calls and traps",
        &["reverse-stepi", "rsi 100"]),
    command("reverse-nexti rni", "[COUNT]", reverse::next_instruction).again(Again::Repeats).help(
        "Go back one instruction, over calls and traps",
        &["reverse-nexti"]),
    command("reverse-finish", "", reverse::finish).again(Again::Repeats).help(
        "Go back to the call of the chosen frame",
        &["reverse-finish"]),
    command("who", "ADDRESS [, LENGTH]", who::who).help(
        "Name the last store to memory, and its line's fate\n\
         The store may have been through any alias, and on any core. The line is the one that\n\
         this core uses for ADDRESS: what last filled it, and what invalidated it since.",
        &["who frame", "who %sp, 64"]),
];

#[rustfmt::skip]
const STOPPING: &[Command] = &[
    command("break b br", BREAK, |s, a| breakpoints::set(s, a, false)).help(
        "Stop before an instruction runs\n\
         A LOCATION is a symbol, an address, FILE:LINE, a line of the current file, or +N or -N\n\
         lines from here. In the language `asm` a function is stopped at its first instruction, where\n\
         its arguments are in %o0 to %o5; in C, after its prologue and wherever it was inlined.",
        &["break main", "b synonyms.c:33", "b +2", "b *0x1000", "b puts thread 1", "break sc_alias if %o0 == 0xa0001000"]),
    command("tbreak tb", BREAK, |s, a| breakpoints::set(s, a, true)).help(
        "The same, once",
        &["tbreak printf"]),
    command("watch wa", WATCH, |s, a| breakpoints::watch(s, a, Trigger::Change)).help(
        "Stop after a store changes memory\n\
         It watches a whole variable, or else a word. With -p (-physical), or at phys(ADDRESS), it\n\
         watches physical memory and so fires through any alias. `if EXPRESSION` may follow.\n\
         A variable in a register is looked at after every instruction, which is slow.",
        &["watch frame", "watch 0xa0000000, 64", "watch -p frame", "watch phys(%sp+64) if %o0 > 2"]),
    command("rwatch", WATCH, |s, a| breakpoints::watch(s, a, Trigger::Load)).help(
        "Stop after a load",
        &["rwatch 0xa0001000"]),
    command("awatch", WATCH, |s, a| breakpoints::watch(s, a, Trigger::Access)).help(
        "Stop after a load or a store",
        &["awatch -p frame, 4"]),
    command("catch", "EVENT", breakpoints::catch)
        .keywords(&["trap", "synonym", "snoop", "flush", "check"]).help(
        "Stop at a trap, synonym, snoop, flush or check\n  \
         trap [TYPE]  a trap is taken; TYPE is a number or the manual's name\n  \
         synonym      a line is invalidated because its memory is used at another address\n  \
         snoop        a line is invalidated by another core's store\n  \
         flush        a cache is emptied\n  \
         check        a stale value, instruction or mapping is used, as with --check\n\
         `if EXPRESSION` may follow.",
        &["catch synonym", "catch trap", "catch trap window_overflow", "catch trap 9", "catch check"]),
    command("delete d", "[NUMBER...]", breakpoints::delete).help(
        "Remove these breakpoints, or all\n\
         Watchpoints and catchpoints share their numbers; `info breakpoints` lists them.",
        &["delete 1", "delete"]),
    command("clear", "[LOCATION]", breakpoints::clear).help(
        "Remove the breakpoints at a location",
        &["clear main"]),
    command("disable dis", "[NUMBER...]", |s, a| breakpoints::enable(s, a, false)).help(
        "Keep breakpoints but pass them",
        &["disable 1", "disable 1-3"]),
    command("enable", "[NUMBER...]", |s, a| breakpoints::enable(s, a, true)).help(
        "Stop at them again",
        &["enable 1"]),
    command("condition", "NUMBER [EXPRESSION]", breakpoints::condition).help(
        "Stop only if an expression is not 0",
        &["condition 1 *frame == 3", "condition 1"]),
    command("ignore", "NUMBER COUNT", breakpoints::ignore).help(
        "Pass a breakpoint so many times",
        &["ignore 1 99"]),
];

const BREAK: &str = "[LOCATION] [thread ID] [if EXPRESSION]";
const WATCH: &str = "[-p] ADDRESS[, BYTES]";

#[rustfmt::skip]
const STATE: &[Command] = &[
    command("info i", "TOPIC", help::info).keywords(&help::TOPIC_NAMES).help(
        "Show registers, windows, breakpoints and more\n  \
         registers [NAME...]  the integer registers, with the PSR decoded\n  \
         float                the floating-point registers, with the FSR decoded\n  \
         mmu                  the MMU's registers, decoded\n  \
         all-registers        all three\n  \
         locals, args         the chosen frame's variables\n  \
         windows              every register window\n  \
         breakpoints          breakpoints, watchpoints and catchpoints\n  \
         threads              every core and thread\n  \
         stack                the same as backtrace\n  \
         frame                the chosen frame, and where it returns\n  \
         display              what is shown at each stop\n  \
         devices [NAME]       the devices' registers, decoded; reading disturbs none\n  \
         symbol ADDRESS       the symbol that holds an address\n  \
         address SYMBOL       a symbol's address and size\n  \
         functions [TEXT]     the functions, or those with TEXT in their names\n  \
         line [LOCATION]      a location's source line and address",
        &["info registers", "i r o0 psr", "info float", "info windows", "i b", "info line main", "info frame", "info address frame", "info functions sc_", "info locals", "info args"]),
    command("registers regs", "[NAME...]", registers::integer).help(
        "The same as info registers",
        &["regs"]),
    command("print p", "[/FORMAT] EXPRESSION", data::print).help(
        "Show an expression's value\n\
         Expressions are C's, over numbers, registers (%o0 or $o0) and variables. In the language\n\
         `asm` a global is its address: *counter is its value, and buf+4 is four bytes into buf.\n\
         {char}p reads a byte, *p@4 is four elements, and phys(ADDRESS) translates. FORMAT is x,\n\
         d, u, o, t (binary), c (character), a (address) or f (floating-point).",
        &["print %sp+64", "p *frame", "p/x *(short *)(frame+2)", "p phys(frame)", "p/t %psr", "p frame[0]@4", "p (struct tally *)%sp", "p sizeof(frame) * 0.5"]),
    command("ptype", "TYPE | EXPRESSION", |s, a| variables::tell_type(s, a, true)).help(
        "Show a type, with its members",
        &["ptype struct tally", "ptype main", "ptype frame[0]"]),
    command("whatis", "TYPE | EXPRESSION", |s, a| variables::tell_type(s, a, false)).help(
        "Name a type",
        &["whatis frame", "whatis uint32_t"]),
    command("x", "[/FORMAT] [ADDRESS]", |s, a| data::examine(s, a, false)).again(Again::GoesOn).help(
        "Show memory as a load would find it\n\
         FORMAT is a count, a letter of `print` or s (string) or i (instruction), and a size: b, h,\n\
         w or g. What the cache holds is shown, and marked with ! if memory differs.",
        &["x/8xw frame", "x/16xb %sp+64", "x/5i %pc", "x/s frame"]),
    command("xp", "[/FORMAT] [ADDRESS]", |s, a| data::examine(s, a, true)).again(Again::GoesOn).help(
        "Show physical memory, past the caches",
        &["xp/4xw 0x1000", "xp frame"]),
    command("set", "[-p] TARGET = EXPRESSION | language c|asm", data::set).keywords(&["language"]).help(
        "Change a variable, a register or memory\n\
         Memory changes together with every cached copy, and no counter moves. With -p the address\n\
         is physical. Setting %pc sets %npc to the next instruction. A floating-point register takes\n\
         a decimal number as its value, and a hexadecimal one as its bits.\n\
         `set language` chooses whether a global's name is its value (c) or its address (asm).",
        &["set %o0 = 5", "set *frame = 7", "set *(char *)(frame+3) = 'a'", "set {short}frame = 1", "set %f0 = 1.5", "set -p *0x8000 = 0", "set language c", "set frame[1] = frame[0] + 1"]),
    command("display disp", "[/FORMAT] [EXPRESSION]", displays::add).help(
        "Show an expression at every stop",
        &["display *frame", "display/3i %pc"]),
    command("undisplay", "[NUMBER]", displays::remove).help(
        "Stop showing one, or all",
        &["undisplay"]),
    command("disassemble disas", "[LOCATION[, END]]", code::disassemble).help(
        "Show instructions with their source lines\n\
         With no END, show the function around the location, or around %pc.",
        &["disassemble", "disas main", "disas main, main+32", "disas %pc, +16"]),
    command("list l", "[LOCATION[, LAST]]", code::list).again(Again::GoesOn).help(
        "Show source lines",
        &["list", "list main", "list synonyms.c:33", "list 10, 14"]),
    command("backtrace bt where", "[full] [[-]COUNT]", frames::backtrace).help(
        "Show the chain of calls\n\
         It goes through the register windows, then the stack, and through traps. Each frame has\n\
         its %sp, and says whether its window has been spilled. -COUNT shows the outermost, and\n\
         `full` the locals. In C it has arguments and inlined calls too.",
        &["backtrace", "bt 3", "bt -3", "bt full"]),
    command("frame f", "[NUMBER]", frames::frame).help(
        "Choose the frame whose registers are shown",
        &["frame 1"]),
    command("up", "[COUNT]", |s, a| frames::climb(s, a, true)).again(Again::Repeats).help(
        "Choose the caller's frame",
        &["up"]),
    command("down", "[COUNT]", |s, a| frames::climb(s, a, false)).again(Again::Repeats).help(
        "Choose the callee's frame",
        &["down"]),
    command("history", "[COUNT]", code::history).help(
        "Show the last instructions and their accesses",
        &["history", "history 100"]),
];

#[rustfmt::skip]
const MEMORY_SYSTEM: &[Command] = &[
    command("explain e", "[COUNT]", explain::explain).again(Again::Repeats).help(
        "Run one instruction and tell each step of it\n\
         The steps of an access are tag check, translation, reverse lookup, invalidation and fill.",
        &["explain", "explain 3"]),
    command("walk", "ADDRESS[, CONTEXT]", mmu::walk).help(
        "Show each level of the page-table walk",
        &["walk frame", "walk %sp, 0"]),
    command("map", "[-all] [-shared] [CONTEXT]", mmu::map).help(
        "List the mappings, and mark aliased frames\n\
         With -shared, list only the aliased ones.",
        &["map", "map -shared", "map -all 0"]),
    command("tlb", "[-all] [ADDRESS]", mmu::tlb).help(
        "Show the TLB, and mark outdated entries",
        &["tlb", "tlb %sp"]),
    command("cache", "[-i] [ADDRESS | set NUMBER]", caches::cache).keywords(&["set"]).help(
        "Draw the caches, or show a line or a set\n\
         A line is compared with memory. -i (-icache) chooses the I-cache, and -d the D-cache.",
        &["cache", "cache frame", "cache -i %pc", "cache set 0"]),
    command("rlut", "[-i] [-all] [-p] [ADDRESS]", caches::rlut).help(
        "Show the reverse lookup table\n\
         Entries with the most copies come first. With an address, show the entry of its memory.",
        &["rlut", "rlut -i", "rlut frame", "rlut -p 0x8000"]),
    command("synonyms", "[-all] [-p] ADDRESS", caches::synonyms).help(
        "List every alias, and which are cached\n\
         It looks in every context's tables and every core's caches.",
        &["synonyms frame", "synonyms -p 0x8000"]),
    command("stats", "[reset]", caches::stats).keywords(&["reset"]).help(
        "Show the counters, or count from here\n\
         `stats reset` changes only what `stats` shows, not what --stats writes.",
        &["stats", "stats reset"]),
];

#[rustfmt::skip]
const CONSOLE: &[Command] = &[
    command("help h ?", "[COMMAND]", help::help).help(
        "List the commands, or explain one",
        &["help", "help watch"]),
    command("save", "FILE", save::save).help(
        "Write a snapshot of the machine\n\
         `run`, `debug` and `sweep` take it as their program, and go on from here.",
        &["save here.snap"]),
    command("tui", "enable | disable", help::tui).keywords(&["enable", "disable"]).help(
        "Show the full screen, or leave it\n\
         It has the source, the registers and a map of the caches. There, F1 lists its keys.",
        &["tui disable"]),
    command("echo", "TEXT", help::echo).help("Show text; \\n starts a new line", &["echo before the loop"]),
    command("quit q exit", "", help::quit).help("Leave; so does Ctrl-D", &["quit"]),
];
