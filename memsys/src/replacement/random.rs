//! Any way, from a seeded generator.

use fastrand::Rng;

use super::{Hits, Policy, Shape};
use crate::stored::Order;

#[derive(Clone, Debug)]
struct Random {
    ways: u32,
    rng: Rng,
}

pub(super) fn build(shape: Shape) -> Box<dyn Policy> {
    Box::new(Random {
        ways: shape.ways as u32,
        rng: Rng::with_seed(shape.seed),
    })
}

impl Policy for Random {
    fn filled(&mut self, _: usize, _: usize) {}

    fn hit(&mut self, _: usize, _: usize) {}

    fn victim(&mut self, _: usize) -> usize {
        self.rng.u32(..self.ways) as usize
    }

    fn save(&self) -> Order {
        Order::Random(self.rng.get_seed().into())
    }

    fn restore(&mut self, order: &Order) -> bool {
        let &Order::Random(state) = order else {
            return false;
        };
        self.rng.seed(state.into());
        true
    }

    fn ignores(&self) -> Hits {
        Hits::All
    }
}
