use super::*;

const RAM: u64 = 0x4000_0000;

/// A kernel of 1 MB whose segment starts, as the linker's does, with room for the ELF header.
/// The header for boot loaders is that of arch/sparc/kernel/head_32.S.
fn kernel() -> Program {
    let mut words = vec![0; 0x1000];
    words.push(0x1080_000c); // b gokernel
    words.extend([u32::from_be_bytes(*b"HdrS"), 0x0006_01c3, 0x0203_0001]);
    words.extend([0; 9]);
    let mut program = Program::from_words(0xf000_0000, &words);
    let size = 1 << 20;
    let segment = program.segments[0].clone();
    program.segments = [Segment { size, ..segment }].into();
    program
}

fn leon3(ram: u64) -> Config {
    let config = Config::new(Board::Leon3);
    Config { ram, ..config }
}

fn append(text: &str) -> Boot {
    let append = Some(text.into());
    Boot {
        append,
        ..Boot::default()
    }
}

#[test]
fn only_a_kernel_is_taken_for_one() {
    assert!(is_kernel(&kernel()));
    for words in [&[][..], &[0x1080_0000], &[0x10bf_ffff], &[0x1080_000c; 99]] {
        assert!(!is_kernel(&Program::from_words(0xf000_4000, words)));
    }
}

#[test]
fn ram_holds_the_prom_the_kernel_and_the_ram_disk() {
    let program = boot(kernel(), &leon3(64 << 20), &append("a=b"), Some(b"disk")).unwrap();
    let places: Vec<_> = (program.segments.iter())
        .map(|segment| (segment.address - RAM, segment.size))
        .collect();
    assert_eq!(places, [(0, 0x4000), (0x4000, 0xf_c000), (0x10_1000, 4)]);
    assert_eq!(u64::from(program.entry), RAM);

    let [prom, kernel, disk] = [0, 1, 2].map(|index| &program.segments[index].bytes);
    assert!(prom[0x3000..].starts_with(b"\x04\0\0\0\0\0\0\0a=b\0"));
    assert_eq!(kernel[20..28], [0, 0x10, 0x10, 0, 0, 0, 0, 4]);
    assert_eq!(disk, b"disk");
}

#[test]
fn refusals_name_the_cure() {
    let refusal = |config, options: &Boot, initrd: Option<&[u8]>| {
        let error = boot(kernel(), &config, options, initrd).unwrap_err();
        error.to_string()
    };
    let plain = &Boot::default();
    let entry = &Boot {
        entry: Some("0".into()),
        ..Boot::default()
    };
    let long = &append(&"x".repeat(255));
    let disk = &vec![0; 190 << 20][..];
    for (message, cure) in [
        (refusal(Config::new(Board::Ajit), plain, None), "--board"),
        (refusal(leon3(4 << 20), plain, None), "raise --ram"),
        (
            refusal(leon3(8 << 20), plain, Some(&disk[..2 << 20])),
            "--ram",
        ),
        (refusal(leon3(1 << 30), plain, Some(disk)), "smaller"),
        (refusal(leon3(1 << 30), plain, Some(&[])), "is empty"),
        (refusal(leon3(1 << 30), entry, None), "leave out --entry"),
        (refusal(leon3(1 << 30), long, None), "room for 254"),
    ] {
        assert!(message.contains(cure), "{message}");
    }
    assert!(boot(kernel(), &leon3(8 << 20), &append(&"x".repeat(254)), None).is_ok());
}
