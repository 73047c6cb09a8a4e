//! AJIT memory images: a line per byte, with its physical address and its value in hexadecimal.

use super::Segment;
use crate::files::{Error, decode, excerpt};

/// By its name or, since a pipe has none, by its first line.
pub(super) fn recognises(name: &str, bytes: &[u8]) -> bool {
    let name = name.to_lowercase();
    let named = name.ends_with(".mmap") || name.ends_with(".mmap.remapped");
    decode(&bytes[..bytes.len().min(256)])
        .is_ok_and(|start| named || lines(&start).next().is_some_and(|(_, l)| byte(l).is_some()))
}

pub(super) fn parse(text: &str) -> Result<Vec<Segment>, Error> {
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
    // Of two lines for one address the later wins, and the sort is stable.
    bytes.reverse();
    bytes.sort_by_key(|&(address, _)| address);
    bytes.dedup_by_key(|&mut (address, _)| address);
    let runs = bytes.chunk_by(|a, b| a.0 + 1 == b.0);
    Ok(runs
        .map(|run| Segment::new(run[0].0.into(), run.iter().map(|byte| byte.1).collect()))
        .collect())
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
