//! Numbers and sizes as users write them.

const UNITS: [(char, u32); 3] = [('G', 30), ('M', 20), ('K', 10)];

/// Reads a decimal, `0x` hexadecimal, `0o` octal or `0b` binary number, in which `_` may group digits.
pub(crate) fn parse_number(text: &str) -> Option<u64> {
    let text = text.trim().replace('_', "");
    match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => u64::from_str_radix(digits, 16).ok(),
        Some(("0o" | "0O", digits)) => u64::from_str_radix(digits, 8).ok(),
        Some(("0b" | "0B", digits)) => u64::from_str_radix(digits, 2).ok(),
        _ => text.parse().ok(),
    }
}

/// Reads `32K`, `32k`, `32KB`, `32 KiB`, `0x8000` or `32768`.
pub(super) fn parse_size(text: &str) -> Option<u64> {
    parse_number(text).or_else(|| {
        let text = text.trim().to_ascii_uppercase();
        let text = text.strip_suffix('B').unwrap_or(&text);
        let scaled = |&(unit, shift): &(char, u32)| {
            let count = text.strip_suffix('I').unwrap_or(text).strip_suffix(unit)?;
            parse_number(count)?.checked_mul(1 << shift)
        };
        UNITS.iter().find_map(scaled).or(parse_number(text))
    })
}

/// Writes a size exactly, in the largest unit that divides it: `32K`.
pub(crate) fn size_text(bytes: u64) -> String {
    let divides = |&(_, shift): &(char, u32)| bytes != 0 && bytes.trailing_zeros() >= shift;
    match UNITS.into_iter().find(divides) {
        Some((unit, shift)) => format!("{}{unit}", bytes >> shift),
        None => bytes.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_every_documented_form() {
        for text in [
            "32K",
            "32k",
            "32KB",
            "32KiB",
            " 32 kb ",
            "0x8000",
            "0X8000",
            "32768",
            "32_768",
            "32768B",
            "0o100_000",
        ] {
            assert_eq!(parse_size(text), Some(32768), "{text}");
        }
        assert_eq!(parse_size("0x1B"), Some(27));
        for text in ["", "K", "-1", "1.5K", "32Q", "32iB", "99999999999999G"] {
            assert_eq!(parse_size(text), None, "{text}");
        }
        let texts = [0, 64, 1536, 32768, 4 << 30].map(size_text);
        assert_eq!(texts, ["0", "64", "1536", "32K", "4G"]);
    }
}
