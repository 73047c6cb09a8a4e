//! The tree of calls by name, with inlined calls, for a flame graph.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::profile::{Place, Profile};
use crate::probe::{Cost, ROOT, TRAP};
use crate::stats::Call;

/// A call with less than this part of the cycles is too narrow to see.
const NARROWEST: u64 = 1000;
const MAX_CALLS: usize = 4000;

#[derive(Default)]
struct Node {
    parent: usize,
    cycles: u64,
    callees: BTreeMap<String, usize>,
}

struct Tree(Vec<Node>);

impl Tree {
    fn descend(&mut self, mut node: usize, places: &[Place]) -> usize {
        for place in places {
            let (parent, new) = (node, self.0.len());
            let callee = self.0[parent].callees.entry(place.function.whole_name());
            node = *callee.or_insert(new);
            if node == new {
                self.0.push(Node {
                    parent,
                    ..Node::default()
                });
            }
        }
        node
    }
}

pub(super) fn calls(profile: &Profile) -> Vec<Call> {
    let mut by_function = HashMap::<_, Vec<_>>::default();
    for (site, places) in &profile.sites {
        let sites = by_function.entry(&places[0].function).or_default();
        sites.push((&places[1..], site.costs.get(Cost::Cycles)));
    }
    let inclusive = profile.inclusive();
    let least = (inclusive[0].get(Cost::Cycles) / NARROWEST).max(1);
    let (mut tree, mut nodes) = (Tree(vec![Node::default()]), vec![0]);
    for (number, context) in profile.contexts.list.iter().enumerate().skip(1) {
        let mut node = nodes[context.parent as usize];
        if inclusive[number].get(Cost::Cycles) == 0 {
            nodes.push(node);
            continue;
        }
        if context.parent != ROOT {
            node = tree.descend(node, &profile.places(context.site)[1..]);
        }
        let entry = profile.places(context.entry & !TRAP);
        node = tree.descend(node, &entry[..1]);
        nodes.push(node);
        // Its own cycles go to its inlined calls in the shares that they have in all contexts.
        let own = context.costs.get(Cost::Cycles);
        let sites = by_function
            .get(&entry[0].function)
            .filter(|_| own >= least / 16);
        let sites = sites.map_or(&[][..], |sites| sites);
        let all: u128 = sites.iter().map(|&(_, cycles)| u128::from(cycles)).sum();
        tree.0[node].cycles += own;
        for &(inlined, cycles) in sites {
            let share = (u128::from(own) * u128::from(cycles) / all.max(1)) as u64;
            let callee = tree.descend(node, inlined);
            tree.0[callee].cycles += share;
            tree.0[node].cycles -= share;
        }
    }
    let Tree(mut nodes) = tree;
    for number in (1..nodes.len()).rev() {
        let (parent, cycles) = (nodes[number].parent, nodes[number].cycles);
        nodes[parent].cycles += cycles;
    }
    let (mut calls, mut waiting) = (Vec::new(), vec![(0, "all", 0)]);
    while let Some((depth, name, node)) = waiting.pop().filter(|_| calls.len() < MAX_CALLS) {
        let Node {
            cycles, callees, ..
        } = &nodes[node];
        if *cycles >= least {
            let (name, cycles) = (name.into(), *cycles);
            calls.push(Call {
                depth,
                name,
                cycles,
            });
            waiting.extend(
                callees
                    .iter()
                    .rev()
                    .map(|(name, &it)| (depth + 1, &**name, it)),
            );
        }
    }
    calls
}
