//! Output that cannot be written whole.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use super::{command, hybrid};

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut command = command("run tank.hyb --until 1e9 --every 0.01");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    for arguments in ["run tank.hyb --until 1", "check tank.hyb --json", "export tank.hyb --smtlib"]
    {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = command(arguments).stdout(full).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains("cannot write"), "{arguments}: {message}");
        assert_eq!(output.status.code(), Some(2), "{arguments}");
    }
}

/// Past the limit on a file's size, a write fails as on a full disk if the signal is ignored, and
/// else the process dies in the middle of it, as on Ctrl-C.
#[test]
fn a_write_that_fails_or_is_cut_short_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.hyb"), include_str!("../fixtures/tank.hyb")).unwrap();
    let cases = [("check a.hyb --save", "a.hyb.proof"), ("plot a.hyb --until 1 -o a.svg", "a.svg")];
    for (trap, code) in [("trap '' XFSZ", Some(2)), ("ulimit -c 0", None)] {
        for (arguments, name) in cases {
            fs::write(folder.path().join(name), "good").unwrap();
            let script = format!("{trap}; ulimit -f 1; exec \"$0\" {arguments}");
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_hybrid")]).current_dir(&folder);
            assert_eq!(shell.output().unwrap().status.code(), code, "{script}");
            assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), "good");
        }
        if code.is_some() {
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 3, "a temporary file is left");
        }
    }
}

#[test]
fn a_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let (link, target) = (folder.path().join("link"), folder.path().join("target"));
    fs::write(&target, "old").unwrap();
    symlink(&target, &link).unwrap();
    assert!(command("export tank.hyb --smtlib -o").arg(&link).status().unwrap().success());
    assert_eq!(fs::read_to_string(target).unwrap(), hybrid("export tank.hyb --smtlib").out);
    assert!(link.is_symlink());
}
