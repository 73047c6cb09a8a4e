use super::*;
use crate::files::fuzz;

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
        linked_at: 0xf000_0000,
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

fn demo() -> &'static [u8] {
    sparcache_firmware::demos()[0].image(Board::Leon3.firmware())
}

#[test]
fn fuzzed_files_never_panic() {
    let config = crate::Config::new(Board::Leon3);
    fuzz::mutate(demo(), |bytes| {
        Program::from_elf("fuzzed", bytes).is_ok_and(|program| {
            assert!(!program.symbols.describe(program.entry).is_empty());
            crate::Machine::new(&config, &program).is_ok()
        })
    });
}

#[test]
fn fuzzed_debug_information_never_panics() {
    let image = sparcache_firmware::demos()[0].image(Board::Ajit.firmware());
    let (file, program) = (File::parse(image).unwrap(), load("", image, None).unwrap());
    let main = program.symbols.address_of("main").unwrap();
    for damaged in [
        ".debug_line",
        ".debug_info",
        ".debug_abbrev",
        ".debug_aranges",
    ] {
        fuzz::mutate(file.section_named(damaged).unwrap(), |bytes| {
            let section = |name: &str| {
                let mut section = file.debug_section(name)?;
                if name == damaged {
                    section.bytes = bytes.into();
                }
                Some(section)
            };
            let layout = Layout {
                symbols: program.symbols.clone(),
                code_end: file.code_end(),
            };
            let debug = DebugInfo::new(section, layout, None);
            let (parsed, line) = (debug.parsed(), debug.parsed().line_at(main));
            line.is_some_and(|(file, line)| !parsed.statements.addresses_of(file, line).is_empty())
        });
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn compressed_sections_unpack_to_the_plain_ones_and_survive_fuzzing() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("plain"), demo()).unwrap();
    let plain = File::parse(demo()).unwrap().section_named(".debug_abbrev");
    for method in ["zlib-gabi", "zlib-gnu", "zstd"] {
        let arguments = format!("--compress-debug-sections={method} plain packed");
        tool("objcopy", folder.path(), &arguments);
        let packed = std::fs::read(folder.path().join("packed")).unwrap();
        let section = File::parse(&packed).unwrap().debug_section(".debug_abbrev");
        let section = section.unwrap();
        assert!(section.bytes.len() < plain.unwrap().len());
        assert_eq!(section.unpack(&mut 100), None);
        fuzz::mutate(&section.bytes, |bytes| {
            let (packing, bytes) = (section.packing, bytes.into());
            Section { packing, bytes }.unpack(&mut (1 << 20)).as_deref() == plain
        });
    }
}

#[test]
fn programs_can_be_shared_between_threads() {
    let program = load("", demo(), None).unwrap();
    let main = program.symbols.address_of("main").unwrap();
    let line = std::thread::scope(|scope| scope.spawn(|| program.line_at(main)).join());
    assert_eq!(
        line.unwrap().unwrap(),
        program.clone().line_at(main).unwrap()
    );
}

const SOURCE: &str = "int unused(int n) {
    return n * n * n / (n + 7);
}
__attribute__((noinline)) int sum(volatile int *p, int n) {
    int total = 0;

    while (n--)
        total += *p++;
    return total;
}
int table[4];
int main(void) {
    return sum(table, 4);
}
";

fn tool(name: &str, folder: &std::path::Path, args: &str) -> String {
    let mut command = std::process::Command::new(format!("sparc64-linux-gnu-{name}"));
    let output = command
        .current_dir(folder)
        .args(args.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn symbols_and_lines_agree_with_binutils() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("sum.c"), SOURCE).unwrap();
    for (options, origin) in [
        ("-O0 -gdwarf-5", 0x4000_0000),
        (
            "-O2 -gdwarf-4 -ffunction-sections -Wl,--gc-sections",
            0x4000_0000,
        ),
        ("-O2 -gdwarf-5", 0),
    ] {
        let bare = "-m32 -mcpu=v8 -fno-pie -no-pie -static -nostdlib -e main sum.c -o sum.elf";
        tool(
            "gcc",
            folder,
            &format!("{options} {bare} -Wl,-Ttext={origin:#x}"),
        );
        let program = Program::open(folder.join("sum.elf"), &Default::default()).unwrap();
        // The headers and the build ID, which ld puts in a segment of their own, are not loaded.
        assert!(program.segments.iter().all(|s| s.address >= origin));

        let sum = program.symbols.address_of("sum").unwrap();
        let size = program.symbols.extent(sum).unwrap().1;
        assert!(tool("nm", folder, "-S sum.elf").contains(&format!("{sum:08x} {size:08x} T sum")));
        for address in (sum..sum + size).step_by(4) {
            let expected = tool("addr2line", folder, &format!("-e sum.elf {address:x}"));
            let (file, line) = program.line_at(address).unwrap();
            assert_eq!(
                expected.split_whitespace().next().unwrap(),
                format!("{file}:{line}")
            );
        }
        let next_with_code = program.addresses_of("sum.c", 6);
        assert_eq!(next_with_code, program.addresses_of("./sum.c", 7));
        assert_eq!(program.symbols.locate(next_with_code[0]).unwrap().0, "sum");
        assert!(program.addresses_of("um.c", 7).is_empty());
    }
}

/// Functions of one size, and a long one, are dropped from before and after the one that is kept.
#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn dropped_lines_do_not_hide_a_function_at_0() {
    let folder = tempfile::tempdir().unwrap();
    let source = format!(
        "volatile int v;\nvoid a(void) {{ v = 1; }}\nvoid kept(void) {{ v = 2; }}\n\
         void b(void) {{ v = 3; }}\nvoid c(void) {{ {} }}\nint main(void) {{ kept(); }}\n",
        "v++; ".repeat(50)
    );
    std::fs::write(folder.path().join("a.c"), source).unwrap();
    let options = "-m32 -mcpu=v8 -fno-pie -no-pie -static -nostdlib -e main a.c -O0 -g \
                   -ffunction-sections -Wl,--gc-sections,-Ttext=0";
    tool("gcc", folder.path(), options);
    let program = Program::open(folder.path().join("a.out"), &Default::default()).unwrap();
    let (main, size) = (program.symbols.address_of("main"))
        .and_then(|at| program.symbols.extent(at))
        .unwrap();
    for address in (0..main + size + 40).step_by(4) {
        let line = (address < main + size).then_some(if address < main { 3 } else { 6 });
        assert_eq!(program.line_at(address).map(|(_, line)| line), line);
    }
    let addresses = [2, 3, 4, 5, 6].map(|line| program.addresses_of("a.c", line).pop());
    assert_eq!(addresses, [None, Some(0), None, None, Some(main)]);
}
