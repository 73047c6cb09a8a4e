//! Reads Dinero's two text formats, in constant memory.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::files::{Error, cannot_read, excerpt};

/// Also the longest line.
const BUFFER: usize = 64 << 10;
/// As in Dinero IV.
const MAX_SIZE: u64 = 0xffff;
const GZIP: &[u8] = b"\x1f\x8b";
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const NO_LABEL: &str =
    "has no label; begin with 0 to 5 (din) or one of r, w, i, m, c and v (extended din)";
const NO_ADDRESS: &str = "has no address; give up to 16 hexadecimal digits after the label";
const NO_SIZE: &str = "has no size; give 1 to ffff in hexadecimal after the address";
const NO_CORE: &str = "names no core of this machine; end it with a number below --cores";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Read,
    Write,
    Fetch,
    CopyBack,
    Invalidate,
    /// Of a whole cache, as `run --trace` writes them in din.
    FlushData,
    FlushCode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Record {
    pub kind: Kind,
    pub address: u64,
    /// In a copy-back or an invalidation, 0 stands for everything.
    pub size: u32,
    pub core: usize,
}

/// A digit's value, or else one of these.
const BLANK: u8 = 16;
const END: u8 = 17;
const OTHER: u8 = 18;

static CLASS: [u8; 256] = {
    let (mut classes, mut byte) = ([OTHER; 256], 0);
    while byte < 128 {
        classes[byte as usize] = match (byte, (byte as char).to_digit(16)) {
            (_, Some(digit)) => digit as u8,
            (b' ' | b'\t' | b'\r', _) => BLANK,
            (b'\n' | b'#', _) => END,
            _ => OTHER,
        };
        byte += 1u8;
    }
    classes
};

/// A place in some whole lines. Nothing but `next_line` passes a newline.
struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
}

impl Cursor<'_> {
    #[inline(always)]
    fn class(&self) -> u8 {
        CLASS[usize::from(self.text[self.at])]
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while self.class() == BLANK {
            self.at += 1;
        }
    }

    #[inline(always)]
    fn next_line(&mut self) {
        while self.text[self.at] != b'\n' {
            self.at += 1;
        }
        self.at += 1;
    }

    #[inline(always)]
    fn number(&mut self) -> Option<u64> {
        self.skip_blanks();
        if self.text[self.at] == b'0' && self.text[self.at + 1] | 0x20 == b'x' {
            self.at += 2;
        }
        let (start, mut number) = (self.at, 0);
        while self.class() < 16 {
            number = number << 4 | u64::from(self.class());
            self.at += 1;
        }
        ((1..=16).contains(&(self.at - start)) && self.class() != OTHER).then_some(number)
    }

    /// Nothing for a blank line or a comment. What follows the last field is a comment too.
    #[inline(always)]
    fn record(&mut self, cores: usize) -> Result<Option<Record>, &'static str> {
        self.skip_blanks();
        if self.class() == END {
            return Ok(None);
        }
        let label = self.text[self.at];
        let mut kind = match label.to_ascii_lowercase() {
            b'0' | b'3' | b'r' | b'm' => Kind::Read,
            b'1' | b'w' => Kind::Write,
            b'2' | b'i' => Kind::Fetch,
            b'4' | b'c' => Kind::CopyBack,
            b'5' | b'v' => Kind::Invalidate,
            _ => return Err(NO_LABEL),
        };
        self.at += 1;
        if !matches!(self.class(), BLANK | END) {
            return Err(NO_LABEL);
        }
        let (mut address, mut size) = (self.number().ok_or(NO_ADDRESS)?, 4);
        if label.is_ascii_digit() {
            kind = match (kind, address) {
                (Kind::CopyBack, 0) => Kind::FlushData,
                (Kind::CopyBack, 2) => Kind::FlushCode,
                _ => kind,
            };
            address &= !3;
        } else {
            let least = u64::from(!matches!(kind, Kind::CopyBack | Kind::Invalidate));
            let given = self
                .number()
                .filter(|size| (least..=MAX_SIZE).contains(size));
            size = given.ok_or(NO_SIZE)? as u32;
        }
        let mut core = 0;
        if cores > 1 {
            self.skip_blanks();
            if self.class() != END {
                core = self
                    .number()
                    .filter(|&core| core < cores as u64)
                    .ok_or(NO_CORE)? as usize;
            }
        }
        Ok(Some(Record {
            kind,
            address,
            size,
            core,
        }))
    }
}

fn decompressed<'a>(mut input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    (&mut input).take(3).read_to_end(&mut start)?;
    if start == BYTE_ORDER_MARK {
        start.clear();
    }
    let is_gzip = start.starts_with(GZIP);
    let whole = io::Cursor::new(start).chain(input);
    Ok(match is_gzip {
        true => Box::new(MultiGzDecoder::new(whole)),
        false => Box::new(whole),
    })
}

/// Gives each record to `take`, which may refuse it, and says how many there were.
#[inline(always)]
pub(super) fn read(
    path: &Path,
    input: impl Read,
    cores: usize,
    mut take: impl FnMut(Record) -> Result<(), &'static str>,
) -> Result<u64, Error> {
    let unreadable = |error| cannot_read(path, &error);
    let refuse = |line: usize, text: &[u8], fault: &str| {
        let text = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let text = excerpt(String::from_utf8_lossy(text).trim());
        Error::new(format!("{text} {fault}"))
            .on_line(line)
            .at(path.display())
    };
    // The last line may lack its newline.
    let mut input = decompressed(input).map_err(unreadable)?.chain(&b"\n"[..]);
    let (mut buffer, mut filled) = (vec![0; BUFFER], 0);
    let (mut line, mut records) = (1, 0);
    loop {
        filled += match input.read(&mut buffer[filled..]) {
            Ok(0) if filled == BUFFER => {
                return Err(refuse(
                    line,
                    &buffer,
                    "is over 64K long; give one record a line",
                ));
            }
            Ok(0) => return Ok(records),
            Ok(bytes) => bytes,
            Err(error) if error.kind() == ErrorKind::Interrupted => 0,
            Err(error) => return Err(unreadable(error)),
        };
        let last = buffer[..filled].iter().rposition(|&byte| byte == b'\n');
        let text = &buffer[..last.map_or(0, |last| last + 1)];
        let mut cursor = Cursor { text, at: 0 };
        while cursor.at < text.len() {
            let start = cursor.at;
            let refused = |fault| refuse(line, &text[start..], fault);
            if let Some(record) = cursor.record(cores).map_err(refused)? {
                take(record).map_err(refused)?;
                records += 1;
            }
            cursor.next_line();
            line += 1;
        }
        let used = text.len();
        buffer.copy_within(used..filled, 0);
        filled -= used;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fuzzed_traces_never_panic() {
        let sample = b"2 0x1000 1\n0 ffffffffffffffff\r\n# note\nw 3f 8 0\nv 0 0\n4 2";
        crate::files::fuzz::mutate(sample, |bytes| {
            read("t".as_ref(), bytes, 2, |_| Ok(())).is_ok()
        });
    }
}
