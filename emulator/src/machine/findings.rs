//! What the checker has found, in words.

use sparcache_memsys::{DirtyLine, Finding, Route, Side, Staleness, WritePolicy, Writer};

use super::Machine;

/// The most findings that are kept to be explained. The rest are only counted.
const MAX_KEPT: usize = 20;

const MAPPING_CURE: &str =
    "after changing a mapping or turning the MMU on or off, flush every core's TLB and caches";

#[derive(Clone, Default)]
pub(crate) struct Findings {
    pub enabled: bool,
    /// The first of each kind at each instruction.
    pub kept: Vec<Finding>,
    pub latest: Option<Finding>,
    pub count: u64,
    /// Whether a run goes on past them.
    pub keep_going: bool,
    /// An invariant found broken when the guest ended.
    broken_invariant: Option<String>,
}

impl Findings {
    pub fn any(&self) -> bool {
        self.count > 0
    }
}

impl Machine {
    pub(crate) fn findings(&mut self) -> &mut Findings {
        &mut self.findings
    }

    /// Gives whether the run must stop for something new.
    #[inline]
    pub(super) fn collect_findings(&mut self) -> bool {
        self.findings.enabled && self.collect() && !self.findings.keep_going
    }

    fn collect(&mut self) -> bool {
        let findings = &mut self.findings;
        let before = findings.count;
        for finding in self.cpu.memory.take_findings() {
            let key = |f: &Finding| (f.pc, f.access.side, std::mem::discriminant(&f.staleness));
            findings.count += 1;
            if findings.kept.len() < MAX_KEPT
                && findings.kept.iter().all(|old| key(old) != key(&finding))
            {
                findings.kept.push(finding.clone());
            }
            findings.latest = Some(finding);
        }
        // Each fill checks its own line; everything is checked when a thread halts.
        if matches!(self.cpu.thread.state, crate::cpu::State::Halted(_)) {
            findings.broken_invariant = self.cpu.memory.check_invariants().err();
            findings.count += u64::from(findings.broken_invariant.is_some());
        }
        findings.count > before
    }

    pub(super) fn explain_findings(&self) -> String {
        let Findings {
            kept,
            count,
            broken_invariant,
            ..
        } = &self.findings;
        let mut texts: Vec<String> = kept
            .iter()
            .map(|finding| self.explain_finding(finding))
            .collect();
        texts.extend(broken_invariant.as_deref().map(explain_invariant));
        if *count > texts.len() as u64 {
            texts.push(format!("{count} stale accesses in all"));
        }
        texts.join("\n")
    }

    pub(crate) fn explain_finding(&self, finding: &Finding) -> String {
        let Finding {
            core,
            pc,
            access,
            pa,
            context,
            writer,
            ..
        } = *finding;
        let (what, did) = match (access.side, access.store) {
            (Side::Instruction, _) => ("instruction", "fetched"),
            (Side::Data, false) => ("load", "read"),
            (Side::Data, true) => ("store", "wrote"),
        };
        let by = format!("by core {core} at {}", self.describe_pc(pc));
        let bytes = access.width.bytes() as usize;
        let address = format!(
            "{did} {bytes} byte{} at virtual {}, physical {pa:#010x}, context {context}",
            if bytes == 1 { "" } else { "s" },
            self.describe_address(access.va)
        );
        let hex = |value: u64| format!("{value:#0digits$x}", digits = 2 + 2 * bytes);
        let culprit = |target: &str| match writer {
            Some(writer) => self.describe_writer(writer, target),
            None => format!("no store to {target} is on record"),
        };
        let last_stored =
            |seen, stored| format!("saw {}, but {} was stored last", hex(seen), hex(stored));
        let dirty = |line: DirtyLine| {
            let (DirtyLine { core, context, .. }, va) = (line, self.describe_address(line.va));
            format!("core {core}'s dirty line at virtual {va}, context {context}")
        };
        match &finding.staleness {
            &Staleness::Unwritten {
                seen, stored, line, ..
            } => [
                format!("stale {what} {by}"),
                address,
                last_stored(seen, stored),
                culprit("it"),
                format!("that store is still in {}", dirty(line)),
                "without a scheme, an access does not find the dirty copy of its memory".into(),
            ]
            .join("\n  "),
            &Staleness::Lost {
                seen, stored, line, ..
            } => [
                format!("stale {what} {by}"),
                address,
                last_stored(seen, stored),
                culprit("it"),
                format!(
                    "that store is lost: {} was written back over it",
                    line.map_or("another copy".into(), dirty)
                ),
                "without a scheme, two copies of one line can both be dirty".into(),
            ]
            .join("\n  "),
            &Staleness::Value { seen, memory } => [
                format!("stale {what} {by}"),
                address,
                match self.config.write_policy {
                    WritePolicy::Back => last_stored(seen, memory),
                    _ => format!("saw {}, but memory holds {}", hex(seen), hex(memory)),
                },
                culprit("it"),
                why_stale(finding).into(),
            ]
            .join("\n  "),
            &Staleness::Mapping {
                in_tlb,
                now,
                allowed,
                seen,
                memory,
                ..
            } => {
                let holder = if in_tlb { "TLB entry" } else { "cached line" };
                let tables = match (now, allowed) {
                    (None, _) => "no longer map it".into(),
                    (Some(now), _) if now != pa => format!("now map it to physical {now:#010x}"),
                    (_, true) => "now allow this access".into(),
                    (_, false) => "now forbid this access".into(),
                };
                let values = seen.map(|seen| match memory {
                    Some(memory) if memory == seen => {
                        format!("saw {}, which memory there holds too", hex(seen))
                    }
                    Some(memory) => {
                        format!("saw {}, but memory there holds {}", hex(seen), hex(memory))
                    }
                    None => format!("saw {}", hex(seen)),
                });
                let mut lines = vec![
                    format!("stale mapping used {by}"),
                    address,
                    format!("it used a {holder}, but the page tables {tables}"),
                ];
                lines.extend(values);
                lines.extend([culprit("the page table"), MAPPING_CURE.into()]);
                lines.join("\n  ")
            }
            Staleness::Invariant(broken) => explain_invariant(broken),
            _ => format!("stale {what} {by}\n  {address}"),
        }
    }

    fn describe_writer(&self, writer: Writer, target: &str) -> String {
        let Writer {
            core,
            pc,
            route,
            pa,
            context,
            ..
        } = writer;
        let place = self.describe_pc(pc);
        let stored = format!("core {core} stored to {target} at {place}\n    ");
        match route {
            Route::Virtual(va) => format!(
                "{stored}through virtual {}, physical {pa:#010x}, context {context}",
                self.describe_address(va)
            ),
            Route::Mmu => format!("core {core}'s MMU set R or M in it, for the access at {place}"),
            _ => format!("{stored}bypassing the MMU, at physical {pa:#010x}"),
        }
    }
}

fn why_stale(finding: &Finding) -> &'static str {
    let by_another_core = finding
        .writer
        .is_some_and(|writer| writer.core != finding.core);
    match finding.access.side {
        _ if by_another_core => "without the RLUT, a core cannot snoop another's stores",
        Side::Instruction => {
            "a core's own stores reach its I-cache only through FLUSH, which is missing"
        }
        Side::Data => {
            "without the RLUT, a store does not find the lines cached under other addresses"
        }
    }
}

fn explain_invariant(broken: &str) -> String {
    format!("broken RLUT invariant, a fault of the emulator: {broken}")
}
