//! Picojoules for one read, from runs of CACTI 7 (HP Labs), and estimates between and beyond them.
//!
//! Each run is CACTI's `cache.cfg` at 45 nm and without ECC: high-performance cells, one port and
//! one bank, optimised for energy x delay squared. Sizes that it cannot build are left out.

/// Points of a curve, in ascending order.
type Curve<'a> = &'a [(u32, f64)];

/// By kilobytes and then by ways, with 64-byte lines, 64 bits out and all ways read at once.
#[rustfmt::skip]
const TAGS: [(u32, Curve); 5] = [
    (2, &[(1, 0.391), (2, 0.506)]),
    (8, &[(1, 0.803), (2, 0.916), (4, 1.357), (8, 2.494)]),
    (32, &[(1, 2.223), (2, 2.380), (4, 2.644), (8, 2.946), (16, 5.200)]),
    (128, &[(1, 4.923), (2, 5.178), (4, 5.547), (8, 6.129), (16, 6.874)]),
    (512, &[(1, 13.20), (2, 13.76), (4, 14.44), (8, 15.35), (16, 16.82)]),
];
#[rustfmt::skip]
const DATA: [(u32, Curve); 5] = [
    (2, &[(1, 2.351), (2, 2.621)]),
    (8, &[(1, 5.288), (2, 5.576), (4, 5.986), (8, 9.199)]),
    (32, &[(1, 14.92), (2, 15.25), (4, 15.65), (8, 16.48), (16, 22.58)]),
    (128, &[(1, 32.96), (2, 33.27), (4, 33.62), (8, 34.39), (16, 36.00)]),
    (512, &[(1, 52.02), (2, 53.58), (4, 53.63), (8, 54.23), (16, 55.80)]),
];

/// A plain RAM, by the bits read and then by bytes.
#[rustfmt::skip]
const RAM: [(u32, Curve); 2] = [
    (32, &[(1024, 1.168), (2048, 1.968), (8192, 4.660), (65536, 16.04)]),
    (256, &[(1024, 6.917), (2048, 7.221), (8192, 9.058), (65536, 41.71)]),
];

/// By entries of four bytes: 8-way, and fully associative.
const TLB: Curve = &[(256, 5.199), (1024, 7.775), (4096, 15.08)];
const ASSOCIATIVE_TLB: Curve = &[(16, 2.337), (32, 3.260), (64, 5.132)];

/// By kilobytes, with 8 ways: the tags, and then one whole line.
const L2: Curve = &[(64, 43.85), (256, 139.7), (1024, 339.7), (4096, 715.3)];

/// To activate a row of a 1-gigabit DRAM of 8 banks, read 64 bytes and precharge.
pub(super) const MEMORY: f64 = 100.1 + 1861.5 + 333.3;

/// On the straight line through the nearest two points, with both axes logarithmic.
fn along(curve: Curve, x: u32) -> f64 {
    let next = (curve.partition_point(|point| point.0 < x)).clamp(1, curve.len() - 1);
    let ((x0, y0), (x1, y1)) = (curve[next - 1], curve[next]);
    let ratio = |x: u32| (f64::from(x.max(1)) / f64::from(x0)).ln();
    y0 * (y1 / y0).powf(ratio(x) / ratio(x1))
}

fn across(curves: &[(u32, Curve)], outer: u32, inner: u32) -> f64 {
    let points = curves.iter().map(|&(x, curve)| (x, along(curve, inner)));
    along(&points.collect::<Vec<_>>(), outer)
}

/// Past the 16 ways that were run, each way costs as much as one of those.
pub(super) fn tags(bytes: u32, ways: u32) -> f64 {
    across(&TAGS, bytes >> 10, ways.min(16)) * f64::from(ways.max(16)) / 16.0
}

/// Past 16 ways, the tags are taken to select one before the data is read.
pub(super) fn data(bytes: u32, ways: u32) -> f64 {
    across(&DATA, bytes >> 10, ways.min(16))
}

/// A table of under 1K has so few rows that only its width counts.
pub(super) fn table(bytes: u32, bits_read: u32) -> f64 {
    across(&RAM, bits_read, bytes.max(1024))
}

pub(super) fn tlb(entries: u32) -> f64 {
    along(TLB, entries)
}

pub(super) fn associative_tlb(entries: u32) -> f64 {
    along(ASSOCIATIVE_TLB, entries)
}

pub(super) fn l2(bytes: u32) -> f64 {
    along(L2, bytes >> 10)
}
