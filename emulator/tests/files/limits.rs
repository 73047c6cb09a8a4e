//! Impossible options name their range, and what is too large is refused unread.

use crate::scratch;

#[test]
fn impossible_options_name_the_valid_range() {
    let scratch = scratch();
    for (options, range) in [
        ("--board sun4m", "ajit or leon3"),
        ("--cores 0", "1 to 8"),
        ("--cores -1", "1 to 8"),
        ("--cores 99999999999999999999", "1 to 8"),
        ("--threads 3", "1 to 2"),
        ("--threads 2 --board leon3", "--board ajit"),
        ("--quantum 0", "1 to 1000000000"),
        ("--ram 5G", "4K to 4G"),
        ("--ram 2G --board leon3", "4K to 1G"),
        ("--dcache 2M", "1K to 1M"),
        ("--dcache 33K", "1K to 1M"),
        ("--icache big", "1K to 1M"),
        ("--icache-ways 99999", "1 to 65536"),
        ("--dcache-ways 3", "power of two"),
        ("--line 8", "16 to 256"),
        ("--line 48", "16, 32, 64, 128 or 256"),
        ("--replacement mru", "fifo, lru, random or plru"),
        ("--synonyms 9", "1 to 8"),
        ("--contexts none", "flush or tag"),
        ("--tagging vipt", "8 ways"),
        ("--miss-penalty 1e9", "0 to 10000"),
    ] {
        let flag = options.split(' ').next().unwrap();
        let flag = flag.replace("--tagging", "--dcache-ways");
        for command in ["run a.mmap", "cost"] {
            scratch.assert_refuses(&format!("{command} {options}"), &[&flag, range]);
        }
    }
    for (options, range) in [
        ("--vary cores=1..9", "1 to 8"),
        ("--vary seed=0..100000", "at most 100000"),
        ("--shard 3/2", "1 to N"),
        ("--jobs 0", "1 to 1024"),
    ] {
        scratch.assert_refuses(&format!("sweep a.mmap --out s {options}"), &[range]);
    }
    assert!(!scratch.path("s").exists());
}

#[test]
fn files_past_their_limit_are_refused() {
    let scratch = scratch();
    for (args, megabytes) in [
        ("run", 1024),
        ("report", 1024),
        ("run a.mmap --expect", 64),
        ("run a.mmap --config", 1),
    ] {
        let sparse = std::fs::File::create(scratch.path("large")).unwrap();
        sparse.set_len((megabytes << 20) + 1).unwrap();
        scratch.assert_refuses(
            &format!("{args} large"),
            &[&format!("limit of {megabytes} MB")],
        );
        scratch.assert_refuses(&format!("{args} /dev/zero"), &["is a device"]);
    }
    let endless =
        crate::common::finish(&mut scratch.shell("yes | sparcache run a.mmap --config /dev/stdin"));
    assert!(
        endless.status == 2 && endless.stderr.contains("limit"),
        "{endless:?}"
    );
}

#[test]
fn deep_nesting_is_no_crash() {
    let scratch = scratch();
    for (args, text) in [
        (
            "run a.mmap --config",
            format!("a = {}", "[".repeat(100_000)),
        ),
        (
            "run a.mmap --config",
            format!("{}a = 1", "a.".repeat(100_000)),
        ),
        (
            "report",
            format!("{{\"cores\": [{}", "{\"a\":".repeat(100_000)),
        ),
    ] {
        scratch.write("deep", text);
        scratch.assert_refuses(&format!("{args} deep"), &["line 1"]);
    }
}
