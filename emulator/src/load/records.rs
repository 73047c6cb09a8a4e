//! Motorola S-records and Intel hex: a line for each few bytes, with their address and a checksum.

use super::segment::{Image, Segment};
use crate::files::{Error, decode, excerpt};

const AGAIN: &str = "copy the file or convert it again";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Motorola,
    Intel,
}

enum Record {
    Data(u64, Vec<u8>),
    /// What Intel hex adds to the addresses that follow.
    Base(u64),
    /// How many data records came before.
    Count(u64),
    Start(u32),
    /// S-records give the entry point here.
    End(Option<u32>),
    Header,
}

impl Format {
    /// By one of its first lines, so that a damaged first one is still told by its number.
    pub(super) fn of(name: &str, bytes: &[u8]) -> Option<Self> {
        let start = decode(&bytes[..bytes.len().min(1 << 16)]).ok()?;
        let by_line = |line: &str| {
            [Self::Motorola, Self::Intel].into_iter().find(|format| {
                let digits = line.strip_prefix(format.marks()).unwrap_or_default();
                digits.bytes().take_while(u8::is_ascii_hexdigit).count() >= 8
            })
        };
        let by_name = || match name.rsplit_once('.')?.1.to_lowercase().as_str() {
            "srec" | "s19" | "s28" | "s37" | "mot" => Some(Self::Motorola),
            "hex" | "ihex" | "ihx" => Some(Self::Intel),
            _ => None,
        };
        let mut first = lines(&start).take(2).peekable();
        first.peek()?;
        first.find_map(|(_, line)| by_line(line)).or_else(by_name)
    }

    fn marks(self) -> &'static [char] {
        match self {
            Self::Motorola => &['S', 's'],
            Self::Intel => &[':'],
        }
    }

    pub(super) fn parse(self, text: &str) -> Result<Image, Error> {
        let mut data = Vec::new();
        let (mut base, mut count, mut entry) = (0, 0, None);
        let mut unfinished = None;
        // Files may have been joined end to end. The first entry point holds.
        for (number, line) in lines(text) {
            let fault = |fault: String| {
                Error::new(format!("{} {fault}; {AGAIN}", excerpt(line))).on_line(number)
            };
            let record = self.record(line).map_err(fault)?;
            unfinished = (!matches!(record, Record::End(_) | Record::Count(_))).then_some(number);
            match record {
                Record::Data(address, bytes) => {
                    if base + address + bytes.len() as u64 > 1 << 32 {
                        return Err(fault("runs past the address 0xffffffff".into()));
                    }
                    count += 1;
                    data.push((number, Segment::new(base + address, bytes)));
                }
                Record::Count(said) if said != count => {
                    return Err(fault(format!(
                        "counts {said} data records, but there are {count}"
                    )));
                }
                Record::Count(_) => {}
                Record::Header => count = 0,
                Record::Base(address) => base = address,
                Record::Start(address) => entry = entry.or(Some(address)),
                Record::End(address) => (base, count, entry) = (0, 0, entry.or(address)),
            }
        }
        if let Some(number) = unfinished {
            let message = format!("the file is cut short here, before its end record; {AGAIN}");
            return Err(Error::new(message).on_line(number));
        }
        // Tools write 0 for "no entry point".
        Image::new(join(data)?, entry.filter(|&entry| entry != 0))
    }

    fn record(self, line: &str) -> Result<Record, String> {
        match (self, line.strip_prefix(self.marks())) {
            (Self::Motorola, Some(rest)) if rest.starts_with(|c: char| c.is_ascii_digit()) => {
                motorola(rest.as_bytes()[0] - b'0', &checked(&rest[1..], 1, 0xff)?)
            }
            (Self::Intel, Some(rest)) => intel(&checked(rest, 5, 0)?),
            (Self::Motorola, _) => Err("is no S-record".into()),
            (Self::Intel, _) => Err("is no Intel hex record".into()),
        }
    }
}

fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty())
}

/// The bytes between the length and the checksum. The length leaves out `uncounted` of the
/// record's bytes, and all of them add up to `sum`.
fn checked(digits: &str, uncounted: usize, sum: u8) -> Result<Vec<u8>, String> {
    if let Some(other) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
        return Err(format!("has {other:?}, which is no hexadecimal digit"));
    }
    let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..).step_by(2).map_while(byte).collect();
    let [length, fields @ .., checksum] = &bytes[..] else {
        return Err("is too short for a record".into());
    };
    let expected = 2 * (usize::from(*length) + uncounted);
    if digits.len() != expected {
        let found = digits.len();
        return Err(format!(
            "has {found} digits, but its length says {expected}"
        ));
    }
    let right = fields.iter().fold(sum, |sum, &b| sum.wrapping_sub(b));
    match right.wrapping_sub(*length) {
        right if right == *checksum => Ok(fields.into()),
        right => Err(format!("has the checksum {checksum:02X}, not {right:02X}")),
    }
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |n, &byte| n << 8 | u64::from(byte))
}

fn motorola(kind: u8, fields: &[u8]) -> Result<Record, String> {
    let width = match kind {
        0 | 1 | 5 | 9 => 2,
        2 | 6 | 8 => 3,
        3 | 7 => 4,
        _ => return Err("is of a type that S-records do not have".into()),
    };
    let (address, data) = (fields.split_at_checked(width)).ok_or("is too short for its address")?;
    match kind {
        0 => Ok(Record::Header),
        1..=3 => Ok(Record::Data(number(address), data.into())),
        5 | 6 => Ok(Record::Count(number(fields))),
        _ if data.is_empty() => Ok(Record::End(Some(number(address) as u32))),
        _ => Err("is too long for an end record".into()),
    }
}

fn intel(fields: &[u8]) -> Result<Record, String> {
    let (offset, data) = (number(&fields[..2]), &fields[3..]);
    Ok(match (fields[2], data.len()) {
        (0, _) => Record::Data(offset, data.into()),
        (1, 0) => Record::End(None),
        (2, 2) => Record::Base(number(data) << 4),
        (3, 4) => Record::Start(((number(&data[..2]) << 4) + number(&data[2..])) as u32),
        (4, 2) => Record::Base(number(data) << 16),
        (5, 4) => Record::Start(number(data) as u32),
        (1..=5, _) => return Err("has the wrong length for its type".into()),
        _ => return Err("is of a type that Intel hex does not have".into()),
    })
}

/// Sorts the records and joins neighbours. Those that overlap must agree.
fn join(mut records: Vec<(usize, Segment)>) -> Result<Vec<Segment>, Error> {
    records.retain(|(_, record)| record.size > 0);
    records.sort_by_key(|(_, record)| record.address);
    let mut segments: Vec<Segment> = Vec::new();
    for (number, record) in records {
        match segments.last_mut() {
            Some(last) if record.address <= last.address + last.size => {
                let shared = &last.bytes[(record.address - last.address) as usize..];
                if let Some(at) = shared.iter().zip(&record.bytes).position(|(a, b)| a != b) {
                    let message = format!(
                        "another record gives the address {:#x} another value; \
                         check that the parts of the image do not overlap",
                        record.address + at as u64
                    );
                    return Err(Error::new(message).on_line(number));
                }
                last.bytes.extend(record.bytes.iter().skip(shared.len()));
                last.size = last.bytes.len() as u64;
            }
            _ => segments.push(record),
        }
    }
    Ok(segments)
}

#[cfg(test)]
mod tests;
