//! First in, first out, as in AJIT.

use super::queue::Queues;
use super::{Hits, Policy, Shape};

#[derive(Clone, Debug)]
struct Fifo(Queues);

pub(super) fn build(shape: Shape) -> Box<dyn Policy> {
    Box::new(Fifo(Queues::new(shape)))
}

impl Policy for Fifo {
    fn filled(&mut self, set: usize, way: usize) {
        self.0.send_to_back(set, way);
    }

    fn hit(&mut self, _: usize, _: usize) {}

    fn victim(&mut self, set: usize) -> usize {
        self.0.front(set)
    }

    fn ignores(&self) -> Hits {
        Hits::All
    }
}
