//! AJIT memory images: a line per byte, with its physical address and its value in hexadecimal.

use std::path::Path;

use super::segment::{Image, Segment};
use crate::files::{Error, decode, excerpt, read_text};

const MAX_SIZE: u64 = 256 << 20;

/// By its name or, since a pipe has none, by its first line.
pub(super) fn recognises(name: &str, bytes: &[u8]) -> bool {
    let name = name.to_lowercase();
    let named = name.ends_with(".mmap") || name.ends_with(".mmap.remapped");
    decode(&bytes[..bytes.len().min(256)])
        .is_ok_and(|start| named || lines(&start).next().is_some_and(|(_, l)| byte(l).is_some()))
}

pub(super) fn parse(text: &str) -> Result<Vec<Segment>, Error> {
    bytes(text).map(Segment::gather)
}

/// Given page tables, AJIT's script writes `a.elf` and `a.mmap` by virtual address, and only
/// `a.mmap.remapped` by physical. This is the last, if it is of the same build and moves anything.
pub(super) fn remapped(path: &Path, segments: &[Segment], entry: u32) -> Option<Image> {
    let read = |extension| {
        let path = Some(path.with_extension(extension)).filter(|path| path.is_file())?;
        bytes(&read_text(&path, MAX_SIZE).ok()?).ok()
    };
    let (moved, linked) = (read("mmap.remapped")?, read("mmap")?);
    let byte_at = |address: u32| {
        let segment = segments.iter().find(|s| s.holds(address.into()))?;
        segment
            .bytes
            .get((u64::from(address) - segment.address) as usize)
    };
    let pairs = linked.iter().zip(&moved);
    let is_pair = linked.len() == moved.len() && pairs.clone().all(|(a, b)| a.1 == b.1);
    // The script garbles a few bytes at the ends of sections, so the program's own are taken.
    let differs = |&&(address, byte): &&(u32, u8)| byte != *byte_at(address).unwrap_or(&0);
    if linked == moved || !is_pair || 100 * linked.iter().filter(differs).count() > linked.len() {
        return None;
    }
    let entry = pairs.clone().find(|(linked, _)| linked.0 == entry)?.1.0;
    let moved = pairs.map(|(a, b)| (b.0, *byte_at(a.0).unwrap_or(&0)));
    let segments = Segment::gather(moved.collect());
    Some(Image { segments, entry })
}

fn bytes(text: &str) -> Result<Vec<(u32, u8)>, Error> {
    let mut bytes = Vec::new();
    for (number, line) in lines(text) {
        bytes.push(byte(line).ok_or_else(|| {
            let message = format!(
                "{} is not a 32-bit address and a byte; write both in hexadecimal, as `1c 9d`",
                excerpt(line)
            );
            Error::new(message).on_line(number)
        })?);
    }
    Ok(bytes)
}

fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines())
        .filter(|(_, l)| !l.trim().is_empty())
}

fn byte(line: &str) -> Option<(u32, u8)> {
    let mut fields = line.split_whitespace().map(|field| {
        let digits = field.strip_prefix("0x").or(field.strip_prefix("0X"));
        u32::from_str_radix(digits.unwrap_or(field), 16).ok()
    });
    let byte = (fields.next()??, fields.next()??.try_into().ok()?);
    fields.next().is_none().then_some(byte)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_come_in_any_order_and_later_ones_win() {
        let text = "1\t22\n\n FFFFFFFF  Ab \n0 0\n0x2 0X33\n0\t11\n";
        assert!(recognises("/dev/stdin", text.as_bytes()));
        let expected = [
            Segment::new(0, vec![0x11, 0x22, 0x33]),
            Segment::new(0xffff_ffff, vec![0xab]),
        ];
        assert_eq!(parse(text).unwrap(), expected);
    }

    #[test]
    fn a_bad_line_is_named() {
        for line in ["0 100", "100000000 0", "4", "4 5 6", "g 0"] {
            let message = parse(&format!("0 0\n\n{line}")).unwrap_err().to_string();
            assert!(
                message.starts_with(&format!("line 3: `{line}`")),
                "{message}"
            );
        }
    }

    #[test]
    fn fuzzed_files_never_panic() {
        crate::files::fuzz::mutate(b"0\t1\n1\t0\nfffffffe ff\nffffffff 0\n", |bytes| {
            recognises("", bytes) && decode(bytes).and_then(|text| parse(&text)).is_ok()
        });
    }
}
