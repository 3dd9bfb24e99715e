//! Albums in a folder: their joins and their gain.

use crate::support::*;
use id3::TagLike;
use std::fs;

const DELAY: usize = 12;
const RUN: &str = "process music out --filter filter.wav";
/// The second is shorter than the filter and than its delay.
const LENGTHS: [usize; 3] = [3000, 5, 2000];

/// A folder with `filter.wav`, which declares a delay, and its taps.
fn with_filter() -> (Folder, Taps) {
    let (folder, _, taps) = scene(1);
    let responses = [0, 1, 2, 3].map(|path| taps.iter().map(|tap| tap[path]).collect());
    let filter = xtc::Filter::new(xtc::FilterMatrix::new(responses).unwrap(), 44_100).unwrap();
    xtc::save_filter(&filter.with_delay(DELAY).unwrap(), folder.path("filter.wav"), true).unwrap();
    (folder, taps)
}

/// Writes a WAV file with these ID3 frames, or FLAC if it is so named.
fn write_song(folder: &Folder, name: &str, samples: &[[f64; 2]], frames: &[(&str, &str)]) {
    folder.write_wav("song.wav", samples, 16);
    if !frames.is_empty() {
        let mut tag = id3::Tag::new();
        frames.iter().for_each(|(id, text)| tag.set_text(id, *text));
        tag.write_to_path(folder.path("song.wav"), id3::Version::Id3v24).unwrap();
    }
    fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    folder.write_wav("unit.wav", &[[1.0, 0.0, 0.0, 1.0]], 0);
    folder.ok(&format!("process song.wav {name} --filter unit.wav --exact"));
}

fn tracks() -> [Frames; 3] {
    [0, 1, 2].map(|index| noise(index as u64, LENGTHS[index], 0.9))
}

fn filtered(input: &[[f64; 2]], taps: &Taps) -> Frames {
    convolve(input, taps)[DELAY..][..input.len()].to_vec()
}

/// Runs the folder, and checks that its three outputs are one stream, or else three.
fn check(names: [&str; 3], tags: [&[(&str, &str)]; 3], options: &str, is_one_stream: bool) {
    let (folder, taps) = with_filter();
    for ((name, samples), tags) in names.iter().zip(tracks()).zip(tags) {
        write_song(&folder, &format!("music/{name}"), &samples, tags);
    }
    folder.ok(&format!("{RUN} --format f32 {options}"));
    let output =
        |name: &str| folder.read_wav::<2>(&format!("out/{}", name.replace(".flac", ".wav")));
    let outputs = names.map(output);
    assert_eq!(outputs.each_ref().map(Vec::len), LENGTHS);
    let expected = match is_one_stream {
        true => filtered(&tracks().concat(), &taps),
        false => tracks().map(|track| filtered(&track, &taps)).concat(),
    };
    assert_close(&outputs.concat(), &expected, 1e-6);
}

const LIVE: [&[(&str, &str)]; 3] = [
    &[("TALB", "Live"), ("TRCK", "9")],
    &[("TALB", "Live"), ("TRCK", "10")],
    &[("TALB", "Live"), ("TRCK", "11")],
];

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn consecutive_tracks_are_one_stream_whatever_their_names_and_formats() {
    check(["c.wav", "a.flac", "b.wav"], LIVE, "", true);
    check(["1.flac", "2.flac", "3.flac"], LIVE, "--gain 0", true);
    let second_disc: &[_] = &[("TALB", "Live"), ("TRCK", "1"), ("TPOS", "2")];
    check(["CD1/a.wav", "CD1/b.wav", "CD2/a.wav"], [LIVE[0], LIVE[1], second_disc], "", true);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn other_songs_never_leak_into_each_other() {
    let names = ["1.wav", "2.wav", "3.wav"];
    check(names, [&[]; 3], "", false);
    check(names, LIVE, "--exact", false);
    check(names, [LIVE[0], &[("TALB", "Other"), ("TRCK", "10")], LIVE[2]], "", false);
    let hits = |artist, track| [("TALB", "Hits"), ("TPE1", artist), ("TRCK", track)];
    check(names, [&hits("One", "1"), &hits("Two", "2"), &[]], "", false);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn an_option_joins_or_parts_them() {
    check(["2.wav", "9.wav", "10.wav"], [&[]; 3], "--gapless always --exact", true);
    check(["1.wav", "2.wav", "3.wav"], LIVE, "--gapless never", false);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_resumed_album_has_the_same_joins_and_only_its_last_track_rings_out() {
    let (folder, taps) = with_filter();
    for (index, samples) in tracks().iter().enumerate() {
        write_song(&folder, &format!("music/{index}.flac"), samples, LIVE[index]);
    }
    let run = format!("{RUN} --format f32 --tail");
    folder.ok(&run);
    fs::remove_file(folder.path("out/2.wav")).unwrap();
    assert!(folder.ok(&run).contains("1 written, 2 skipped"));
    let outputs = [0, 1, 2].map(|index| folder.read_wav::<2>(&format!("out/{index}.wav")));
    assert_close(&outputs.concat(), &convolve(&tracks().concat(), &taps)[DELAY..], 1e-6);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn the_discs_of_one_album_share_a_gain_and_other_albums_do_not() {
    let folder = Folder::new();
    folder.write_wav("filter.wav", &[[2.0, 0.0, 0.0, 2.0]], 0);
    let songs: [(_, _, &[_], _); 6] = [
        ("opera/Act_I", 0.25, &[("TALB", "Opera")], true),
        ("opera/Act_II", 0.75, &[("TALB", "Opera")], true),
        ("opera/Encore", 0.25, &[("TALB", "Songs")], false),
        ("plain/CD1", 0.25, &[], true),
        ("plain/CD2", 0.75, &[], true),
        ("plain/Other", 0.25, &[], false),
    ];
    for (name, level, tags, _) in songs {
        write_song(&folder, &format!("music/{name}/a.wav"), &[[level, 0.0]; 9], tags);
    }
    folder.ok(RUN);
    for (name, level, _, is_lowered) in songs {
        // 20 log10(1 / 1.5) is -3.522.
        let expected = 2.0 * level * if is_lowered { 10f64.powf(-3.53 / 20.0) } else { 1.0 };
        let actual = folder.read_wav::<2>(&format!("out/{name}/a.wav"))[0][0];
        assert!((actual - expected).abs() < 2e-5, "{name}: {actual} for {expected}");
    }
}
