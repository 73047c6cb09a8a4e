//! What the RLUT costs, in bits and in cycles.

use sparcache_memsys::{Geometry, Storage};

use super::{Claim, Evidence, Lab, misses, table};
use crate::config::size_text;
use crate::experiment::report::chart::{Axis, Plot, Point, Series, Style};
use crate::files::Error;
use crate::table::count;

/// The paper's table as it is printed: kilobytes of cache, S, and bytes of RLUT.
const PRINTED: [(u32, u32, u64); 8] = [
    (4, 1, 0),
    (8, 1, 432),
    (16, 1, 864),
    (32, 1, 1728),
    (4, 2, 0),
    (8, 2, 480),
    (16, 2, 960),
    (32, 2, 1920),
];

pub(super) const STORAGE: Claim = Claim {
    title: "The RLUT costs 5.3%",
    statement: "An RLUT takes lines x (24 + 3S) / 8 bytes, which is 5.3% for a 32K direct-mapped \
                cache with S = 1.",
    assumption: "This is arithmetic on the structure that is modelled, not a synthesis. The share \
                 is of the cache's data bits; the paper's 2% of the gates cannot be tested here.",
    chart: Some("storage.svg"),
    test: storage,
};

pub(super) const LATENCY: Claim = Claim {
    title: "The RLUT adds no latency",
    statement: "With S = 1 a hit never consults the RLUT, and on a miss its two cycles pass while \
                the line is fetched.",
    assumption: "The pipeline is LEON3's, with no wait states. Even its shortest line takes four \
                 cycles to fill, so to find the limit the RLUT is slowed instead.",
    chart: None,
    test: latency,
};

fn rlut(kilobytes: u32, ways: u32, synonyms: u32) -> Storage {
    let geometry = Geometry {
        size: kilobytes << 10,
        ways,
        ..Geometry::default()
    };
    Storage::of(geometry, synonyms, 0)
}

fn share(bits: u64, kilobytes: u32) -> f64 {
    100.0 * bits as f64 / f64::from(kilobytes * 8192)
}

fn storage(_: &mut Lab) -> Result<Evidence, Error> {
    let size = |kilobytes: u32| size_text((kilobytes << 10).into());
    let rows = PRINTED.map(|(kilobytes, s, printed)| {
        let rlut = rlut(kilobytes, 1, s);
        let [formula, needed] = [rlut.paper_bits, rlut.needed_bits].map(|bits| count(bits / 8));
        [
            size(kilobytes),
            s.to_string(),
            count(printed),
            formula,
            needed,
        ]
    });
    let agreeing = rows.iter().filter(|row| row[2] == row[3]).count();
    let finding = format!(
        "{agreeing} of the paper's {} entries follow from its formula, which gives {:.1}% at 32K. \
         With a valid bit for each copy the table needs {:.1}%. An 8-way cache must keep whole \
         virtual tags, and needs {:.1}%.",
        rows.len(),
        share(rlut(32, 1, 1).paper_bits, 32),
        share(rlut(32, 1, 1).needed_bits, 32),
        share(rlut(32, 8, 1).needed_bits, 32),
    );

    let sizes = [4, 8, 16, 32, 64, 128, 256, 512, 1024];
    let series = |colour, name: &str, bits: fn(u32) -> u64| Series {
        colour: Some(colour),
        name: name.into(),
        points: (0..)
            .map(f64::from)
            .zip(sizes.map(|k| share(bits(k), k)))
            .map(|(x, y)| Point::new(x, y))
            .collect(),
    };
    let plot = Plot {
        x: Axis::marked(
            "Cache size",
            (0..).map(f64::from).zip(sizes.map(size)).collect(),
        ),
        y: Axis::linear("RLUT bits (% of the cache's data)"),
        series: vec![
            series(0, "the paper's formula, S = 1", |k| {
                rlut(k, 1, 1).paper_bits
            }),
            series(1, "needed, direct-mapped, S = 1", |k| {
                rlut(k, 1, 1).needed_bits
            }),
            series(2, "needed, direct-mapped, S = 2", |k| {
                rlut(k, 1, 2).needed_bits
            }),
            series(3, "needed, 8 ways, S = 1", |k| rlut(k, 8, 1).needed_bits),
        ],
        heading: String::new(),
        style: Style::JoinedPoints,
        width: Plot::WIDE,
    };
    Ok(Evidence {
        table: table(
            [
                "cache",
                "S",
                "bytes in the paper",
                "by its formula",
                "needed",
            ],
            rows,
        ),
        finding,
        chart: Some(plot.svg()),
    })
}

/// The fastest memory that the bus allows, whose fill takes a cycle a word.
fn latency(lab: &mut Lab) -> Result<Evidence, Error> {
    let mut run = |line: u32, rlut: &str| {
        let runs = lab.run(&["chase"], &format!("pipeline=leon3 line={line} {rlut}"));
        runs.map(|mut runs| runs.remove(0))
    };
    let mut rows = Vec::new();
    let (mut free, mut agreeing) = (0, 0);
    for line in [16, 32, 64] {
        let (fill, without) = (line / 4, run(line, "no-rlut=true")?);
        let mut added = |insert: u32| {
            let with = run(line, &format!("timing.rlut-insert={insert}"))?;
            Ok::<_, Error>(with.cycles().saturating_sub(without.cycles()))
        };
        let added = [added(2)?, added(fill)?, added(fill + 1)?];
        free += usize::from(added[0] == 0);
        agreeing +=
            usize::from(added[1] < misses(&without) / 100 && added[2] > misses(&without) / 2);
        let [papers, equal, longer] = added.map(count);
        rows.push([
            fill.to_string(),
            count(misses(&without)),
            papers,
            equal,
            longer,
        ]);
    }
    let header = [
        "cycles of a fill",
        "misses",
        "cycles added by an insertion of 2",
        "as long as the fill",
        "one longer",
    ];
    Ok(Evidence {
        finding: format!(
            "The paper's two cycles add nothing to `chase` in {free} of {0} cases. In {agreeing} \
             of {0}, misses begin to wait only when the insertion outlasts the fill. So the RLUT \
             would delay a miss only if memory could fill a line in one cycle.",
            rows.len()
        ),
        table: table(header, rows),
        chart: None,
    })
}
