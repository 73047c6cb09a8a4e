use std::fs;
use std::os::unix::fs::symlink;

use super::*;

const READ: u32 = 0;
const UPDATE: u32 = 2;
const CREATE: u32 = 0x601;

fn open(folder: &mut Folder, name: &str, flags: u32) -> Result<u32, Errno> {
    let reply = folder.serve(Request::Open(name.as_ref(), OpenFlags(flags)));
    reply.map(|reply| reply.value)
}

fn write(folder: &mut Folder, handle: u32, at: u32, bytes: &[u8]) -> Result<Reply, Errno> {
    folder.serve(Request::Write { handle, at, bytes })
}

/// A folder `in` with a file, a subfolder and links, beside a file that must stay out of reach.
fn scene() -> (tempfile::TempDir, Folder) {
    let top = tempfile::tempdir().unwrap();
    let at = |name: &str| top.path().join(name);
    fs::create_dir_all(at("in/sub")).unwrap();
    fs::write(at("secret"), "secret").unwrap();
    fs::write(at("in/a"), "first").unwrap();
    symlink("../a", at("in/sub/alias")).unwrap();
    symlink("../secret", at("in/up")).unwrap();
    symlink("../new", at("in/dangling")).unwrap();
    symlink(at("secret"), at("in/absolute")).unwrap();
    symlink("..", at("in/parent")).unwrap();
    let folder = Folder::open(&at("in")).unwrap();
    (top, folder)
}

#[test]
fn no_path_or_link_leads_out() {
    let (top, folder) = scene();
    let absolute = top.path().join("secret");
    for mut folder in [folder.private_copy(), folder] {
        let names = [
            "../secret",
            "sub/../../secret",
            "up",
            "absolute",
            "parent/secret",
            "dangling",
        ];
        for name in names.into_iter().chain(absolute.to_str()) {
            for flags in [READ, CREATE] {
                assert_eq!(
                    open(&mut folder, name, flags),
                    Err(Errno::OUTSIDE),
                    "{name}"
                );
            }
        }
        for request in [
            Request::Unlink("parent/secret".as_ref()),
            Request::Rename("a".as_ref(), "../taken".as_ref()),
            Request::Rename("../secret".as_ref(), "b".as_ref()),
        ] {
            assert_eq!(folder.serve(request), Err(Errno::OUTSIDE));
        }
    }
    assert_eq!(fs::read(absolute).unwrap(), b"secret");
    assert_eq!(fs::read_dir(top.path()).unwrap().count(), 2);
}

#[test]
fn a_named_pipe_is_refused_at_once() {
    let (top, mut folder) = scene();
    let mode = rustix::fs::Mode::RWXU;
    rustix::fs::mkfifoat(rustix::fs::CWD, top.path().join("in/pipe"), mode).unwrap();
    assert_eq!(open(&mut folder, "pipe", READ), Err(Errno::ACCESS));
}

#[test]
fn room_is_limited() {
    let (_top, folder) = scene();
    for mut folder in [folder.private_copy(), folder] {
        let handle = open(&mut folder, "big", CREATE).unwrap();
        assert_eq!(write(&mut folder, handle, 1 << 30, b"x"), Err(Errno::QUOTA));
    }
}

/// The host's own file system is the oracle.
#[test]
fn a_private_folder_answers_as_the_disk_does_and_leaves_it_alone() {
    for seed in 0..40 {
        let ((_top, mut disk), (top, private)) = (scene(), scene());
        let mut private = private.private_copy();
        let mut random = fastrand::Rng::with_seed(seed);
        for step in 0..300 {
            let plain = ["a", "./a", "b", "sub/../b", "sub/c", "none/d"];
            let [one, other] = [(); 2].map(|()| Path::new(plain[random.usize(..plain.len())]));
            let (handle, at) = (random.u32(..4), random.u32(..9));
            let flags = OpenFlags(UPDATE | random.u32(..8) << 9);
            let request = match random.u32(..9) {
                0 => Request::Open(one, flags),
                1 => Request::Open("sub/alias".as_ref(), flags),
                2 | 3 => Request::Close(handle),
                4 => Request::Write {
                    handle,
                    at,
                    bytes: &[step as u8; 3],
                },
                5 => Request::Read {
                    handle,
                    at,
                    count: 7,
                },
                6 => Request::Size(handle),
                7 => Request::Unlink(one),
                _ => Request::Rename(one, other),
            };
            assert_eq!(
                private.serve(request),
                disk.serve(request),
                "seed {seed}: {request:?}"
            );
        }
        assert_eq!(fs::read(top.path().join("in/a")).unwrap(), b"first");
        assert!(!top.path().join("in/b").exists() && !top.path().join("in/sub/c").exists());
    }
}

#[test]
fn inputs_are_the_names_that_were_sought() {
    let (top, folder) = scene();
    let mut private = folder.private_copy();
    open(&mut private, "a", READ).unwrap();
    open(&mut private, "absent", READ).unwrap_err();
    let inputs = private.inputs();
    let changed = || {
        inputs
            .iter()
            .filter(|(name, digest)| !folder.holds(name, digest))
            .count()
    };
    fs::write(top.path().join("in/other"), "").unwrap();
    assert_eq!((inputs.len(), changed()), (2, 0));
    fs::write(top.path().join("in/a"), "First").unwrap();
    fs::write(top.path().join("in/absent"), "").unwrap();
    assert_eq!(changed(), 2);
}
