//! Text as people and their editors write it.

use super::error::{Error, printable};

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends lines with `\n`.
///
/// Bytes of a legacy code page become U+FFFD. Every keyword is ASCII, so they pass in a
/// comment and are refused, with their line, anywhere else.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err(Error::new(
            "is not text; check that it is the right file, and save it as UTF-8",
        ));
    }
    // Files that were joined end to end have marks in the middle; DOS ended files with Ctrl-Z.
    text.retain(|c| !matches!(c, '\u{feff}' | '\x1a'));
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
        .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units
        .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// Quotes a user's text in a message, cut to a readable length.
pub(crate) fn excerpt(text: &str) -> String {
    let text = text.trim();
    let (start, dots) = match text.char_indices().nth(40) {
        Some((end, _)) => (&text[..end], "..."),
        None => (text, ""),
    };
    format!("`{}{dots}`", printable(&start.replace('\t', " ")))
}

/// The cure for an unknown `word`: the nearest known one or, if none is near, the list.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 32;
    let word: String = word.to_lowercase().chars().take(100).collect();
    let known: Vec<&str> = known.into_iter().collect();
    let nearest = known
        .iter()
        .map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name))
        .min_by(|a, b| b.0.total_cmp(&a.0));
    match nearest {
        Some((likeness, name)) if likeness >= 0.8 => format!("did you mean `{name}`?"),
        Some(_) if known.len() <= LISTED => format!("use one of {}", known.join(", ")),
        _ => "check the spelling".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_the_same() {
        let plain = "a = 1\n# \u{e9}\n";
        let windows = plain.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        for text in [&windows, &marked, &plain.replace('\n', "\r")] {
            let forms: [Vec<u8>; 3] = [
                text.bytes().collect(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            ];
            for bytes in forms {
                assert_eq!(decode(&bytes).unwrap(), plain);
            }
        }
        let wide = marked.chars().flat_map(|c| u32::from(c).to_le_bytes());
        assert_eq!(decode(&wide.collect::<Vec<_>>()).unwrap(), plain);
        assert_eq!(decode(b"# caf\xe9\n").unwrap(), "# caf\u{fffd}\n");
        assert!(decode(b"\x7fELF\x01\x02\x01\0\0").is_err());
    }

    #[test]
    fn suggests_a_near_word_and_otherwise_lists() {
        let known = ["dcache", "dcache-ways", "line"];
        assert_eq!(suggestion("DCahce", known), "did you mean `dcache`?");
        assert_eq!(
            suggestion("zzz", known),
            "use one of dcache, dcache-ways, line"
        );
    }

    #[test]
    fn excerpts_are_short_and_harmless() {
        assert_eq!(excerpt(" \x1b[2J "), "`\u{fffd}[2J`");
        assert_eq!(excerpt(&"\u{e9}".repeat(99)).chars().count(), 45);
    }
}
