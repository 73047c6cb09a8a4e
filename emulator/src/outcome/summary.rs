//! The report of one run, for a person to take in at a glance.

use std::fmt::Write;

use sparcache_memsys::{Activity, CacheCounters, Geometry, Scheme, Side, WritePolicy};

use crate::config::{Config, Pipeline, size_text};
use crate::energy::Energy;
use crate::machine::Machine;
use crate::stats::{Causes, CoreStats, Stalls, Stats};
use crate::table::{Table, count, percent};

/// Start-up code may run this long with the MMU off before the report remarks on it.
const START_UP_INSTRUCTIONS: u64 = 100;

/// The machine in one line.
pub(crate) fn describe_machine(config: &Config) -> String {
    let [icache, dcache] = Side::BOTH.map(|side| config.geometry(side));
    let shape = |Geometry { size, ways, .. }| match (size, ways) {
        (0, _) => "no".into(),
        (_, 1) => format!("{} direct-mapped", size_text(size.into())),
        _ => format!("{} {ways}-way", size_text(size.into())),
    };
    let tagging = format!("{:?}", config.tagging).to_uppercase();
    let mut caches = match (shape(icache), shape(dcache)) {
        (icache, dcache) if icache == dcache => format!("{icache} {tagging} caches"),
        (icache, dcache) => format!("{icache} I-cache, {dcache} D-cache, {tagging}"),
    };
    caches += &match (icache.line, dcache.line) {
        (code, data) if code == data => format!(", {code}-byte lines"),
        (code, data) => format!(", {code}-byte I-lines and {data}-byte D-lines"),
    };
    if config.write_policy != WritePolicy::Through {
        caches += &format!(", write-{}", config.write_policy.name());
    }
    if config.l2 > 0 {
        caches += &format!(", {} L2", shape(config.memory().l2()));
    }
    if config.virtual_scheme().is_some() {
        caches += &format!(", {}", design_name(config));
    }
    let cores = match (config.cores, config.threads) {
        (1, 1) => "1 core".into(),
        (cores, 1) => format!("{cores} cores"),
        (1, threads) => format!("1 core of {threads} threads"),
        (cores, threads) => format!("{cores} cores of {threads} threads"),
    };
    let pipeline = match config.pipeline {
        Pipeline::Table => String::new(),
        Pipeline::Ajit => format!(", AJIT's pipeline, wait states {}", config.wait_states),
        Pipeline::Leon3 => format!(", LEON3's pipeline, wait states {}", config.wait_states),
    };
    format!("{}, {cores}, {caches}{pipeline}", config.board)
}

/// What deals with synonyms, in a word or two.
pub(crate) fn design_name(config: &Config) -> String {
    match config.virtual_scheme() {
        None => format!("{:?}", config.tagging).to_uppercase(),
        Some(Scheme::None) => "no RLUT".into(),
        Some(Scheme::Rlut) => format!("S = {}", config.synonyms),
        Some(scheme) => scheme.name().into(),
    }
}

/// The counters, without how the run ended or how fast the host was.
pub(crate) fn counters(stats: &Stats) -> String {
    let (instructions, cycles) = (stats.instructions(), stats.cycles());
    let mut text = format!(
        "{} instructions, {} estimated cycles",
        count(instructions),
        count(cycles)
    );
    if stats.cores.len() == 1 && instructions > 0 {
        let _ = write!(text, " (CPI {:.2})", cycles as f64 / instructions as f64);
    }
    if stats.region {
        text += " in the region of interest";
    }
    if stats.counted_from > 0 {
        let _ = write!(text, " after the first {}", count(stats.counted_from));
    }
    text = text + "\n\n" + &memory_table(stats);
    if let Some(causes) = cause_table(stats) {
        text = text + "\n" + &causes;
    }
    if stats.cores.len() > 1 {
        text = text + "\n" + &core_table(&stats.cores);
    }
    text
}

/// The machine, its counters, and where its cycles and its energy went.
pub(crate) fn overview(stats: &Stats) -> String {
    let machine = describe_machine(&stats.config);
    format!(
        "{machine}\n{}{}{}",
        counters(stats),
        stalls(stats),
        energy(stats)
    )
}

fn energy(stats: &Stats) -> String {
    let mut parts = Energy::default().by_part();
    for core in &stats.cores {
        for (sum, part) in parts.iter_mut().zip(core.energy.by_part()) {
            sum.1 += part.1;
        }
    }
    parts.sort_by_key(|&(_, picojoules)| std::cmp::Reverse(picojoules));
    let total: u64 = parts.iter().map(|part| part.1).sum();
    let shares = parts.iter().filter(|part| part.1 > 0);
    let shares = shares.map(|&(name, part)| format!("{} {name}", percent(part, total)));
    match total {
        0 => String::new(),
        _ => format!(
            "{} nJ, an estimate: {}\n",
            count(total.div_ceil(1000)),
            shares.collect::<Vec<_>>().join(", ")
        ),
    }
}

/// The whole report of `run`, with any further `tables` after the counters.
pub(crate) fn report(machine: &Machine, stats: &Stats, tables: &str) -> String {
    let mut text = format!("{}{tables}\n{}\n", overview(stats), host_speed(stats));
    let generous = machine.generously_cached();
    if generous > START_UP_INSTRUCTIONS {
        let _ = writeln!(
            text,
            "note: {} instructions ran with the MMU off and its control bit 8 clear, when AJIT's \
             hardware\n      caches nothing; --cold-boot models that",
            count(generous)
        );
    }
    text
}

/// Where the cycles went that began no instruction.
fn stalls(stats: &Stats) -> String {
    let all = (stats.cores.iter()).fold(Stalls::default(), |sum, core| sum + core.stalls);
    match all.total() {
        0 => String::new(),
        total => format!("\n{} stalls: {}\n", count(total), all.describe()),
    }
}

/// How fast the host was.
pub(crate) fn host_speed(stats: &Stats) -> String {
    let speed = stats.total_instructions as f64 / stats.host_seconds.max(1e-9) / 1e6;
    format!(
        "host: {} instructions in {:.3} s, {speed:.1} million a second",
        count(stats.total_instructions),
        stats.host_seconds
    )
}

fn hit_cells(name: &str, hits: u64, misses: u64) -> Vec<String> {
    vec![
        name.into(),
        count(hits),
        count(misses),
        percent(misses, hits.saturating_add(misses)),
    ]
}

fn memory_table(stats: &Stats) -> String {
    let cache_row = |name: &str, cache: CacheCounters| {
        let rest = [
            cache.synonym_invalidations,
            cache.snoop_invalidations,
            cache.flushes,
            cache.uncached,
        ];
        [
            hit_cells(name, cache.hits(), cache.misses()),
            rest.map(count).into(),
        ]
        .concat()
    };
    let heading = [
        "",
        "hits",
        "misses",
        "miss rate",
        "synonym inv.",
        "snoop inv.",
        "flushes",
        "uncached",
    ];
    let mmu = stats.mmu();
    let tlb = [
        hit_cells("TLB", mmu.tlb_hits, mmu.tlb_misses),
        vec![String::new(); 2],
        vec![count(mmu.flushes), String::new()],
    ];
    let mut rows = vec![
        cache_row("I-cache", stats.icache()),
        cache_row("D-cache", stats.dcache()),
    ];
    if stats.config.l2 > 0 {
        let cells = hit_cells("L2", stats.l2.hits(), stats.l2.misses());
        rows.push([cells, vec![String::new(); 4]].concat());
    }
    rows.push(tlb.concat());
    let mut text = Table::new(heading, rows).text();
    let caches = stats
        .cores
        .iter()
        .flat_map(|core| [&core.icache, &core.dcache]);
    let work = caches.fold(Activity::default(), |sum, cache| sum + cache.activity);
    for (name, times) in [
        ("Write-backs", work.write_backs),
        (
            "Lines that the scheme could not keep",
            work.scheme_invalidations,
        ),
        ("Synonyms moved", work.moves),
        ("Accesses renamed and repeated", work.replays),
    ] {
        if times > 0 {
            let _ = writeln!(text, "{name}: {}", count(times));
        }
    }
    if mmu.faults > 0 {
        let _ = writeln!(text, "MMU faults: {}", count(mmu.faults));
    }
    text
}

fn cause_table(stats: &Stats) -> Option<String> {
    let row = |name: &str, cells: [String; 6]| [vec![name.into()], cells.into()].concat();
    let rows = [
        row("I-cache", stats.causes(Side::Instruction)?.map(count)),
        row("D-cache", stats.causes(Side::Data)?.map(count)),
    ];
    let heading = row("misses", Causes::NAMES.map(String::from));
    Some(Table::new(heading, rows).text())
}

fn core_table(cores: &[CoreStats]) -> String {
    let heading = [
        "core",
        "instructions",
        "cycles",
        "asleep",
        "I misses",
        "D misses",
        "synonym inv.",
        "snoop inv.",
    ];
    let row = |(number, core): (usize, &CoreStats)| {
        let (icache, dcache) = (core.icache.counters, core.dcache.counters);
        let both = icache + dcache;
        vec![
            number.to_string(),
            count(core.instructions),
            count(core.cycles),
            percent(core.idle_cycles, core.cycles),
            count(icache.misses()),
            count(dcache.misses()),
            count(both.synonym_invalidations),
            count(both.snoop_invalidations),
        ]
    };
    Table::new(heading, cores.iter().enumerate().map(row)).text()
}
