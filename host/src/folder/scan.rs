//! Finds the audio files in a tree, and names their outputs.

use crate::{ProcessError, ProcessOptions};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;
use xtc_files::{FileError, Problem, is_standard_stream, looks_like_audio};
use xtc_shared::SampleFormat;

/// These are uncompressed, so they become WAV; any other audio becomes FLAC.
const UNCOMPRESSED: [&str; 9] = ["wav", "wave", "bwf", "rf64", "w64", "aif", "aiff", "aifc", "caf"];

pub(super) struct Track {
    pub input: PathBuf,
    pub output: PathBuf,
    pub bytes: u64,
    pub done: bool,
}

#[derive(Default)]
pub(super) struct Scan {
    /// The tracks of each folder.
    pub albums: Vec<Vec<Track>>,
    pub failures: Vec<FileError>,
    pub ignored: usize,
}

impl Scan {
    pub fn of(
        input: &Path,
        output: &Path,
        protected: &[&Path],
        options: &ProcessOptions,
    ) -> Result<Self, ProcessError> {
        let real_output = output.canonicalize().ok();
        if is_standard_stream(output) || (output.exists() && !output.is_dir()) {
            let cause = "is not a folder, and the input is one; name a folder";
            return Err(Problem::Unsupported(cause.into()).at(output).into());
        }
        if real_output == Some(input.canonicalize().map_err(FileError::about(input))?) {
            return Err(Problem::IsInput.at(output).into());
        }
        let mut scan = Self::default();
        let folders = scan.walk(input, real_output.as_deref());
        if folders.is_empty() && scan.failures.is_empty() {
            let cause = "holds no audio file; name another folder";
            return Err(Problem::Unsupported(cause.into()).at(input).into());
        }

        let inputs =
            folders.values().flatten().map(PathBuf::as_path).chain(protected.iter().copied());
        let inputs: HashSet<_> = inputs.filter_map(|path| path.canonicalize().ok()).collect();
        for (folder, files) in folders {
            let mirror = output.join(folder.strip_prefix(input).unwrap_or(Path::new("")));
            let mut album = Vec::new();
            for (name, input) in output_names(&files, options.format).into_iter().zip(files) {
                let output = mirror.join(name);
                if output.canonicalize().is_ok_and(|real| inputs.contains(&real)) {
                    scan.failures.push(Problem::IsInput.at(output));
                    continue;
                }
                let bytes = input.metadata().map_or(0, |it| it.len());
                album.push(Track {
                    done: !options.force && output.is_file(),
                    input,
                    output,
                    bytes,
                });
            }
            scan.albums.push(album);
        }
        Ok(scan)
    }

    /// The audio files of each folder, leaving out an output inside the tree, and the `._` files
    /// that macOS leaves beside each song.
    fn walk(&mut self, root: &Path, output: Option<&Path>) -> BTreeMap<PathBuf, Vec<PathBuf>> {
        let wanted = |entry: &walkdir::DirEntry| {
            let hidden =
                entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b"._");
            let is_output =
                || output.is_some() && entry.path().canonicalize().ok().as_deref() == output;
            !(hidden || entry.file_type().is_dir() && is_output())
        };
        let mut folders = BTreeMap::<_, Vec<_>>::new();
        for entry in WalkDir::new(root)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(wanted)
        {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if entry.file_type().is_file() && looks_like_audio(entry.path()) => {
                    let folder = entry.path().parent().unwrap_or(root).to_owned();
                    folders.entry(folder).or_default().push(entry.into_path());
                }
                Ok(_) => self.ignored += 1,
                // What a link back up the tree leads to is walked anyway.
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) => {
                    let path = error.path().unwrap_or(root).to_owned();
                    self.failures
                        .extend(error.into_io_error().map(|error| Problem::Io(error).at(path)));
                }
            }
        }
        folders
    }
}

/// One name for each file of a folder, different even where case is not told apart. A name that
/// needs no change is kept; where `a.mp3` cannot be `a.flac`, it is `a.mp3.flac`.
fn output_names(files: &[PathBuf], format: Option<SampleFormat>) -> Vec<PathBuf> {
    let fits_flac = format.is_none_or(|format| format.bytes() < 4);
    let key = |name: &Path| name.to_string_lossy().to_lowercase();
    let plans = files.iter().map(|file| {
        let name = PathBuf::from(file.file_name().unwrap_or_default());
        let old = key(name.extension().unwrap_or_default().as_ref());
        let new = if fits_flac && !UNCOMPRESSED.contains(&&*old) { "flac" } else { "wav" };
        (name, (old != new).then_some(new))
    });
    let plans: Vec<_> = plans.collect();
    let kept = plans.iter().filter(|(_, new)| new.is_none());
    let mut taken: HashSet<_> = kept.map(|(name, _)| key(name)).collect();
    let name = |(mut longer, new): (PathBuf, Option<&str>)| {
        let Some(new) = new else { return longer };
        let mut name = longer.with_extension(new);
        while !taken.insert(key(&name)) {
            longer.add_extension(new);
            name = longer.clone();
        }
        name
    };
    plans.into_iter().map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_files_share_an_output() {
        let files =
            ["a.aiff", "a.FLAC", "a.mp3", "a.ogg", "b.m4a", "b.mp3", "c.WAV"].map(PathBuf::from);
        let expected =
            ["a.wav", "a.FLAC", "a.mp3.flac", "a.ogg.flac", "b.flac", "b.mp3.flac", "c.WAV"];
        assert_eq!(output_names(&files, None), expected.map(PathBuf::from));
        assert_eq!(
            output_names(&files[..2], Some(SampleFormat::F32)),
            ["a.wav", "a.FLAC.wav"].map(PathBuf::from)
        );
    }
}
