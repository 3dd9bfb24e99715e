//! What a mirrored folder holds beside its songs, and what a second run makes of it.

use crate::decoding::fixture;
use crate::support::*;
use std::fs::{self, File};
use std::time::{Duration, SystemTime};

const RUN: &str = "process music out --filter filter.wav";

fn library(files: &[(&str, &[u8])]) -> Folder {
    let (folder, ..) = scene(1);
    files.iter().for_each(|(name, bytes)| add(&folder, name, bytes));
    folder
}

/// Adds a file that is older than any output.
fn add(folder: &Folder, name: &str, bytes: &[u8]) {
    let path = folder.path("music").join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    let earlier = SystemTime::now() - Duration::from_secs(3600);
    File::options().write(true).open(path).unwrap().set_modified(earlier).unwrap();
}

fn listing(folder: &Folder, name: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(name)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn covers_and_lyrics_are_copied_and_litter_is_not() {
    let folder = library(&[
        ("a.flac", &fixture("sweep.flac")),
        ("a.lrc", b"[00:01]La"),
        ("scans/Front.JPG", b"picture"),
        ("a.md5", b"sums of the old audio"),
        ("Thumbs.db", b""),
        (".AppleDouble/a.flac", b"\0\x05\x16\x07"),
        ("@eaDir/a.flac/cover.jpg", b""),
    ]);
    assert!(
        folder.ok(RUN).contains("1 written, 0 skipped as done, 0 failed, 3 not audio (2 copied)")
    );
    assert_eq!(listing(&folder, "out"), ["a.flac", "a.lrc", "scans"]);
    assert_eq!(folder.read("out/scans/Front.JPG"), b"picture");
    folder.write("out/a.lrc", "edited");
    folder.ok(RUN);
    assert_eq!(folder.read("out/a.lrc"), b"edited");
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn cue_sheets_and_playlists_follow_the_new_names() {
    let mp3 = fixture("bare.mp3");
    let folder = library(&[
        ("disc/Café.mp3", &mp3),
        ("disc/b c.mp3", &mp3),
        ("disc/b c.flac", &fixture("sweep.flac")),
    ]);
    let absolute = format!("{}\n", folder.path("music").join("disc").join("Café.mp3").display());
    let listings: [(_, &[u8], &[u8]); 5] = [
        ("disc/a.cue", b"FILE \"caf\xE9.wav\" WAVE\r\n", b"FILE \"caf\xE9.flac\" WAVE\r\n"),
        (
            "a.m3u",
            b"disc\\b c.mp3\ndisc/b c.flac\ngone.mp3\n",
            b"disc\\b c.mp3.flac\ndisc/b c.flac\ngone.mp3\n",
        ),
        ("lists/a.pls", b"File1=../disc/b c.mp3", b"File1=../disc/b c.mp3.flac"),
        (
            "a.xspf",
            b"<location>disc/b%20c.mp3</location>",
            b"<location>disc/b%20c.mp3.flac</location>",
        ),
        ("lists/a.m3u8", absolute.as_bytes(), "../disc/Café.flac\n".as_bytes()),
    ];
    listings.iter().for_each(|(name, bytes, _)| add(&folder, name, bytes));
    folder.ok(RUN);
    for (name, _, expected) in listings {
        assert_eq!(
            folder.read(&format!("out/{name}")).escape_ascii().to_string(),
            expected.escape_ascii().to_string()
        );
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_song_that_cannot_be_read_is_named() {
    let folder = library(&[
        ("a.flac", &fixture("sweep.flac")),
        ("b.tta", b"nothing"),
        ("c", b"OFR \0\0\0\0\0\0\0\0"),
    ]);
    let said = String::from_utf8(folder.run(RUN).stderr).unwrap();
    for part in ["b.tta: is not", "c: is OptimFROG", "1 written, 0 skipped as done, 2 failed"] {
        assert!(said.contains(part), "{said}");
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_second_run_never_takes_another_songs_output_for_this_ones() {
    let folder = library(&[("song.mp3", &fixture("bare.mp3"))]);
    folder.ok(RUN);
    let first = folder.read("out/song.flac");
    for (name, file) in [("song.m4a", "alac.m4a"), ("song.flac", "sweep.flac")] {
        add(&folder, name, &fixture(file));
        assert!(folder.ok(RUN).contains(": 1 written"));
    }
    assert_eq!(listing(&folder, "out"), ["song.flac", "song.flac.flac", "song.m4a.flac"]);
    assert!(folder.ok(RUN).contains("0 written, 3 skipped"));

    add(&folder, "song.mp3", &fixture("mono.mp3"));
    let said = String::from_utf8(folder.run(RUN).stderr).unwrap();
    assert!(said.contains("song.flac: exists already, and was made from another song"), "{said}");
    assert_eq!(folder.read("out/song.flac"), first);
}

#[test]
fn two_outputs_are_never_one_file() {
    let (folder, ..) = scene(10);
    fs::create_dir(folder.path("sub")).unwrap();
    let mut spellings = vec!["o.wav", "./o.wav", "sub/../o.wav"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("o.wav", folder.path("link")).unwrap();
        std::os::unix::fs::symlink(".", folder.path("here")).unwrap();
        spellings.extend(["link", "here/o.wav"]);
    }
    for spelling in spellings.drain(..) {
        folder
            .refused(&format!("process in.wav o.wav --report {spelling} --force"), "the same file");
    }
    folder.refused("process in.wav - --report -", "the same file");
    folder.write("o.wav", "old");
    fs::hard_link(folder.path("o.wav"), folder.path("twin")).unwrap();
    folder.refused("process in.wav o.wav --report twin --force", "the same file");
}
