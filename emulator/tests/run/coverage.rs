//! `--coverage`, on a program whose counts are derived on paper.

use std::process::Command;

use crate::common::{root, succeed};
use crate::guest::*;

#[test]
#[ignore = "needs the cross compiler and lcov; tests/run runs it"]
fn lines_functions_and_branches_are_counted_and_genhtml_reads_them() {
    let guest = Guest::compiled("covered.c", "-O0");
    guest
        .run("--coverage info --warm-up 50000")
        .says(&["coverage: ", " lines, "]);
    let info = guest.read("info");
    let mut records = info.split("end_of_record");
    let record = records
        .find(|record| record.contains("/covered.c\n"))
        .unwrap();
    let source = std::fs::read_to_string(root().join("emulator/tests/run/guests/covered.c"));
    let source = source.unwrap();
    let lines = (1..).zip(source.lines());
    let lines = lines.filter_map(|(n, line)| Some(format!("DA:{n},{}", line.split_once("// ")?.1)));
    // `depth` overflows the windows, and so repeats its first instruction.
    let others = "FNDA:0,never FNDA:31,depth FNDA:1,main FNF:3 FNH:2 BRDA:9,0,0,30 BRDA:9,0,1,1 \
                  BRDA:19,0,0,6000 BRDA:19,0,1,3000 BRDA:21,0,1,0 BRF:8 BRH:7";
    for expected in lines.chain(others.split(' ').map(String::from)) {
        assert!(
            record.lines().any(|line| line == expected),
            "{expected}: {record}"
        );
    }
    for options in ["--engine interpreter", "--pipeline ajit --profile profile"] {
        guest.run(&format!("--coverage other {options}"));
        assert!(guest.read("other").contains(record), "{options}");
    }

    let mut genhtml = Command::new("genhtml");
    genhtml.args(["--branch-coverage", "-o", "pages", "info"]);
    let said = succeed(genhtml.current_dir(&guest.folder));
    assert!(
        said.contains("covered.c") && said.contains("branches"),
        "{said}"
    );
}

#[test]
fn a_program_without_lines_is_refused() {
    let guest = Guest::new(&[halt()]);
    let finished = guest.finish("--coverage info");
    assert_says(&finished, &["no source lines", "-g"]);
    assert_eq!(
        (finished.status, guest.files()),
        (2, vec!["guest.mmap".into()])
    );
}
