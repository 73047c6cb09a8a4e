//! Copies of the machine, close together near the present and further apart long before it.

use std::time::{Duration, Instant};

use super::moment::Moment;
use crate::machine::Machine;

const MOST: usize = 64;
/// For what the checkpoints hold that the latest does not.
const MOST_BYTES: usize = 512 << 20;
/// The host's time between two. It bounds what a step back must repeat.
const INTERVAL: Duration = Duration::from_millis(20);
/// A guest that writes much memory runs this many times as long as its checkpoint took. It pays
/// about twice that time again, to copy the pages that it goes on writing.
const COST_FACTOR: u32 = 50;

struct Checkpoint {
    moment: Moment,
    machine: Machine,
    /// The memory that it does not share with the next.
    bytes: usize,
}

pub(super) struct Checkpoints {
    /// In order. The first is never given up.
    list: Vec<Checkpoint>,
    /// How much more running until the next.
    due_in: Duration,
    last_cost: Duration,
}

impl Checkpoints {
    pub fn new(machine: &mut Machine) -> Self {
        let mut checkpoints = Self {
            list: Vec::new(),
            due_in: INTERVAL,
            last_cost: Duration::ZERO,
        };
        checkpoints.add(machine);
        checkpoints
    }

    pub fn first(&self) -> Moment {
        self.list[0].moment
    }

    /// The last one that `is_early` accepts, or else the first.
    pub fn last(&self, is_early: impl Fn(Moment) -> bool) -> (Moment, &Machine) {
        let index = self.list.partition_point(|one| is_early(one.moment));
        let checkpoint = &self.list[index.saturating_sub(1)];
        (checkpoint.moment, &checkpoint.machine)
    }

    /// Notes that a machine has run for `time`, and gives whether one is due.
    pub fn is_due_after(&mut self, time: Duration) -> bool {
        self.due_in = self.due_in.saturating_sub(time);
        self.due_in.is_zero()
    }

    pub fn add(&mut self, machine: &mut Machine) {
        let (start, moment) = (Instant::now(), Moment::of(machine));
        let Err(index) = self.list.binary_search_by_key(&moment, |one| one.moment) else {
            return;
        };
        let checkpoint = Checkpoint {
            moment,
            machine: machine.checkpoint(),
            bytes: 0,
        };
        self.list.insert(index, checkpoint);
        self.weigh(index);
        self.weigh(index.saturating_sub(1));
        while self.is_too_much()
            && let Some(index) = self.least_useful(moment)
        {
            self.list.remove(index);
            self.weigh(index - 1);
        }
        // The less of two, since the host may have run something else during one.
        let cost = start.elapsed();
        let usual = cost.min(std::mem::replace(&mut self.last_cost, cost));
        self.due_in = INTERVAL.max(COST_FACTOR * usual);
    }

    /// Gives up those after `moment`, and gives the one at it, which must change as the machine does.
    pub fn cut(&mut self, moment: Moment) -> Option<&mut Machine> {
        self.list.retain(|one| one.moment <= moment);
        let last = self.list.last_mut()?;
        last.bytes = 0;
        (last.moment == moment).then_some(&mut last.machine)
    }

    fn weigh(&mut self, index: usize) {
        let (this, next) = (&self.list[index].machine, self.list.get(index + 1));
        self.list[index].bytes = next.map_or(0, |next| this.bytes_apart_from(&next.machine));
    }

    fn is_too_much(&self) -> bool {
        self.list.len() > MOST || self.list.iter().map(|one| one.bytes).sum::<usize>() > MOST_BYTES
    }

    /// The one whose loss leaves the smallest gap, for its distance from the present.
    fn least_useful(&self, present: Moment) -> Option<usize> {
        let at = |index: usize| self.list[index].moment.instructions;
        let loss = |&index: &usize| {
            let gap = u128::from(at(index + 1) - at(index - 1));
            (gap << 32) / (u128::from(at(index).abs_diff(present.instructions)) + 1)
        };
        (1..self.list.len() - 1).min_by_key(loss)
    }
}
