//! Copies the files that go with the songs. Cue sheets and playlists follow the songs' new names.

use super::names::extension;
use super::scan::Song;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use xtc_files::{FileError, Listing, Output, text};

/// Pictures, lyrics and booklets. Checksums and ripping logs describe the old audio, and stay behind.
const COPIED: &str = "avif bmp doc docx elrc epub gif heic htm html jfif jpeg jpg jxl lrc lyr md nfo pdf png \
    rtf srt svg tif tiff ttml txt vtt webp";
const MAX_LISTING_BYTES: u64 = 64 << 20;

pub(super) struct Companion {
    pub input: PathBuf,
    pub output: PathBuf,
}

pub(super) fn is_companion(path: &Path) -> bool {
    let extension = extension(path);
    Listing::of(&extension).is_some() || COPIED.split(' ').any(|known| known == extension)
}

pub(super) fn copy(companion: &Companion, renames: &Renames, force: bool) -> Result<(), FileError> {
    let Companion { input, output } = companion;
    if let Some(folder) = output.parent() {
        fs::create_dir_all(folder).map_err(FileError::about(folder))?;
    }
    let copy = Output::create(output, force, &[input])?;
    let Some(listing) = Listing::of(&extension(input)) else {
        let mut original = File::open(input).map_err(FileError::about(input))?;
        io::copy(&mut original, &mut copy.file()).map_err(FileError::about(output))?;
        return copy.commit();
    };
    let bytes = text::read_whole(input, MAX_LISTING_BYTES).map_err(FileError::about(input))?;
    let folder = input.parent().unwrap_or(Path::new(""));
    copy.finish_with(&listing.rewrite(&bytes, &|path| renames.follow(folder, path, listing)))
}

/// Finds the song that a playlist means, although it may spell the name in another case, in a
/// code page, with Windows's separators or as an address.
pub(super) struct Renames<'a> {
    root: &'a Path,
    /// By the loose form of their absolute path without its extension.
    songs: HashMap<String, Vec<&'a Song>>,
}

impl<'a> Renames<'a> {
    pub fn new(root: &'a Path, songs: impl Iterator<Item = &'a Song>) -> Self {
        let mut by_stem = HashMap::<_, Vec<_>>::new();
        songs.for_each(|song| by_stem.entry(loose_stem(&song.input)).or_default().push(song));
        Self { root, songs: by_stem }
    }

    /// How a listing in the mirror of `folder` should spell what it now spells as `written`.
    fn follow(&self, folder: &Path, written: &str, listing: Listing) -> Option<String> {
        let path = written.strip_prefix("file://").unwrap_or(written).replace('\\', "/");
        let spellings = [path.clone(), unescaped(&path)];
        let song = spellings.iter().find_map(|path| self.find(&folder.join(path), listing))?;

        // Only the extension changes, so the rest keeps its spelling and its encoding.
        let stem = song.input.file_stem()?.to_string_lossy();
        let ending = song.output.file_name()?.to_string_lossy().strip_prefix(&*stem)?.to_owned();
        let name_start = written.rfind(['/', '\\']).map_or(0, |at| at + 1);
        let stem_end = written.rfind('.').filter(|&at| at > name_start).unwrap_or(written.len());
        let renamed = format!("{}{ending}", &written[..stem_end]);
        if !Path::new(&path).is_absolute() {
            return Some(renamed);
        }
        // An absolute path would lead back to the unfiltered song.
        let depth = |path: &Path| Some(path.strip_prefix(self.root).ok()?.components().count());
        let mut within_tree: Vec<_> =
            renamed.rsplit(['/', '\\']).take(depth(&song.input)?).collect();
        within_tree.reverse();
        Some("../".repeat(depth(folder)?) + &within_tree.join("/"))
    }

    fn find(&self, path: &Path, listing: Listing) -> Option<&'a Song> {
        let alike = self.songs.get(&loose_stem(path))?;
        let exact = alike.iter().find(|song| song.input.file_name() == path.file_name());
        let same_kind: Vec<_> =
            alike.iter().filter(|song| extension(&song.input) == extension(path)).collect();
        exact.copied().or(match (&same_kind[..], &alike[..]) {
            ([only], _) => Some(**only),
            // A cue sheet often still names the WAV file that the song was compressed from.
            ([], [only]) if listing == Listing::Cue => Some(*only),
            _ => None,
        })
    }
}

/// The absolute path without its extension, in lower case, and with one mark for each run of
/// letters that are not ASCII.
fn loose_stem(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_default().components() {
        match component {
            Component::ParentDir => _ = plain.pop(),
            other => plain.push(other),
        }
    }
    let loose = |letter: char| if letter.is_ascii() { letter.to_ascii_lowercase() } else { '\0' };
    let mut letters: Vec<_> =
        plain.with_extension("").to_string_lossy().chars().map(loose).collect();
    letters.dedup_by(|a, b| (*a, *b) == ('\0', '\0'));
    letters.into_iter().collect()
}

/// Without the escapes of addresses and of XML.
fn unescaped(path: &str) -> String {
    let path = path.replace("&apos;", "'").replace("&quot;", "\"").replace("&amp;", "&");
    let mut pieces = path.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", piece.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
