//! The `sparcache` command.

fn main() -> std::process::ExitCode {
    sparcache::main()
}
