//! Tree pseudo-LRU. A bit at each fork of a binary tree of the ways points to the half that was
//! used less recently. An odd number of ways forks with the smaller half first.

use super::{Hits, Policy, Shape};
use crate::stored::Order;

#[derive(Clone, Debug)]
struct Plru {
    ways: usize,
    /// For each set, whether the upper half is the older, by the first way of that half.
    forks: Box<[bool]>,
}

pub(super) fn build(Shape { sets, ways, .. }: Shape) -> Box<dyn Policy> {
    let forks = vec![false; sets * ways].into();
    Box::new(Plru { ways, forks })
}

impl Plru {
    /// Goes from the root to a way; `goes_up` is shown each fork's first upper way and its bit.
    fn descend(&mut self, set: usize, goes_up: impl Fn(usize, &mut bool) -> bool) -> usize {
        let mut ways = 0..self.ways;
        while ways.len() > 1 {
            let upper = ways.start.midpoint(ways.end);
            match goes_up(upper, &mut self.forks[set * self.ways + upper]) {
                true => ways.start = upper,
                false => ways.end = upper,
            }
        }
        ways.start
    }
}

impl Policy for Plru {
    fn filled(&mut self, set: usize, way: usize) {
        self.hit(set, way);
    }

    fn hit(&mut self, set: usize, way: usize) {
        self.descend(set, |upper, upper_is_older| {
            *upper_is_older = way < upper;
            way >= upper
        });
    }

    fn victim(&mut self, set: usize) -> usize {
        self.descend(set, |_, upper_is_older| *upper_is_older)
    }

    fn save(&self) -> Order {
        Order::Trees(self.forks.to_vec())
    }

    fn restore(&mut self, order: &Order) -> bool {
        match order {
            Order::Trees(forks) if forks.len() == self.forks.len() => {
                self.forks.copy_from_slice(forks)
            }
            _ => return false,
        }
        true
    }

    fn ignores(&self) -> Hits {
        Hits::Repeated
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_victim_is_the_older_way_of_the_older_half() {
        let (sets, ways, seed) = (2, 4, 0);
        let mut policy = build(Shape { sets, ways, seed });
        (0..4).for_each(|way| policy.filled(1, way));
        assert_eq!(policy.victim(1), 0);
        // True LRU would now choose way 1.
        policy.hit(1, 0);
        assert_eq!(policy.victim(1), 2);
        policy.hit(1, 2);
        assert_eq!((policy.victim(1), policy.victim(0)), (1, 0));
    }
}
