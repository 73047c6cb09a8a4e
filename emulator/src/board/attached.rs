//! Devices of a user's own, beside the board's.

use std::any::Any;

use dyn_clone::DynClone;

use super::NEVER;

/// A memory-mapped device; see [`Machine::attach`](crate::Machine::attach).
///
/// Time is the machine's cycle count. An offset is in bytes from the device's first address. An
/// access has 1, 2 or 4 bytes, in the low bits of its value; a doubleword comes as two words.
pub trait Device: Send + 'static {
    /// Serves a load.
    fn read(&mut self, offset: u32, size: u32, now: u64) -> u32;

    /// Serves a store.
    fn write(&mut self, offset: u32, size: u32, value: u32, now: u64);

    /// The cycle at which it next wants [`advance`](Self::advance) to be called, if any.
    fn next_event(&self) -> Option<u64> {
        None
    }

    /// Lets time pass, once the cycle of [`next_event`](Self::next_event) has come.
    fn advance(&mut self, _now: u64) {}

    /// Whether it asks for its interrupt. It should until the guest has served it.
    fn is_interrupting(&self) -> bool {
        false
    }
}

/// A machine is cloned with its devices.
trait Copied: Device + DynClone + Any {}
impl<D: Device + Clone> Copied for D {}
dyn_clone::clone_trait_object!(Copied);

#[derive(Clone)]
struct Attachment {
    addresses: std::ops::Range<u64>,
    /// A bit for its interrupt level, if it has one.
    line: u32,
    device: Box<dyn Copied>,
}

#[derive(Clone, Default)]
pub(crate) struct Attached(Vec<Attachment>);

impl Attached {
    pub fn add(&mut self, addresses: std::ops::Range<u64>, line: u32, device: impl Device + Clone) {
        let device = Box::new(device);
        self.0.push(Attachment {
            addresses,
            line,
            device,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn overlaps(&self, range: &std::ops::Range<u64>) -> bool {
        (self.0.iter())
            .any(|old| old.addresses.start < range.end && range.start < old.addresses.end)
    }

    /// The device at `pa`, brought up to `now`, and the offset within it.
    pub(super) fn at(&mut self, pa: u64, now: u64) -> Option<(&mut dyn Device, u32)> {
        self.advance(now);
        let found = self.0.iter_mut().find(|one| one.addresses.contains(&pa))?;
        Some((&mut *found.device, (pa - found.addresses.start) as u32))
    }

    pub fn get<D: Device>(&mut self, pa: u64) -> Option<&mut D> {
        let found = self.0.iter_mut().find(|one| one.addresses.contains(&pa))?;
        (&mut *found.device as &mut dyn Any).downcast_mut()
    }

    pub fn advance(&mut self, now: u64) {
        for Attachment { device, .. } in &mut self.0 {
            if device.next_event().is_some_and(|time| time <= now) {
                device.advance(now);
            }
        }
    }

    /// It lies after `now`, so that a device which asks for the past cannot stop time.
    pub fn next_event(&self, now: u64) -> u64 {
        let times = self.0.iter().filter_map(|one| one.device.next_event());
        times.min().map_or(NEVER, |time| time.max(now + 1))
    }

    /// A bit for each level that is asked for.
    pub fn lines(&self) -> u32 {
        let asking = self.0.iter().filter(|one| one.device.is_interrupting());
        asking.fold(0, |lines, one| lines | one.line)
    }
}
