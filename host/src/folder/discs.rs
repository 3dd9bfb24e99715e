//! Which folders are the discs of one album.

use super::scan::{Folder, Song};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::Path;
use xtc_files::{Input, Tags};

const DISC_WORDS: [&str; 4] = ["disc", "disk", "cd", "side"];
/// What rippers write when they find no title.
const PLACEHOLDERS: [&str; 5] = ["", "unknown", "unknown album", "untitled", "[non-album tracks]"];

/// What the tags call an album.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct AlbumId {
    /// In lower case, and without any disc number.
    title: String,
    album_artist: Option<String>,
    release: Option<String>,
}

impl AlbumId {
    pub fn of(tags: &Tags) -> Option<Self> {
        let title = tags.get("ALBUM")?.trim().to_lowercase();
        if PLACEHOLDERS.contains(&title.as_str()) {
            return None;
        }
        Some(Self {
            title: split_disc(&title).map_or(title.clone(), |(title, _)| title),
            album_artist: tags
                .get("ALBUMARTIST")
                .or(tags.get("ALBUM ARTIST"))
                .map(str::to_lowercase),
            release: tags.get("MUSICBRAINZ_ALBUMID").map(str::to_owned),
        })
    }

    /// Whether it says more than a title, which many albums share.
    pub fn is_unique(&self) -> bool {
        self.album_artist.is_some() || self.release.is_some()
    }
}

pub(super) fn leading_number(text: &str) -> Option<u32> {
    text.trim_start().split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// From the tags, the album's title or the folder's name. A lone disc is the first.
pub(super) fn disc_number(song: &Path, tags: &Tags) -> u32 {
    let in_title = || split_disc(&tags.get("ALBUM")?.to_lowercase());
    let in_name = || in_title().or(split_disc(&folder_name(song.parent()?)));
    tags.get("DISCNUMBER").and_then(leading_number).or_else(|| Some(in_name()?.1)).unwrap_or(1)
}

fn folder_name(folder: &Path) -> String {
    folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// From a name such as `opera (disc 2)` or `cd2 - bonus`, what comes before the disc, and its number.
fn split_disc(name: &str) -> Option<(String, u32)> {
    let split = |(at, word): (usize, &str)| {
        let before = &name[..at];
        let number =
            leading_number(name[at + word.len()..].trim_start_matches([' ', '_', '-', '.', '#']))?;
        let title = before.trim_end_matches([' ', '_', '-', '.', ',', ':', '(', '[']);
        (!before.ends_with(char::is_alphabetic)).then(|| (title.to_owned(), number))
    };
    DISC_WORDS.iter().flat_map(|word| name.match_indices(word)).find_map(split)
}

/// What shows that a folder belongs with its siblings.
struct Disc {
    /// Its name without a disc number, if it has one.
    name: Option<String>,
    album: Option<AlbumId>,
    artist: Option<String>,
    number: u32,
}

impl Disc {
    fn of(folder: &Folder) -> Self {
        let first = folder.songs.iter().find_map(|song| Input::open(&song.input).ok());
        let tags = first.as_ref().map(Input::tags);
        Self {
            name: split_disc(&folder_name(&folder.path)).map(|(name, _)| name),
            album: tags.and_then(AlbumId::of),
            artist: tags.and_then(|tags| tags.get("ARTIST")).map(str::to_lowercase),
            number: first.as_ref().map_or(1, |input| disc_number(input.path(), input.tags())),
        }
    }

    fn belongs_with(&self, other: &Self) -> bool {
        let is_named_alike = self.name.is_some() && self.name == other.name;
        match (&self.album, &other.album) {
            (Some(album), Some(other_album)) => {
                let is_same_work =
                    album.is_unique() || self.artist == other.artist || self.number != other.number;
                album == other_album && (is_named_alike || is_same_work)
            }
            _ => is_named_alike,
        }
    }
}

/// The songs that share a gain: those of one folder, and of the folders beside it that hold the
/// same album.
pub(super) fn albums(folders: &[Folder]) -> Vec<Vec<&Song>> {
    let mut siblings = BTreeMap::<_, Vec<_>>::new();
    folders
        .iter()
        .for_each(|folder| siblings.entry(folder.path.parent()).or_default().push(folder));
    let mut albums = Vec::new();
    for folders in siblings.into_values() {
        if folders.len() == 1
            || !folders.iter().flat_map(|folder| &folder.songs).any(Song::is_pending)
        {
            albums.extend(folders.iter().map(|folder| folder.songs.iter().collect()));
            continue;
        }
        let discs: Vec<_> = folders.par_iter().map(|folder| Disc::of(folder)).collect();
        let mut groups: Vec<(Disc, Vec<&Song>)> = Vec::new();
        for (disc, folder) in discs.into_iter().zip(folders) {
            match groups.iter_mut().find(|(first, _)| disc.belongs_with(first)) {
                Some((_, songs)) => songs.extend(&folder.songs),
                None => groups.push((disc, folder.songs.iter().collect())),
            }
        }
        albums.extend(groups.into_iter().map(|(_, songs)| songs));
    }
    albums
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_disc_number_is_found_however_it_is_written() {
        for (name, title, number) in
            [("cd1", "", 1), ("opera (disc 02)", "opera", 2), ("live - disk_3: encore", "live", 3)]
        {
            assert_eq!(super::split_disc(name), Some((title.into(), number)));
        }
        for name in ["disco 2000", "abcd 2", "cd singles"] {
            assert_eq!(super::split_disc(name), None);
        }
    }
}
