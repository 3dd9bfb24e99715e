//! Finds the songs in a tree and the files that go with them, and what an earlier run has done.

use super::companions::{self, Companion};
use super::names::{Existing, extension, output_names};
use crate::{ProcessError, ProcessOptions};
use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;
use xtc_files::{
    FileError, Input, Problem, SourceNote, has_audio_signature, is_standard_stream, resolve_path,
};

/// Those that cannot be read are here too, so that no song is passed over in silence.
const AUDIO_EXTENSIONS: &str = "3gp aa aac aax ac3 aif aifc aiff alac amr ape asf au bwf caf dff dsf dts \
    dtshd eac3 ec3 flac la m4a m4b m4p m4r mka mkv mlp mp+ mp1 mp2 mp3 mp4 mpa mpc mpp ofr ofs oga ogg oma \
    opus ra rf64 shn snd spx tak thd tta voc w64 wav wave weba webm wma wv";
/// What operating systems, file servers and backup programs leave, in lower case.
const LITTER: [&str; 20] = [
    ".appledb",
    ".appledesktop",
    ".appledouble",
    ".ds_store",
    ".fseventsd",
    ".spotlight-v100",
    ".stversions",
    ".temporaryitems",
    "#recycle",
    "#snapshot",
    "$recycle.bin",
    "@eadir",
    "@recycle",
    "__macosx",
    "desktop.ini",
    "ehthumbs.db",
    "lost+found",
    "network trash folder",
    "system volume information",
    "thumbs.db",
];
const LITTER_PREFIXES: [&str; 4] = ["._", ".trash", ".@__", ".xtc-"];
const SNIFFED_BYTES: u64 = 16 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Pending,
    Done,
    /// Done, but the input has changed since.
    Outdated,
}

pub(super) struct Song {
    pub input: PathBuf,
    pub output: PathBuf,
    pub bytes: u64,
    pub state: State,
}

impl Song {
    pub fn is_pending(&self) -> bool {
        self.state == State::Pending
    }

    /// What the output says of its input, where its own name does not.
    pub fn source_note(&self) -> Option<SourceNote> {
        let is_renamed = self.input.file_name() != self.output.file_name();
        is_renamed.then(|| SourceNote { extension: extension(&self.input), bytes: self.bytes })
    }

    fn find_state(&self, force: bool) -> Result<State, Problem> {
        let changed = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
        if force || !self.output.is_file() {
            Ok(State::Pending)
        } else if changed(&self.input) > changed(&self.output) {
            Ok(State::Outdated)
        } else if self.has_foreign_output() {
            Err(Problem::MadeFromAnother)
        } else {
            Ok(State::Done)
        }
    }

    /// Whether the output shows that it came from another song that once had this one's name.
    fn has_foreign_output(&self) -> bool {
        let Ok(output) = Input::open(&self.output) else { return false };
        if let Some(note) = self.source_note() {
            return output.tags().source_note().is_some_and(|found| *found != note);
        }
        let Ok(input) = Input::open(&self.input) else { return false };
        let [title, output_title] = [&input, &output].map(|it| it.tags().get("TITLE"));
        // An output may be longer by a ring-out. A header's length alone may be wrong.
        let is_shorter =
            input.frames().zip(output.frames()).is_some_and(|(whole, made)| made < whole);
        is_shorter || title.zip(output_title).is_some_and(|(title, made)| title != made)
    }
}

pub(super) struct Folder {
    pub path: PathBuf,
    pub songs: Vec<Song>,
}

#[derive(Default)]
pub(super) struct Scan {
    pub folders: Vec<Folder>,
    /// Those that are still to be copied.
    pub companions: Vec<Companion>,
    pub failures: Vec<FileError>,
    pub not_audio: usize,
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
        let (folders, others) = scan.walk(input, real_output.as_deref());
        if folders.is_empty() && scan.failures.is_empty() {
            let cause = "holds no audio file; name another folder";
            return Err(Problem::Unsupported(cause.into()).at(input).into());
        }
        let inputs = folders.values().flatten().chain(&others).map(PathBuf::as_path);
        let inputs = inputs.chain(protected.iter().copied()).map(resolve_path).collect();
        let mut claims = Claims { inputs, outputs: HashSet::new() };
        let mirror = |path: &Path| output.join(path.strip_prefix(input).unwrap_or(Path::new("")));

        for (path, files) in folders {
            let songs = scan.plan_songs(files, &mirror(&path), &mut claims, options);
            scan.folders.push(Folder { path, songs });
        }
        scan.not_audio += others.len();
        for input in others.into_iter().filter(|path| companions::is_companion(path)) {
            let output = mirror(&input);
            match claims.claim(&output) {
                Err(problem) => scan.failures.push(problem.at(output)),
                Ok(()) if options.force || !output.exists() => {
                    scan.companions.push(Companion { input, output })
                }
                Ok(()) => {}
            }
        }
        Ok(scan)
    }

    pub fn songs(&self) -> impl Iterator<Item = &Song> {
        self.folders.iter().flat_map(|folder| &folder.songs)
    }

    fn plan_songs(
        &mut self,
        files: Vec<PathBuf>,
        mirror: &Path,
        claims: &mut Claims,
        options: &ProcessOptions,
    ) -> Vec<Song> {
        let existing = |name: &Path| {
            let path = mirror.join(name);
            if !path.is_file() {
                return Existing::Nothing;
            }
            let note =
                Input::open(path).ok().and_then(|output| output.tags().source_note().cloned());
            note.map_or(Existing::Unmarked, |note| Existing::MadeFrom(note.extension))
        };
        let mut songs = Vec::new();
        for (name, input) in output_names(&files, options.format, &existing).into_iter().zip(files)
        {
            let bytes = input.metadata().map_or(0, |it| it.len());
            let song = Song { input, output: mirror.join(name), bytes, state: State::Pending };
            match claims.claim(&song.output).and_then(|()| song.find_state(options.force)) {
                Ok(state) => songs.push(Song { state, ..song }),
                Err(problem) => self.failures.push(problem.at(song.output)),
            }
        }
        songs
    }

    /// The songs of each folder, and the other files. An output inside the tree is left out.
    fn walk(
        &mut self,
        root: &Path,
        output: Option<&Path>,
    ) -> (BTreeMap<PathBuf, Vec<PathBuf>>, Vec<PathBuf>) {
        let is_wanted = |entry: &walkdir::DirEntry| {
            let is_output =
                || output.is_some() && entry.path().canonicalize().ok().as_deref() == output;
            entry.depth() == 0
                || !(is_litter(entry.file_name()) || entry.file_type().is_dir() && is_output())
        };
        let (mut folders, mut others) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        let walk = WalkDir::new(root).follow_links(true).sort_by_file_name();
        for entry in walk.into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if !entry.file_type().is_file() => self.not_audio += 1,
                Ok(entry) if looks_like_audio(entry.path()) => {
                    let folder = entry.path().parent().unwrap_or(root).to_owned();
                    folders.entry(folder).or_default().push(entry.into_path());
                }
                Ok(entry) => others.push(entry.into_path()),
                // What a link back up the tree leads to is walked anyway.
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) if error.path().and_then(Path::file_name).is_some_and(is_litter) => {}
                Err(error) => {
                    let path = error.path().unwrap_or(root).to_owned();
                    self.failures
                        .extend(error.into_io_error().map(|error| Problem::Io(error).at(path)));
                }
            }
        }
        (folders, others)
    }
}

/// The files that are read and written, with every link followed.
struct Claims {
    inputs: HashSet<PathBuf>,
    outputs: HashSet<PathBuf>,
}

impl Claims {
    fn claim(&mut self, output: &Path) -> Result<(), Problem> {
        let real = resolve_path(output);
        if self.inputs.contains(&real) {
            return Err(Problem::IsInput);
        }
        if self.outputs.insert(real) { Ok(()) } else { Err(Problem::IsOtherOutput) }
    }
}

fn is_litter(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_lowercase();
    LITTER.contains(&name.as_str()) || LITTER_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// Whether a file is audio, or is named as if it should be.
fn looks_like_audio(path: &Path) -> bool {
    let start = || {
        let mut start = Vec::new();
        File::open(path)?.take(SNIFFED_BYTES).read_to_end(&mut start).map(|_| start)
    };
    let extension = extension(path);
    // WavPack's correction file starts as its song does, and is of no use alone.
    let is_other = extension == "wvc" || companions::is_companion(path);
    AUDIO_EXTENSIONS.split(' ').any(|known| known == extension)
        || !is_other && start().is_ok_and(|start| has_audio_signature(&start))
}
