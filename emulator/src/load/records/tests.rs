use super::*;

// Both are objcopy's, of 18 bytes at 0x4000fff8.
const MOTOROLA: &str = "\
S00A000066782E737265633C
S3154000FFF80100000091D0200001020304050607080D
S30740010008090A9C
S7054000FFFCBF
";
const INTEL: &str = "\
:020000044000BA
:08FFF8000100000091D020007F
:020000044001B9
:0A0000000102030405060708090ABF
:040000054000FFFCBC
:00000001FF
";

fn load(bytes: &[u8]) -> Result<Image, String> {
    let format = Format::of("/dev/stdin", bytes).ok_or("not recognised")?;
    let image = decode(bytes).and_then(|text| format.parse(&text));
    image.map_err(|error| error.to_string())
}

#[test]
fn both_formats_load_however_they_were_saved() {
    let bytes = b"\x01\0\0\0\x91\xd0\x20\0\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a";
    for text in [MOTOROLA, INTEL] {
        for text in [
            text.into(),
            text.to_lowercase(),
            text.replace('\n', "\r"),
            format!("\u{feff}\n \n{}\x1a", text.replace('\n', " \r\n\r\n\t")),
            text.repeat(2),
        ] {
            let image = load(text.as_bytes()).unwrap();
            assert_eq!(image.segments, [Segment::new(0x4000_fff8, bytes.into())]);
            assert_eq!(image.entry, 0x4000_fffc);
        }
    }
}

#[test]
fn short_addresses_counts_and_absent_entry_points() {
    for (text, address, entry) in [
        ("S1041234AB0A\nS5030001FB", 0x1234, 0x1234),
        ("S1041234AB0A\nS9030000FC", 0x1234, 0x1234),
        ("S205123456ABB3\nS80412345461", 0x12_3456, 0x12_3454),
        (":01123400AB0E\n:00000001FF", 0x1234, 0x1234),
        (
            ":020000021000EC\n:01123400AB0E\n:0400000310001230A7\n:00000001FF",
            0x1_1234,
            0x1_1230,
        ),
    ] {
        let segments = vec![Segment::new(address, vec![0xab])];
        assert_eq!(load(text.as_bytes()), Ok(Image { segments, entry }));
    }
}

#[test]
fn a_damaged_record_is_named_by_its_line() {
    for (text, line, fault) in [
        ("\nS1041234AB0B\nS9030000FC", 2, "checksum 0B, not 0A"),
        ("X1041234AB0A\nS9030000FC", 1, "no S-record"),
        ("S1041234AB0A\nS1041234AB", 2, "8 digits"),
        ("S1041234AB0A\nS1041234AG0A", 2, "'G'"),
        ("S1041234AB0A\nS4030000FC", 2, "of a type"),
        ("S1041234AB0A\nS5030002FA", 2, "counts 2"),
        ("S1041234AB0A\n\n", 1, "cut short"),
        ("S1041234AB0A\nS1041234AC09\nS9030000FC", 2, "0x1234"),
        ("S307FFFFFFFF0000FC", 1, "runs past"),
        (":01123400AB0F\n:00000001FF", 1, "checksum 0F, not 0E"),
        (":01123400AB0E\n:00000006FA", 2, "of a type"),
        (":01123400AB0E\n:00000004FC", 2, "wrong length"),
        (":01123400AB0E", 1, "cut short"),
    ] {
        let message = load(text.as_bytes()).unwrap_err();
        assert!(message.starts_with(&format!("line {line}: ")), "{message}");
        assert!(message.contains(fault), "{message}");
    }
}

#[test]
fn fuzzed_files_never_panic() {
    for sample in [MOTOROLA, INTEL] {
        crate::files::fuzz::mutate(sample.as_bytes(), |bytes| load(bytes).is_ok());
    }
}

/// Damage to the text rarely gets past the checksum, so these records are made whole again.
#[test]
fn fuzzed_records_with_right_checksums_never_panic() {
    let line = |mark: &str, length: usize, fields: &[u8], sum: u8| {
        let mut bytes = [&[length as u8], fields].concat();
        bytes.push(bytes.iter().fold(sum, |sum, &b| sum.wrapping_sub(b)));
        let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        format!("{mark}{}\n", digits.concat())
    };
    crate::files::fuzz::mutate(b"\0\0\x04\x40\0|\0\0\0ab|\0\x01\0bc|\0\0\x01", |bytes| {
        let records = bytes.split(|&byte| byte == b'|');
        let text = records.map(|r| line(":", r.len().saturating_sub(3), r, 0));
        load(text.collect::<String>().as_bytes()).is_ok()
    });
    crate::files::fuzz::mutate(b"3\x40\0\0\0ab|1\0\0a|5\0\x02|9\0\0", |bytes| {
        let records = bytes
            .split(|&byte| byte == b'|')
            .flat_map(<[u8]>::split_first);
        let text =
            records.map(|(&kind, r)| line(&format!("S{}", kind as char), r.len() + 1, r, 0xff));
        load(text.collect::<String>().as_bytes()).is_ok()
    });
}
