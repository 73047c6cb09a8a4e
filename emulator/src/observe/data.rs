//! Names the data that missed most.

use std::cmp::Reverse;

use sparcache_memsys::Side;

use crate::load::Program;
use crate::probe::{Blame, Owner, Pairs};
use crate::stats::{DataMisses, Hotspots, Pair};

const KEPT: usize = 20;

pub(super) fn hotspots(blame: &Blame, program: &Program) -> Hotspots {
    let name = |owner: Owner| match owner {
        Owner::Symbol(start) => super::profile::symbol(program, start).unwrap_or_default(),
        Owner::Stack => "(stack)".into(),
        Owner::Heap => "(heap)".into(),
        Owner::Page(page) => format!("page {page:#010x}"),
    };
    let mut owners = blame.owners.clone();
    owners.retain(|(_, causes)| causes.counts() != [0; 6]);
    owners.sort_by_key(|&(owner, causes)| (Reverse(causes.counts().iter().sum::<u64>()), owner));
    let data = owners
        .into_iter()
        .take(KEPT)
        .map(|(owner, causes)| DataMisses {
            name: name(owner),
            causes,
        });
    let worst = |pairs: &Pairs| {
        let pairs = pairs.iter().map(|(&(side, first, second), rivalry)| {
            let mut owners = [first, second].map(|number| blame.owners[number as usize].0);
            owners.sort();
            (
                Reverse(rivalry.misses),
                side == Side::Instruction,
                owners,
                rivalry.distance(),
            )
        });
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort();
        let pairs = pairs.into_iter().take(KEPT);
        let pairs = pairs.map(|(Reverse(misses), in_icache, owners, distance)| Pair {
            names: {
                let mut names = owners.map(name);
                names.sort();
                names
            },
            in_icache,
            misses,
            distance,
        });
        pairs.collect()
    };
    Hotspots {
        data: data.collect(),
        conflicts: worst(&blame.conflicts),
        false_sharing: worst(&blame.false_sharing),
        ..Hotspots::default()
    }
}
