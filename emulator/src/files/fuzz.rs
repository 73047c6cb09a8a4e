//! Damaged copies of a sound input, for the tests of every parser.

use std::time::{Duration, Instant};

const QUICK_CASES: u64 = 2000;
const TOKENS: [&[u8]; 14] = [
    b"\n",
    b"\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xff\xff\xff",
    b"\0\0\0\0",
    b"\xc3\xa9",
    b"\xff\xfe",
    b"-1",
    b"0",
    b"18446744073709551615",
    b"1e999",
    b"/*",
    b"[[",
    b"\"",
];

/// Gives `parse` a fixed series of mutations of `sample`: a quick batch or, if
/// `SPARCACHE_FUZZ_SECONDS` is set, as many as fit in that time.
pub(crate) fn mutate(sample: &[u8], parse: impl Fn(&[u8]) -> bool) {
    assert!(parse(sample), "the sample itself must be accepted");
    let seconds = std::env::var("SPARCACHE_FUZZ_SECONDS").map_or(0, |s| s.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let (mut cases, mut accepted) = (0, 0);
    while cases < QUICK_CASES || Instant::now() < end {
        accepted += u64::from(parse(&mutation(sample, cases)));
        cases += 1;
    }
    println!("{accepted} of {cases} mutations were accepted");
    assert!(0 < accepted && accepted < cases);
}

fn mutation(sample: &[u8], seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = sample.to_vec();
    for _ in 0..1 << random.u8(..4) {
        // Headers and tables lie at the two ends of a file.
        let reach = if random.bool() {
            bytes.len()
        } else {
            bytes.len().min(600)
        };
        let distance = random.usize(..=reach);
        let at = if random.bool() {
            distance
        } else {
            bytes.len() - distance
        };
        let piece = match random.u8(..3) {
            0 => vec![random.u8(..)],
            1 => TOKENS[random.usize(..TOKENS.len())].into(),
            _ => {
                let rest = sample[random.usize(..sample.len())..].iter();
                rest.take(random.usize(..24)).copied().collect()
            }
        };
        let replaced = match random.u8(..8) {
            0 => 0,
            1 => random.usize(..40),
            _ => piece.len(),
        };
        bytes.splice(at..bytes.len().min(at + replaced), piece);
    }
    bytes
}
