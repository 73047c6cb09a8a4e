//! `include_dir!` cannot tell Cargo what it read.

fn main() {
    for folder in ["hosted", "runtime", "libc", "libgcc"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
