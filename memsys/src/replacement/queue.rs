//! A queue of ways for each set, as a ring, so that no step depends on the number of ways.

use super::Shape;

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
