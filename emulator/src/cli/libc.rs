//! `sparcache libc`.

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args) -> anyhow::Result<u8> {
    anyhow::bail!("this command is not built yet")
}
