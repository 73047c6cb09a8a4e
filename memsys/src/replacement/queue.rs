//! A queue of ways for each set, as a ring, so that no step depends on the number of ways.

use super::Shape;
use crate::stored::Order;

#[derive(Clone, Copy, Debug)]
struct Link {
    ahead: u32,
    behind: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Queues {
    ways: usize,
    /// For each set: a link for each way, then one that joins the back to the front.
    links: Box<[Link]>,
}

impl Queues {
    pub fn new(Shape { sets, ways, .. }: Shape) -> Self {
        let length = ways as u32 + 1;
        let ring = (0..length).map(|way| Link {
            ahead: (way + length - 1) % length,
            behind: (way + 1) % length,
        });
        let links = ring.collect::<Vec<_>>().repeat(sets).into();
        Self { ways, links }
    }

    pub fn front(&self, set: usize) -> usize {
        self.links[set * (self.ways + 1) + self.ways].behind as usize
    }

    pub fn save(&self) -> Order {
        let queues = self.links.chunks(self.ways + 1).flat_map(|ring| {
            let ways =
                std::iter::successors(Some(self.ways), |&way| Some(ring[way].behind as usize));
            ways.skip(1).take(self.ways).map(|way| way as u16)
        });
        Order::Queues(queues.collect())
    }

    pub fn restore(&mut self, order: &Order) -> bool {
        let Order::Queues(queues) = order else {
            return false;
        };
        let fits = queues.len() == self.links.len() / (self.ways + 1) * self.ways
            && queues.iter().all(|&way| usize::from(way) < self.ways);
        if fits {
            for (index, &way) in queues.iter().enumerate() {
                self.send_to_back(index / self.ways, way.into());
            }
        }
        fits
    }

    #[inline]
    pub fn send_to_back(&mut self, set: usize, way: usize) {
        let join = self.ways;
        let ring = &mut self.links[set * (join + 1)..][..=join];
        let Link { ahead, behind } = ring[way];
        ring[ahead as usize].behind = behind;
        ring[behind as usize].ahead = ahead;
        let ahead = std::mem::replace(&mut ring[join].ahead, way as u32);
        ring[ahead as usize].behind = way as u32;
        let behind = join as u32;
        ring[way] = Link { ahead, behind };
    }
}
