//! Which tracks run into each other.

use super::discs::{AlbumId, leading_number};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use xtc_files::Input;

xtc_shared::named_enum! {
    /// Which songs of a folder are filtered as one stream.
    #[derive(Default)]
    pub enum Gapless {
        /// Consecutive tracks of one album, by their tags. None when the output is to be exact.
        #[default]
        Auto = "auto",
        /// All of them, by their track numbers or else their names.
        Always = "always",
        /// None.
        Never = "never",
    }
}

pub(super) struct TrackInfo {
    path: PathBuf,
    rate: u32,
    album: Option<AlbumId>,
    artist: Option<String>,
    is_compilation: bool,
    disc: u32,
    number: Option<u32>,
    /// How many tracks its disc has.
    total: Option<u32>,
}

impl TrackInfo {
    pub fn of(path: &Path, input: &Input) -> Self {
        let tags = input.tags();
        let number = tags.get("TRACKNUMBER");
        let total = number.and_then(|number| Some(number.split_once('/')?.1));
        Self {
            path: path.into(),
            rate: input.rate(),
            album: AlbumId::of(tags),
            artist: tags.get("ARTIST").map(str::to_lowercase),
            is_compilation: tags.get("COMPILATION") == Some("1"),
            disc: super::discs::disc_number(path, tags),
            number: number.and_then(leading_number),
            total: total
                .or(tags.get("TRACKTOTAL"))
                .or(tags.get("TOTALTRACKS"))
                .and_then(leading_number),
        }
    }

    pub fn may_join(&self, gapless: Gapless) -> bool {
        gapless == Gapless::Always
            || gapless == Gapless::Auto && self.album.is_some() && self.number.is_some()
    }

    fn position(&self) -> (u32, Option<u32>) {
        (self.disc, self.number)
    }

    fn leads_to(&self, next: &Self) -> bool {
        let counts_on = self.number.and_then(|number| number.checked_add(1)) == next.number;
        let ends_disc = self.total.is_none_or(|total| Some(total) == self.number);
        match next.disc.wrapping_sub(self.disc) {
            0 => counts_on,
            1 => counts_on || ends_disc && next.number == Some(1),
            _ => false,
        }
    }
}

type Indexed<'a> = (usize, &'a TrackInfo);

/// The pairs of indices of a track and the one that it runs into.
pub(super) fn joins(tracks: &[Option<&TrackInfo>], gapless: Gapless) -> Vec<(usize, usize)> {
    let usable = tracks.iter().enumerate().filter_map(|(index, track)| Some((index, (*track)?)));
    let mut tracks: Vec<_> = usable.filter(|(_, track)| track.may_join(gapless)).collect();
    let sequences = if gapless == Gapless::Always {
        tracks.sort_by_cached_key(|(_, track)| natural_order(&track.path));
        if tracks.iter().all(|(_, track)| track.number.is_some()) {
            tracks.sort_by_key(|(_, track)| (&track.album, track.position()));
        }
        vec![tracks]
    } else {
        tracks.sort_by_key(|(_, track)| track.position());
        split(tracks, |track| track.album.clone())
            .into_iter()
            .flat_map(separate_namesakes)
            .collect()
    };
    let pairs = sequences.iter().flat_map(|sequence| sequence.array_windows());
    let is_joined = |[(_, earlier), (_, later)]: &&[Indexed; 2]| {
        earlier.rate == later.rate && (gapless == Gapless::Always || earlier.leads_to(later))
    };
    pairs.filter(is_joined).map(|[earlier, later]| (earlier.0, later.0)).collect()
}

/// One title may stand for albums by several artists, or for one album in several formats.
fn separate_namesakes(album: Vec<Indexed>) -> Vec<Vec<Indexed>> {
    let has_repeats =
        |tracks: &[Indexed]| tracks.array_windows().any(|[a, b]| a.1.position() == b.1.position());
    let first = album[0].1;
    let is_identified =
        first.is_compilation || first.album.as_ref().is_some_and(AlbumId::is_unique);
    // Three or more tracks with no number twice are a compilation that is not marked as one.
    let by_artist = !is_identified && (album.len() < 3 || has_repeats(&album));
    let mut sequences = Vec::new();
    for tracks in split(album, |track| track.artist.clone().filter(|_| by_artist)) {
        let by_format = has_repeats(&tracks);
        let format =
            |track: &TrackInfo| track.path.extension().filter(|_| by_format).map(ToOwned::to_owned);
        sequences.extend(split(tracks, format).into_iter().filter(|tracks| !has_repeats(tracks)));
    }
    sequences
}

/// Groups of equal `key`, each in the order that it had.
fn split<K: Ord>(tracks: Vec<Indexed>, key: impl Fn(&TrackInfo) -> K) -> Vec<Vec<Indexed>> {
    let mut groups = BTreeMap::<K, Vec<_>>::new();
    tracks.into_iter().for_each(|track| groups.entry(key(track.1)).or_default().push(track));
    groups.into_values().collect()
}

/// A key by which `2.flac` comes before `10.flac`.
fn natural_order(path: &Path) -> Vec<(usize, Vec<u8>)> {
    let name = path.to_string_lossy().to_lowercase();
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| match run[0].is_ascii_digit() {
        true => {
            let digits: Vec<_> = run.iter().copied().skip_while(|&digit| digit == b'0').collect();
            (digits.len(), digits)
        }
        false => (usize::MAX, run.to_vec()),
    };
    runs.map(key).collect()
}
