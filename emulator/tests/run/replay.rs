//! `sparcache replay`.

use serde_json::Value;

use crate::common::scratch::Scratch;
use crate::common::succeed;

/// Three streams that mostly step and sometimes jump, one of them above 4G.
fn trace(extended: bool) -> String {
    let (mut state, mut streams) = (1u64, [0x1000u64, 0x7ffe_1000_0000, 0x8000_0000]);
    let record = |_| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        let random = state >> 33;
        let kind = random as usize % 3;
        let next = if random >> 2 & 7 == 0 {
            random >> 8
        } else {
            streams[kind] + 4
        };
        streams[kind] = streams[kind] & !0xffff | next & 0xffff;
        let address = streams[if kind == 2 && random >> 24 & 1 == 0 {
            1
        } else {
            kind
        }];
        match random {
            _ if !extended => format!("{} {address:x}\n", [2, 0, 1][kind]),
            _ if random.is_multiple_of(997) => "v 0 0\n".into(),
            _ if random.is_multiple_of(101) => format!("v {address:x} 1\n"),
            _ if random.is_multiple_of(103) => format!("c {address:x} 1\n"),
            _ => format!(
                "{} {address:x} {:x}\n",
                ['i', 'r', 'w'][kind],
                1 << ((random >> 25) % 6)
            ),
        }
    };
    (0..50_000).map(record).collect()
}

fn stats(folder: &Scratch, command: &str) -> Value {
    succeed(&mut folder.command(&format!("{command} --quiet --stats s")));
    serde_json::from_str(&folder.text("s")).unwrap()
}

fn misses(core: &Value) -> [u64; 3] {
    [
        "/icache/read_misses",
        "/dcache/read_misses",
        "/dcache/write_misses",
    ]
    .map(|path| core.pointer(path).unwrap().as_u64().unwrap())
}

/// The figures are those that Dinero IV gave for the two traces.
#[test]
fn the_misses_are_dineros() {
    let folder = Scratch::new();
    folder.write("din", trace(false));
    folder.write("xdin", trace(true));
    for (options, expected) in [
        (
            "--icache 32K --dcache 32K --icache-ways 1 --dcache-ways 1 --icache-line 64 --dcache-line 64 \
             --replacement fifo --write-policy through",
            [[1777, 2291, 2042], [3527, 3292, 3377]],
        ),
        (
            "--icache 4K --dcache 4K --icache-ways 4 --dcache-ways 4 --icache-line 16 --dcache-line 32 \
             --replacement lru --write-policy back",
            [[5425, 3758, 3247], [7746, 4504, 4827]],
        ),
        (
            "--icache 8K --dcache 8K --icache-ways 2 --dcache-ways 2 --icache-line 32 --dcache-line 16 \
             --replacement fifo --write-policy through-no-allocate",
            [[3508, 5055, 8600], [4955, 7751, 15101]],
        ),
        (
            "--icache 2K --dcache 2K --icache-ways 32 --dcache-ways 32 --icache-line 64 --dcache-line 64 \
             --replacement lru --write-policy through",
            [[2955, 2953, 2543], [3607, 3370, 3435]],
        ),
    ] {
        for (file, expected) in ["din", "xdin"].into_iter().zip(expected) {
            for design in ["", "--tagging pipt", "--scheme ucache", "--l2 16K"] {
                let stats = stats(&folder, &format!("replay {file} {options} {design}"));
                assert_eq!(
                    misses(&stats["cores"][0]),
                    expected,
                    "{file} {options} {design}"
                );
            }
        }
    }
}

#[test]
fn a_runs_own_trace_gives_its_misses_from_a_file_or_a_pipe() {
    let folder = Scratch::new();
    // A lone fetch, a load, a store, a FLUSH, the same load, and `ta 0`.
    let words = [
        0x0100_0000,
        0xc200_2100,
        0xc220_2400,
        0x81d8_2000,
        0xc200_2100,
        0x91d0_2000,
    ];
    folder.write("a.mmap", crate::common::scratch::mmap(&words));
    let run = stats(&folder, "run a.mmap --trace t");
    assert_eq!(misses(&run["cores"][0]), [2, 2, 1]);
    assert_eq!(misses(&stats(&folder, "replay t")["cores"][0]), [2, 2, 1]);
    let piped = succeed(&mut folder.shell("gzip < t | sparcache replay - --quiet --stats -"));
    let piped: Value = serde_json::from_str(&piped).unwrap();
    assert_eq!(misses(&piped["cores"][0]), [2, 2, 1]);
}

#[test]
fn a_last_field_names_the_core() {
    let folder = Scratch::new();
    folder.write(
        "t",
        "\u{feff}# two cores\r\n0 100 0\r\n\r\n 1\t0x100 1\r\nR 100 4 0",
    );
    let stats = stats(&folder, "replay t --cores 2");
    assert_eq!(
        [0, 1].map(|core| misses(&stats["cores"][core])),
        [[0, 2, 0], [0, 0, 1]]
    );
    assert_eq!(stats["cores"][0]["dcache"]["snoop_invalidations"], 1);
}

#[test]
fn a_bad_record_gets_its_line() {
    let folder = Scratch::new();
    let long = "0".repeat(70_000);
    for (record, fault) in [
        ("7 100", "no label"),
        ("00 100", "no label"),
        ("0", "no address"),
        ("0 10g", "no address"),
        ("0 10000000000000000", "no address"),
        ("r 100", "no size"),
        ("r 100 0", "no size"),
        ("0 100 2", "no core"),
        (&long, "over 64K"),
    ] {
        folder.write("t", format!("{}{record}\n2 0\n", "2 0\n".repeat(20_000)));
        folder.assert_refuses("replay t --cores 2 --stats s", &["t: line 20001: ", fault]);
        assert!(!folder.path("s").exists());
    }
    folder.assert_refuses("replay none", &["no such file"]);
    folder.assert_refuses("replay .", &["is a folder"]);
}
