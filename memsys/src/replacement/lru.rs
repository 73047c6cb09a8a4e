//! Least recently used.

use super::queue::Queues;
use super::{Hits, Policy, Shape};
use crate::stored::Order;

#[derive(Clone, Debug)]
struct Lru(Queues);

pub(super) fn build(shape: Shape) -> Box<dyn Policy> {
    Box::new(Lru(Queues::new(shape)))
}

impl Policy for Lru {
    fn filled(&mut self, set: usize, way: usize) {
        self.hit(set, way);
    }

    fn hit(&mut self, set: usize, way: usize) {
        self.0.send_to_back(set, way);
    }

    fn victim(&mut self, set: usize) -> usize {
        self.0.front(set)
    }

    fn save(&self) -> Order {
        self.0.save()
    }

    fn restore(&mut self, order: &Order) -> bool {
        self.0.restore(order)
    }

    fn ignores(&self) -> Hits {
        Hits::Repeated
    }
}
