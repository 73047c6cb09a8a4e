//! Damaged files, and forged ones whose checksum is right.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use fastrand::Rng;
use flate2::write::GzEncoder;
use flate2::{Compression, Crc};
use serde_json::{Value, json};
use sparcache::{Config, Engine, Error, Machine, Program};

use super::common::scratch::Scratch;
use super::{SAMPLES, sample};

/// A snapshot, taken apart and put together by what the manual says of it.
#[derive(Clone)]
struct Parts {
    json: Value,
    rest: Vec<u8>,
}

impl Parts {
    fn of(name: &str) -> Self {
        let file = std::fs::read(sample(name)).unwrap();
        let packed = file.splitn(2, |&byte| byte == b'\n').last().unwrap();
        let mut body = Vec::new();
        flate2::read::GzDecoder::new(packed)
            .read_to_end(&mut body)
            .unwrap();
        let mut lines = body.splitn(3, |&byte| byte == b'\n');
        let json = lines.by_ref().take(2).map(serde_json::from_slice::<Value>);
        Self {
            json: json.map(Result::unwrap).collect(),
            rest: lines.next().unwrap().into(),
        }
    }

    fn file(&self) -> Vec<u8> {
        let mut body = GzEncoder::new(Vec::new(), Compression::none());
        let lines = format!("{}\n{}\n", self.json[0], self.json[1]);
        body.write_all(&[lines.as_bytes(), &self.rest].concat())
            .unwrap();
        let (body, mut crc) = (body.finish().unwrap(), Crc::new());
        crc.update(&body);
        let heading = format!("sparcache snapshot 1 {} {:08x}\n", body.len(), crc.sum());
        [heading.as_bytes(), &body].concat()
    }
}

fn open(scratch: &Scratch, file: &[u8], change: impl Fn(&mut Config)) -> Result<Machine, Error> {
    scratch.write("a.snap", file);
    let program = Program::open(scratch.path("a.snap"), &Config::default())?;
    let mut config = program.saved_config().expect("it is a snapshot").clone();
    change(&mut config);
    Machine::new(&config, &program)
}

#[test]
fn a_damaged_file_is_refused_with_the_cause() {
    let (scratch, file) = (Scratch::new(), std::fs::read(sample("table.snap")).unwrap());
    let newline = file.iter().position(|&byte| byte == b'\n').unwrap();
    let with = |at: usize, byte: u8| [&file[..at], &[byte], &file[at + 1..]].concat();
    let forged = |pointer: &str, value: Value| {
        let mut parts = Parts::of("table.snap");
        *parts.json.pointer_mut(pointer).unwrap() = value;
        parts.file()
    };
    for (damaged, cause) in [
        (file[..file.len() - 1].to_vec(), "cut short"),
        (file[..5].to_vec(), "cut short"),
        ([&file[..], b"\n"].concat(), "bytes in place of"),
        (with(5000, !file[5000]), "checksum"),
        (with(0, b'S'), "first line"),
        (
            [&file[..newline], b"\r", &file[newline..]].concat(),
            "as text",
        ),
        (with(19, b'2'), "format 2"),
        (forged("/0/config/line", json!(48)), "--line"),
        (forged("/0/elf_bytes", json!(1 << 29)), "more than it holds"),
        (forged("/1/threads/0/registers/pc", json!(2)), "PC"),
        (
            forged("/1/threads/0/cycles", json!(u64::MAX)),
            "out of range",
        ),
        (forged("/1/turn", json!({})), "missing field"),
    ] {
        scratch.write("a.snap", damaged);
        scratch.assert_refuses("run a.snap", &["a.snap", "snapshot", cause]);
    }
    for at in (0..newline + 20).chain((0..file.len()).step_by(97)) {
        for bit in 0..8 {
            let opened = open(&scratch, &with(at, file[at] ^ 1 << bit), |_| {});
            assert!(
                opened.unwrap_err().to_string().contains("snapshot"),
                "byte {at}"
            );
        }
    }
}

#[test]
fn fields_of_a_later_release_are_passed_over() {
    let mut parts = Parts::of("table.snap");
    parts.json[1]["threads"][0]["later"] = json!([1]);
    parts.json[0]["config"]["later"] = json!(true);
    open(&Scratch::new(), &parts.file(), |_| {}).unwrap();
}

/// Goes down by lot, so that a small record is as likely to be hit as a whole cache.
fn mutate(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Object(fields) if !fields.is_empty() && rng.u8(..50) > 0 => {
            let field = rng.usize(..fields.len());
            mutate(fields.values_mut().nth(field).unwrap(), rng);
        }
        Value::Array(items) if !items.is_empty() => {
            match (rng.u8(..16), rng.usize(..items.len())) {
                (0, at) => _ = items.remove(at),
                (1, at) => items.push(items[at].clone()),
                (2, at) => items.swap(0, at),
                (_, at) => mutate(&mut items[at], rng),
            }
        }
        Value::Number(number) => {
            let old = number.as_u64().unwrap();
            let bit = 1 << rng.u32(..33);
            let near = [
                old ^ bit,
                old.saturating_add(1),
                old.saturating_sub(1),
                rng.u64(..70),
            ];
            let edges = [0, 255, 65535, u32::MAX.into(), 10u64.pow(15) - 1];
            *value = json!(rng.choice([&near[..], &edges].concat()));
        }
        Value::Bool(flag) => *flag ^= true,
        Value::String(text) => {
            let texts = [
                "",
                "00",
                "modified",
                "exclusive",
                "write",
                "atomic_write",
                "powered_down",
            ];
            *text = rng.choice(texts).unwrap().into();
        }
        Value::Null => *value = [json!(1), json!("trap"), json!([])][rng.usize(..3)].take(),
        _ => *value = Value::Null,
    }
}

/// A quick batch or, if `SPARCACHE_FUZZ_SECONDS` is set, as many as fit in that time.
#[test]
fn no_forged_snapshot_panics_or_hangs() {
    let seconds = std::env::var("SPARCACHE_FUZZ_SECONDS").map_or(0, |s| s.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(seconds);
    let (scratch, samples) = (Scratch::new(), SAMPLES.map(Parts::of));
    let (mut cases, mut accepted, mut failures) = (0, 0, Vec::new());
    while cases < 600 || Instant::now() < end {
        let rng = &mut Rng::with_seed(cases);
        let mut parts = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.u8(1..4) {
            // The caches and the pipelines have the most to agree on.
            let places = [
                "",
                "/1",
                "/1",
                "/1/threads",
                "/1/threads/0/pipeline",
                "/1/memory/cores",
            ];
            if let Some(place) = parts.json.pointer_mut(rng.choice(places).unwrap()) {
                mutate(place, rng);
            }
        }
        let (shrinks, engine) = (
            rng.u8(..8) == 0,
            [Engine::Auto, Engine::Translator][rng.usize(..2)],
        );
        let attempt = || {
            let opened = open(&scratch, &parts.file(), |config| {
                config.icache >>= u32::from(shrinks)
            });
            opened.is_ok_and(|mut machine| {
                machine.set_engine(engine);
                if cases % 4 == 0 {
                    machine.enable_check();
                }
                let stop = machine.run(Some(5_000));
                machine.stats().cores.len() == machine.config().cores
                    && !machine.explain(stop).is_empty()
            })
        };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(attempt));
        failures.extend(outcome.is_err().then_some(cases));
        accepted += u64::from(outcome.unwrap_or(false));
        cases += 1;
    }
    println!("{accepted} of {cases} forgeries were accepted");
    assert!(failures.is_empty(), "seeds {failures:?} fail");
    assert!((cases / 10..cases * 9 / 10).contains(&accepted));
}
