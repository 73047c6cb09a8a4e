//! `include_dir!` cannot tell Cargo what it read.

fn main() {
    for folder in [
        "hosted",
        "runtime",
        "libc",
        "libgcc",
        "cxx",
        "demos",
        "workloads",
    ] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
