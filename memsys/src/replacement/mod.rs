//! Replacement policies. A new one is a file here and a line in the registry below.

mod fifo;
mod lru;
mod plru;
mod queue;
mod random;

use crate::registry::{Part, registry};
use crate::stored::Order;

registry! {
    /// How a full set chooses its victim. An empty way is always taken first.
    Replacement -> fn(Shape) -> Box<dyn Policy> {
        #[default]
        Fifo("fifo", "The line that was filled first.", fifo::build),
        Lru("lru", "The line that was used least recently.", lru::build),
        Random("random", "Any line, drawn from the seed.", random::build),
        Plru("plru", "Tree pseudo-LRU.", plru::build),
    }
}

impl Replacement {
    pub(crate) fn build(self, shape: Shape) -> Box<dyn Policy> {
        self.value()(shape)
    }
}

/// What a policy is built for. The ways need not be a power of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub sets: usize,
    pub ways: usize,
    pub seed: u64,
}

/// The order of the ways in every set of one cache.
pub(crate) trait Policy: Part {
    /// A line has been put in this way.
    fn filled(&mut self, set: usize, way: usize);

    /// An access has hit in this way.
    fn hit(&mut self, set: usize, way: usize);

    /// The way that a full set gives up.
    fn victim(&mut self, set: usize) -> usize;

    /// Its state, for a snapshot.
    fn save(&self) -> Order;

    /// Takes that state back. Gives whether it could have been its own.
    fn restore(&mut self, order: &Order) -> bool;

    /// The hits that the policy need not be told of. Saying nothing is correct, and merely slow.
    fn ignores(&self) -> Hits {
        Hits::None
    }
}

dyn_clone::clone_trait_object!(Policy);

/// Some of a cache's hits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hits {
    None,
    /// Those in the way of its set that was last filled or hit.
    Repeated,
    All,
}
