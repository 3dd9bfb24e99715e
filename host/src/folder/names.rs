//! Names the outputs of one folder, so that no two songs share one, in this run or a later one.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use xtc_shared::SampleFormat;

/// These are uncompressed, so they become WAV; any other audio becomes FLAC.
const UNCOMPRESSED: [&str; 9] = ["wav", "wave", "bwf", "rf64", "w64", "aif", "aiff", "aifc", "caf"];

/// What an earlier run left under a name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Existing {
    Nothing,
    /// An output whose input had the same name, or a file that does not say.
    Unmarked,
    /// An output whose input had this lower-case extension.
    MadeFrom(String),
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Some file systems do not tell case apart.
fn key(name: &Path) -> String {
    name.to_string_lossy().to_lowercase()
}

/// One name for each file. It is the file's own name or stem, with the new extension. Where that
/// is another song's, the old extension stays too, as in `a.mp3.flac`.
pub(super) fn output_names(
    files: &[PathBuf],
    format: Option<SampleFormat>,
    existing: &dyn Fn(&Path) -> Existing,
) -> Vec<PathBuf> {
    let fits_flac = format.is_none_or(|format| format.bytes() < 4);
    let songs: Vec<_> = files.iter().map(|file| Candidates::of(file, fits_flac)).collect();
    let mut names = vec![None; songs.len()];
    let mut taken = HashSet::new();

    // First each song finds the output that says it was made from it.
    for (song, name) in songs.iter().zip(&mut names) {
        let is_own = |name: &PathBuf| existing(name) == Existing::MadeFrom(song.old.clone());
        *name = song.iter().take(2).find(is_own).filter(|name| taken.insert(key(name)));
    }
    let has_marked_output: Vec<_> = names.iter().map(Option::is_some).collect();
    // Then those that keep their name take it, and then the others.
    for keeps_name in [true, false] {
        for (index, song) in
            songs.iter().enumerate().filter(|(_, song)| song.keeps_name == keeps_name)
        {
            let is_free = |name: &PathBuf| {
                // An unmarked file may be the output of any rival that has none under its long name.
                let is_contested = || {
                    let mut rivals = songs.iter().enumerate().filter(|&(other, rival)| {
                        other != index
                            && !has_marked_output[other]
                            && key(&rival.short) == key(name)
                    });
                    rivals.any(|(_, rival)| existing(&rival.long) == Existing::Nothing)
                        || *name == song.short && existing(&song.long) == Existing::Unmarked
                };
                !taken.contains(&key(name))
                    && match existing(name) {
                        Existing::Nothing => true,
                        Existing::Unmarked => keeps_name || !is_contested(),
                        Existing::MadeFrom(old) => old == song.old,
                    }
            };
            if names[index].is_none() {
                names[index] = song.iter().find(is_free);
                taken.extend(names[index].as_deref().map(key));
            }
        }
    }
    names.into_iter().flatten().collect()
}

/// The names that one song may get, from the best on.
struct Candidates {
    short: PathBuf,
    long: PathBuf,
    old: String,
    new: &'static str,
    keeps_name: bool,
}

impl Candidates {
    fn of(file: &Path, fits_flac: bool) -> Self {
        let (name, old) = (PathBuf::from(file.file_name().unwrap_or_default()), extension(file));
        let new = if fits_flac && !UNCOMPRESSED.contains(&&*old) { "flac" } else { "wav" };
        let keeps_name = old == new;
        let long = name.with_added_extension(new);
        Self {
            short: if keeps_name { name } else { name.with_extension(new) },
            long,
            old,
            new,
            keeps_name,
        }
    }

    fn iter(&self) -> impl Iterator<Item = PathBuf> {
        let longer = |name: &PathBuf| Some(name.with_added_extension(self.new));
        std::iter::once(self.short.clone())
            .chain(std::iter::successors(Some(self.long.clone()), longer))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(
        files: &[&str],
        format: Option<SampleFormat>,
        outputs: &[(&str, Existing)],
    ) -> Vec<String> {
        let existing = |name: &Path| {
            let found = outputs.iter().find(|(output, _)| Path::new(output) == name);
            found.map_or(Existing::Nothing, |(_, existing)| existing.clone())
        };
        let files: Vec<_> = files.iter().map(PathBuf::from).collect();
        output_names(&files, format, &existing)
            .iter()
            .map(|name| name.display().to_string())
            .collect()
    }

    #[test]
    fn no_two_files_share_an_output() {
        let files = ["a.aiff", "a.FLAC", "a.mp3", "a.ogg", "b.m4a", "b.mp3", "c.WAV"];
        let expected =
            ["a.wav", "a.FLAC", "a.mp3.flac", "a.ogg.flac", "b.flac", "b.mp3.flac", "c.WAV"];
        assert_eq!(names(&files, None, &[]), expected);
        assert_eq!(names(&files[..2], Some(SampleFormat::F32), &[]), ["a.wav", "a.FLAC.wav"]);
    }

    #[test]
    fn an_output_stays_with_the_song_that_made_it() {
        let from_mp3 = [("a.flac", Existing::MadeFrom("mp3".into()))];
        assert_eq!(names(&["a.m4a", "a.mp3"], None, &from_mp3), ["a.m4a.flac", "a.flac"]);
        assert_eq!(names(&["a.flac", "a.mp3"], None, &from_mp3), ["a.flac.flac", "a.flac"]);
        assert_eq!(names(&["a.m4a"], None, &from_mp3), ["a.m4a.flac"]);
    }

    #[test]
    fn an_unmarked_output_goes_only_to_a_song_that_must_have_made_it() {
        let unmarked = [("a.flac", Existing::Unmarked), ("a.mp3.flac", Existing::Unmarked)];
        assert_eq!(names(&["a.mp3"], None, &unmarked[..1]), ["a.flac"]);
        assert_eq!(names(&["a.m4a", "a.mp3"], None, &unmarked), ["a.flac", "a.mp3.flac"]);
        assert_eq!(names(&["a.m4a", "a.mp3"], None, &unmarked[..1]), ["a.m4a.flac", "a.mp3.flac"]);
    }
}
