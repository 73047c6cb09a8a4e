//! The guest's calls for files, with damaged operands and names.

use crate::files::fuzz;
use crate::{Board, Config, Machine, Program, Stop, ThreadId};

const DATA: u32 = 0x4000_1000;
const NAMES: &[u8; 16] = b"old\0new\0moved\0\0\0";
/// Each is `%o0` to `%o4`. They copy `old` to `new`, rename that, and remove the first.
const CALLS: [[u32; 5]; 8] = [
    [1, DATA, 0, 0, 0],
    [5, 0, 0, 0, 0],
    [3, 0, DATA + 0x800, 4, 0],
    [2, 0, 0, 0, 0],
    [1, DATA + 4, 0x601, 0, 0],
    [4, 0, DATA + 0x800, 4, 2],
    [7, DATA + 4, DATA + 8, 0, 0],
    [6, DATA, 0, 0, 0],
];

#[test]
fn fuzzed_calls_for_files_never_panic() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("old"), "text").unwrap();
    // sethi 0x3f0003, %g0
    let program = Program::from_words(0x4000_0000, &[0x013f_0003; 64]);
    let mut original = Machine::new(&Config::new(Board::Leon3), &program).unwrap();
    original.mount(folder.path()).unwrap();

    let calls = CALLS.map(|[call, a, b, c, d]| [call | 1 << 31, a, b, c, d]);
    let mut sample = NAMES.to_vec();
    sample.extend(calls.as_flattened().iter().flat_map(|w| w.to_be_bytes()));
    fuzz::mutate(&sample, |bytes| {
        let (mut machine, thread) = (original.clone(), ThreadId::default());
        machine.write(thread, DATA, bytes).unwrap();
        let words = bytes.get(NAMES.len()..).unwrap_or_default().as_chunks().0;
        let failures = words.chunks_exact(5).filter(|call| {
            for (name, word) in ["o0", "o1", "o2", "o3", "o4"].into_iter().zip(*call) {
                let value = u32::from_be_bytes(*word).into();
                machine.set_register(thread, name, value).unwrap();
            }
            // A read may have overwritten the code.
            machine.run(Some(1)) != Stop::Limit
                || machine.register(thread, "o0").unwrap() >> 31 != 0
        });
        failures.count() == 0
    });
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_eq!(std::fs::read(folder.path().join("old")).unwrap(), b"text");
}
