//! Formats that are left to ffmpeg, with a script in its place. `scripts/check-library` runs the
//! real one.

use crate::decoding::{fixture, sweep};
use crate::support::*;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

/// Lists one stream when it is asked for the tags, and otherwise runs `decode`.
fn with_stand_in(decode: &str) -> Folder {
    let folder = Folder::new();
    folder.write_wav("unit.wav", &[[1.0, 0.0, 0.0, 1.0]], 0);
    folder.write("decoded.wav", fixture("sweep.wav"));
    folder.write("song.wv", fixture("wavpack.wv"));
    let script = format!(
        "#!/bin/sh\nPATH=/bin:/usr/bin\nprintf '%s\\n' \"$@\" >arguments\ncase \"$*\" in\n\
         *ffmetadata*) echo '  Stream #0:0: Audio: wavpack, 44100 Hz, stereo, s16p' >&2; echo title=Air ;;\n\
         *) {decode} ;;\nesac\n"
    );
    // Another test's child could inherit a script that is still open for writing, and keep it
    // from being run. A copy made by another process is never open here.
    folder.write("script", script);
    assert!(
        Command::new("cp")
            .arg(folder.path("script"))
            .arg(folder.path("ffmpeg"))
            .status()
            .unwrap()
            .success()
    );
    fs::set_permissions(folder.path("ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
    folder
}

/// The command, with nothing on its `PATH` but the folder.
fn command(folder: &Folder, line: &str) -> Command {
    let mut command = folder.command(line);
    command.env("PATH", folder.path(""));
    command
}

fn refusal(folder: &Folder, line: &str) -> String {
    let output = command(folder, line).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{said}");
    assert!(!folder.path("out.wav").exists());
    said
}

/// An ADTS stream whose packets each end with a fill element of SBR data.
fn implicit_he_aac() -> Vec<u8> {
    // A silent channel pair, a fill element with two bytes of type 13, and the end element.
    let packet = [0x21, 0x10, 0x04, 0x60, 0x8C, 0x18, 0xB4, 0x00, 0x38];
    let size = 7 + packet.len() as u8;
    [&[0xFF, 0xF1, 0x5C, 0x80, size >> 3, size << 5 | 0x1F, 0xFC][..], &packet].concat().repeat(6)
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn without_ffmpeg_the_format_is_named() {
    let mut declared_he_aac = fixture("aac.m4a");
    let flag = declared_he_aac.windows(3).position(|it| it == b"\x56\xE5\0").unwrap() + 2;
    declared_he_aac[flag] = 0xA0;
    let mut dts = fixture("sweep.wav");
    let data = dts.windows(4).position(|it| it == b"data").unwrap() + 8;
    dts[data..data + 6].copy_from_slice(b"\xFF\x1F\0\xE8\xF1\x07");
    for (bytes, name) in [
        ([fixture("wavpack.wv"), fixture("sweep.wav")].concat(), "WavPack"),
        (fixture("opus.opus"), "Opus"),
        (fixture("surround.ogg"), "surround Vorbis"),
        (fixture("surround.m4a"), "surround AAC"),
        (declared_he_aac, "HE-AAC"),
        (implicit_he_aac(), "HE-AAC"),
        (dts, "DTS"),
    ] {
        let folder = Folder::new();
        folder.write("song", bytes);
        let said = refusal(&folder, "render song out.wav");
        assert!(said.contains(name), "{said}");
        assert!(said.contains("install ffmpeg"), "{said}");
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_file_name_reaches_ffmpeg_as_a_local_file_and_nothing_else() {
    let folder = with_stand_in("cat decoded.wav");
    for name in ["-i", "concat:a|b", "$(touch${IFS}x);y"] {
        folder.write(name, fixture("wavpack.wv"));
        let line = format!("process --filter unit.wav --force -- {name} out.flac");
        assert!(command(&folder, &line).status().unwrap().success());
        let path = folder.path(name).canonicalize().unwrap();
        let wanted = format!("-protocol_whitelist\nfile\n-f\nwv\n-i\nfile:{}\n", path.display());
        assert!(String::from_utf8(folder.read("arguments")).unwrap().contains(&wanted));
        folder.ok("verify out.flac decoded.wav");
    }
    let output = claxon::FlacReader::open(folder.path("out.flac")).unwrap();
    assert_eq!(output.get_tag("TITLE").collect::<Vec<_>>(), ["Air"]);
    assert_eq!(output.streaminfo().samples, Some(sweep().len() as u64));
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_failure_of_ffmpeg_is_an_error_however_late_it_comes() {
    for decode in [
        "echo 'no good' >&2; exit 1",
        "cat decoded.wav decoded.wav decoded.wav decoded.wav decoded.wav decoded.wav; echo 'no good' >&2; exit 1",
    ] {
        let said = refusal(&with_stand_in(decode), "process song.wv out.wav --filter unit.wav");
        assert!(
            said.contains("song.wv: is WavPack that ffmpeg failed to decode: no good"),
            "{said}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn ffmpeg_ends_when_xtc_is_killed() {
    let wait_for = |is_done: &dyn Fn() -> bool| {
        (0..3000).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            is_done()
        })
    };
    let folder = with_stand_in("echo $$ >next; mv next pid; exec sleep 60");
    let mut xtc = command(&folder, "process song.wv out.wav")
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    assert!(wait_for(&|| folder.path("pid").exists()));
    xtc.kill().unwrap();
    xtc.wait().unwrap();
    let state = format!("/proc/{}/stat", String::from_utf8(folder.read("pid")).unwrap().trim());
    assert!(wait_for(&|| fs::read_to_string(&state).map_or(true, |state| state.contains(") Z"))));
}
