//! The scratch pad: 32 words, repeated through its range. Any store replaces a whole word.

#[derive(Clone, Default)]
pub(super) struct ScratchPad {
    pub words: [u32; 32],
}

impl ScratchPad {
    pub fn read(&self, word: usize) -> u32 {
        self.words[word % 32]
    }

    pub fn write(&mut self, word: usize, value: u32) {
        self.words[word % 32] = value;
    }
}
