//! The demos and the workloads, built from their sources.

use crate::common::{root, sparcache, succeed};
use crate::{Project, projects};

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn the_built_in_programs_do_what_their_sources_do() {
    let project = Project::new("ajit");
    for demo in sparcache_firmware::demos() {
        project.build_file(&root().join("firmware").join(demo.source), "");
        // The last line of `timer` is a time, which another GCC would change.
        let first_lines = |text: String| text.lines().take(2).collect::<String>();
        let built_in = succeed(sparcache().args(["run", &format!("demo:{}", demo.name)]));
        let built_now = project.output(&format!("--cores {}", demo.cores));
        assert_eq!(
            first_lines(built_now),
            first_lines(built_in),
            "{}",
            demo.name
        );
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn workloads_can_be_longer_parallel_or_uncached() {
    let source = root().join("firmware/workloads/stencil.c");
    for project in projects() {
        let instructions = |options| {
            let stats = project.build_file(&source, options).stats("");
            stats["cores"][0]["instructions"].as_f64().unwrap()
        };
        assert!((instructions("-DSCALE=2") / instructions("") - 2.0).abs() < 0.02);
        let expected = project.output("");
        assert_eq!(
            project.build_file(&source, "-DCORES=2").output("--cores 2"),
            expected
        );

        let core = &project
            .build_file(&source, "-DUNCACHED")
            .stats("--cold-boot")["cores"][0];
        let share =
            core["icache"]["uncached"].as_f64().unwrap() / core["instructions"].as_f64().unwrap();
        assert!(share > 0.98, "{core}");
    }
}

/// Dinero IV finds 6,407 misses in this trace: `dineroIV -informat D -l1-dsize 32k -l1-dbsize 64`.
#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn an_extended_trace_keeps_the_misses_that_flushes_cause() {
    let project = crate::Project::new("ajit");
    project.build_file(
        &crate::common::root().join("emulator/tests/cases/flushes.c"),
        "",
    );
    let options = "--trace - --trace-format xdin --trace-only dcache";
    let (mut cache, mut misses) = ([None; 512], 0);
    for record in project.output(options).lines() {
        let line = usize::from_str_radix(record.split(' ').nth(1).unwrap(), 16).unwrap() / 64;
        match record {
            "v 0 0" => cache.fill(None),
            _ => misses += u32::from(cache[line % 512].replace(line) != Some(line)),
        }
    }
    assert_eq!(misses, 6407);
}
