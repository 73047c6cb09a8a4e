use super::*;

/// An executable laid out as the System V ABI says: one segment of 8 bytes and 1 GB of bss,
/// linked at 0xf0000000 and loaded at 0x40000000.
fn executable() -> Vec<u8> {
    let words: [u32; 23] = [
        // e_ident, type and machine, version, entry, phoff, shoff, flags, sizes and counts
        0x7f45_4c46,
        0x0102_0100,
        0,
        0,
        0x0002_0002,
        1,
        0xf000_0004,
        52,
        0,
        0,
        0x0034_0020,
        0x0001_0028,
        0,
        // type, offset, vaddr, paddr, filesz, memsz, flags, align
        1,
        84,
        0xf000_0000,
        0x4000_0000,
        8,
        0x4000_0008,
        7,
        4,
        // nop; ta 0
        0x0100_0000,
        0x91d0_2000,
    ];
    words.into_iter().flat_map(u32::to_be_bytes).collect()
}

fn refusal(bytes: &[u8]) -> String {
    Program::from_elf("a.elf", bytes).unwrap_err().to_string()
}

#[test]
fn loads_and_enters_by_physical_address() {
    let program = Program::from_elf("a.elf", &executable()).unwrap();
    assert_eq!(program.entry, 0x4000_0004);
    let segment = Segment {
        address: 0x4000_0000,
        bytes: executable()[84..].to_vec(),
        size: 0x4000_0008,
    };
    assert_eq!(*program.segments, [segment]);
    assert_eq!(program.line_at(0xf000_0000), None);
}

#[test]
fn each_wrong_file_has_its_own_message() {
    for (offset, byte, expected) in [
        (19, 43, "64-bit SPARC"),
        (19, 18, "SPARC32PLUS"),
        (19, 62, "another architecture (x86-64)"),
        (17, 1, "object file"),
        (17, 3, "position-independent"),
        (17, 4, "no executable"),
        (55, 3, "dynamically linked"),
        (55, 4, "nothing to load"),
        (27, 6, "not a multiple of 4"),
        (24, 0x10, "nothing is loaded at the entry point"),
        (68, 0x41, "damaged"),
        (0, 0, "not an ELF executable"),
    ] {
        let mut bytes = executable();
        bytes[offset] = byte;
        let message = refusal(&bytes);
        assert!(message.starts_with("a.elf: "), "{message}");
        assert!(message.contains(expected), "{message}");
        assert!(message.contains("; "), "no cure in: {message}");
    }
    assert!(refusal(b"").contains("is empty"));
    assert!(refusal(b"int main(void) {}").contains("sparcache cc SOURCE"));
    for length in 1..executable().len() {
        assert!(refusal(&executable()[..length]).contains("cut short"));
    }
}
