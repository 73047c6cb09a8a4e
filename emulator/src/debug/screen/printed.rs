//! What the guest has printed. Going back takes it off the screen, and going on puts it back.

/// The bytes that are kept, at least.
const KEPT: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Printed {
    bytes: Vec<u8>,
    /// How many the guest had sent before the first of them, and how many it has sent now.
    start: u64,
    sent: u64,
}

impl Printed {
    /// `new` ends what it has `sent`.
    pub fn hear(&mut self, sent: u64, new: &[u8]) {
        self.sent = sent;
        if new.is_empty() {
            return;
        }
        let at = sent.saturating_sub(new.len() as u64);
        match at
            .checked_sub(self.start)
            .filter(|&kept| kept <= self.bytes.len() as u64)
        {
            Some(kept) => self.bytes.truncate(kept as usize),
            None => (self.bytes, self.start) = (Vec::new(), at),
        }
        self.bytes.extend(new);
        if self.bytes.len() > 2 * KEPT {
            self.start += self.bytes.drain(..self.bytes.len() - KEPT).count() as u64;
        }
    }

    /// As a plain terminal would show them. Escape sequences are left out.
    pub fn lines(&self) -> Vec<String> {
        let length = self
            .sent
            .saturating_sub(self.start)
            .min(self.bytes.len() as u64);
        let text = String::from_utf8_lossy(&self.bytes[..length as usize]);
        text.lines().map(overprinted).collect()
    }
}

fn overprinted(text: &str) -> String {
    let (mut line, mut column, mut chars) = (Vec::new(), 0usize, text.chars());
    while let Some(c) = chars.next() {
        match c {
            '\r' => column = 0,
            '\x08' => column = column.saturating_sub(1),
            '\t' => column = (column + 1).next_multiple_of(8),
            '\x1b' if chars.next() == Some('[') => {
                if matches!(chars.find(|c| ('@'..='~').contains(c)), Some('J' | 'K')) {
                    line.truncate(column);
                }
            }
            _ if c.is_control() => {}
            _ => {
                line.resize(line.len().max(column + 1), ' ');
                line[column] = c;
                column += 1;
            }
        }
    }
    line.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_guest_back_and_into_another_future() {
        let mut printed = Printed::default();
        printed.hear(108, b"one\ntwo\n");
        printed.hear(105, b"");
        assert_eq!(printed.lines(), ["one", "t"]);
        printed.hear(108, b"");
        assert_eq!(printed.lines(), ["one", "two"]);
        printed.hear(107, b"en");
        assert_eq!(printed.lines(), ["one", "ten"]);
    }

    #[test]
    fn no_control_character_reaches_the_terminal() {
        assert_eq!(
            overprinted("abc\rX\x1b[31m\tredd\x08\x1b[K\x07"),
            "Xbc     red"
        );
        crate::files::fuzz::mutate(b"a\x1b[1mb\x08\tc\r\n", |bytes| {
            let mut printed = Printed::default();
            printed.hear(bytes.len() as u64, bytes);
            assert!(!printed.lines().concat().contains(char::is_control));
            printed.lines().len() == 1
        });
    }
}
