//! Inter-processor interrupts: an enable word and a pending word with a bit for each thread,
//! then eight messages of two words and a lock, which are only storage.

const ENABLED: usize = 0;
const PENDING: usize = 1;

#[derive(Clone, Default)]
pub(super) struct Ipi {
    pub words: [u32; 32],
}

impl Ipi {
    pub fn is_interrupting(&self, thread: usize) -> bool {
        (self.words[ENABLED] & self.words[PENDING]) >> thread & 1 != 0
    }

    pub fn read(&self, word: usize) -> u32 {
        self.words[word]
    }

    /// Messages are written byte by byte, so only the bits of `lanes` change.
    pub fn write(&mut self, word: usize, value: u32, lanes: u32) {
        self.words[word] = self.words[word] & !lanes | value;
    }
}
