//! The list of built-in programs.
//!
//! Their sources are in `demos/` and `workloads/`, and their built images in `images/`. A new entry
//! needs empty `NAME.elf` files there for its first build. After any change to a program or the
//! runtime, a test fails until the images are rebuilt, as `images.rs` says.

use crate::Demo;

macro_rules! demo {
    ($folder:literal, $name:literal, cores: $cores:literal, $summary:literal, $explanation:literal) => {
        Demo {
            name: $name,
            summary: $summary,
            explanation: $explanation,
            cores: $cores,
            source: concat!($folder, "/", $name, ".c"),
            ajit: include_bytes!(concat!("../images/ajit/", $name, ".elf")),
            leon3: include_bytes!(concat!("../images/leon3/", $name, ".elf")),
        }
    };
}

pub(crate) static DEMOS: &[Demo] = &[
    demo!(
        "demos", "synonyms", cores: 1,
        "store through one alias, load through both",
        "One word is mapped at two virtual addresses, A and B. A cache that knows only virtual \
         addresses keeps a copy for each, so with no RLUT a store through A leaves B's copy \
         stale. The reverse lookup table (RLUT) finds copies by physical address, and allows S of \
         them: with S = 1, A and B keep invalidating each other; with S = 2 both stay until the \
         next store."
    ),
    demo!(
        "demos", "ping-pong", cores: 1,
        "load through two aliases in turn",
        "Nothing is written, so no copy can go stale, but S = 1 cannot know that: each of the \
         2,000 loads misses and invalidates the other alias's copy. This is the worst case for S \
         = 1. With S = 2 both copies stay, and only the first two loads miss."
    ),
    demo!(
        "demos", "write-read", cores: 1,
        "store through one alias, load through another",
        "With no RLUT, the copy that the first load brings in is never updated. With S = 1 every \
         store and every load misses and invalidates the other's copy. With S = 2 the stores hit, \
         but each must still invalidate the reader's copy, so every load misses."
    ),
    demo!(
        "demos", "three-aliases", cores: 1,
        "load through three aliases in turn",
        "The RLUT drops the oldest copy, which here is always the one needed next, so S = 2 does \
         no better than S = 1: all 3,000 loads miss. With --synonyms 3 only the first three do."
    ),
    demo!(
        "demos", "same-slot", cores: 1,
        "aliases that share a cache slot",
        "The aliases are 1 MB apart, so in a direct-mapped cache each evicts the other and no \
         RLUT is needed. This is why operating systems colour pages. With --dcache-ways 2 both \
         copies fit in the set, and without the RLUT they go stale."
    ),
    demo!(
        "demos", "code-alias", cores: 1,
        "call one function through two addresses",
        "The I-cache has an RLUT of its own. With S = 1 each of the 2,000 calls misses and \
         invalidates the other address's copy; with S = 2 only the first two miss."
    ),
    demo!(
        "demos", "ring", cores: 1,
        "a ring buffer mapped twice in a row",
        "The writer runs over the end of the ring into a second mapping of it, and the reader \
         wraps round. Only 30 of the 1,920 lines written go through the second mapping: enough to \
         corrupt records with no RLUT, and few enough that S = 1 costs little."
    ),
    demo!(
        "demos", "homonyms", cores: 1,
        "one address, different memory in two contexts",
        "Homonyms need no RLUT. --contexts flush empties the caches at each of the 2,000 \
         switches. --contexts tag keeps the context in the tag instead, so code stays cached; the \
         two counters still share a slot, unless you add --dcache-ways 2."
    ),
    demo!(
        "demos", "timer", cores: 1,
        "timer interrupts",
        "The timer counts modelled cycles, so the period is the same on every run. leon3's timer \
         reloads itself and the core sleeps between interrupts. ajit's is restarted after each \
         handler, which lengthens the period, and the core spins."
    ),
    demo!(
        "demos", "spinlock", cores: 4,
        "a lock reached through a different alias on each core",
        "A store is snooped by physical address, and the RLUT finds each core's copy whatever \
         alias it has. With no RLUT the lock still excludes, as LDSTUB reads memory, but each \
         core counts in its own stale copy and updates are lost."
    ),
    demo!(
        "demos", "producer-consumer", cores: 4,
        "one core publishes, the others acknowledge",
        "Each of 100 messages costs three snoop invalidations and three misses per consumer: the \
         message, the flag and the acknowledgement. With no RLUT the flags never change in the \
         caches that watch them; the program notices by reading memory too."
    ),
    demo!(
        "demos", "false-sharing", cores: 4,
        "private counters in one cache line",
        "No core touches another's counter while counting, yet every increment misses and takes \
         the line from the core before. With --line 16 the counters part and the misses go. With \
         no RLUT the increments hit, but the cores end with stale copies of each other's counters."
    ),
    demo!(
        "demos", "code-patch", cores: 4,
        "one core rewrites code that the others run",
        "Snoops reach the I-cache through its own RLUT, so each of 100 patches invalidates one \
         line on every other core, with no FLUSH. With no RLUT those cores go on running the \
         first version."
    ),
    demo!(
        "workloads", "sort", cores: 1,
        "workload: quicksort of 100,000 words",
        "Partitioning streams through the array, so misses come only while a partition is larger \
         than the D-cache. There are no synonyms, so the RLUT changes nothing."
    ),
    demo!(
        "workloads", "compress", cores: 1,
        "workload: LZ77 compression and back",
        "The text streams past 32 KB of hash tables that are used at random, so the misses depend \
         on the D-cache's size and ways. There are no synonyms."
    ),
    demo!(
        "workloads", "calls", cores: 1,
        "workload: recursion past the register windows",
        "Window traps spill registers to the stack and fill them again; those loads and stores \
         nearly always hit. There are no synonyms."
    ),
    demo!(
        "workloads", "hash", cores: 1,
        "workload: SHA-1 and CRC-32",
        "Mostly arithmetic, with one miss for each line of the 64 KB message on each pass. There \
         are no synonyms."
    ),
    demo!(
        "workloads", "stencil", cores: 1,
        "workload: a double-precision heat stencil",
        "Each step streams through two 80 KB grids, with about one miss a line in each. There are \
         no synonyms."
    ),
    demo!(
        "workloads", "chase", cores: 1,
        "workload: a pointer chase over 1 MB",
        "Each node has a line to itself and they are visited in random order, so nearly every one \
         misses unless the D-cache holds them all. There are no synonyms."
    ),
    demo!(
        "workloads", "big-code", cores: 1,
        "workload: 96 KB of hot code",
        "The functions are called at random and a 32 KB I-cache holds a third of them, so about \
         two calls in three miss on every line. Try --icache 128K. There are no synonyms."
    ),
    demo!(
        "workloads", "flushes", cores: 1,
        "workload: caches and TLB emptied every 3,000 instructions",
        "Nearly every miss refills a line that a flush threw away, so a larger cache does not \
         help. There are no synonyms."
    ),
];

/// Every built-in program. The first is the introduction to synonyms.
pub fn demos() -> &'static [Demo] {
    DEMOS
}
