//! Scene files: versioned TOML, and the recordings that it names.

mod document;

use crate::tracking::marker_name;
use crate::trajectory::propagation_delay;
use crate::{REFERENCE_DISTANCE, Scene, SoundSource, Trajectory};
use document::{Document, MAX_SECONDS, SceneText, SourceEntry, VersionOnly};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use toml::Spanned;
use xtc_files::text::{decode, read_whole};
use xtc_files::{FileError, Input, Problem};

const VERSION: i64 = 1;
const MAX_SOURCES: usize = 256;
const MAX_FILE_BYTES: u64 = 64 << 20;
/// The most samples of all recordings together, which are held in memory.
const MAX_SAMPLES: usize = 1 << 29;
/// Seconds after the last sound, for the head's responses to die away.
const TAIL_SECONDS: f64 = 0.05;

/// A scene file that has been checked, before its recordings are read.
pub struct Description {
    text: SceneText,
    document: Document,
    /// With no samples yet.
    sources: Vec<SoundSource>,
}

impl Description {
    /// Checks a scene file's bytes.
    pub fn parse(bytes: &[u8]) -> Result<Self, Problem> {
        let text = SceneText(decode(bytes));
        // The version is read alone first, since a later one may have other keys.
        let VersionOnly { version } = text.read()?;
        if *version.get_ref() != VERSION {
            return Err(text.error_at(
                version.span().start,
                format!("this xtc reads `version` {VERSION}; update xtc"),
            ));
        }
        let document: Document = text.read()?;
        if !(1..=MAX_SOURCES).contains(&document.source.len()) {
            let offset = document.source.get(MAX_SOURCES).map_or(0, |entry| entry.span().start);
            return Err(
                text.error_at(offset, format!("the limit is 1 to {MAX_SOURCES} of `source`"))
            );
        }
        text.number("duration", &document.duration, [0.0, MAX_SECONDS])?;
        let source = |entry| source(&text, entry, document.doppler != Some(false));
        let sources = document.source.iter().map(source).collect::<Result<_, Problem>>()?;
        Ok(Self { text, document, sources })
    }

    /// The scene, with the mono samples and the rate that `recording` gives for each `file`.
    pub fn with_recordings(
        mut self,
        mut recording: impl FnMut(&str) -> Result<(Arc<[f32]>, u32), FileError>,
    ) -> Result<Scene, Problem> {
        let mut rate = None;
        for (entry, source) in self.document.source.iter().zip(&mut self.sources) {
            let file = &entry.get_ref().file;
            let error_at =
                |cause| self.text.error_at(file.span().start, format!("`file`: {cause}"));
            let (samples, own) =
                recording(file.get_ref()).map_err(|it| error_at(it.to_string()))?;
            let first = *rate.get_or_insert(own);
            if own != first {
                let cause = format!("is at {own} Hz and the first source at {first}; resample it");
                return Err(error_at(cause));
            }
            source.samples = samples;
        }
        let rate = rate.expect("there is a source");
        let document = self.document;
        let is_on = |switch: Option<bool>| switch != Some(false);
        let end = |source: &SoundSource| {
            let played = source.start + source.samples.len() as f64 / f64::from(rate);
            // A loop goes on until the end of its path.
            let path_end = source.path.points.last().filter(|_| source.repeats);
            let last = path_end.map_or(played, |&(time, _)| time.max(played));
            let distance = source.path.at(last).distance;
            let delay = if is_on(document.doppler) { propagation_delay(distance) } else { 0.0 };
            last + TAIL_SECONDS + delay
        };
        let seconds = document.duration.as_ref().map(|given| *given.get_ref());
        let seconds = seconds.unwrap_or_else(|| self.sources.iter().map(end).fold(0.0, f64::max));
        Ok(Scene {
            rate,
            frames: (seconds * f64::from(rate)).round() as u64,
            endless: document.duration.is_none()
                && self.sources.iter().any(|source| source.repeats && source.marker.is_some()),
            doppler: is_on(document.doppler),
            air_absorption: is_on(document.air_absorption),
            distance: is_on(document.distance),
            sources: self.sources,
        })
    }
}

fn source(
    text: &SceneText,
    entry: &Spanned<SourceEntry>,
    doppler: bool,
) -> Result<SoundSource, Problem> {
    let SourceEntry { start, gain, repeats, path, marker, .. } = entry.get_ref();
    let path = match (path, marker) {
        (Some(path), _) => text.path(path, doppler)?,
        (None, Some(_)) => {
            Trajectory { points: vec![(0.0, [0.0, 0.0, REFERENCE_DISTANCE])], cartesian: false }
        }
        (None, None) => {
            return Err(
                text.error_at(entry.span().start, "a `source` needs a `path` or a `marker`")
            );
        }
    };
    let marker = marker.as_ref().map(|name| {
        marker_name(name.get_ref())
            .map_err(|cause| text.error_at(name.span().start, format!("`marker`: {cause}")))
    });
    Ok(SoundSource {
        samples: Arc::default(),
        start: text.number("start", start, [0.0, MAX_SECONDS])?.unwrap_or(0.0),
        repeats: *repeats,
        gain: 10f64.powf(text.number("gain", gain, [-200.0, 200.0])?.unwrap_or(0.0) / 20.0),
        path,
        marker: marker.transpose()?,
    })
}

/// The mean of a recording's channels, and its rate.
fn read_mono(
    path: &std::path::Path,
    frames_allowed: &mut usize,
) -> Result<(Arc<[f32]>, u32), FileError> {
    let (mut input, mut samples) = (Input::open_any(path)?, Vec::new());
    let channels = input.channels();
    input.for_each_finite_piece(&mut |piece| {
        *frames_allowed = frames_allowed.checked_sub(piece.len() / channels).ok_or_else(|| {
            let cause = format!("takes the scene past its limit of {MAX_SAMPLES} recorded frames");
            Problem::OverLimit(cause).at(path)
        })?;
        samples.extend(
            piece.chunks_exact(channels).map(|frame| frame.iter().sum::<f32>() / channels as f32),
        );
        Ok(())
    })?;
    Ok((samples.into(), input.rate()))
}

/// Whether a file's name says that it is a scene.
pub fn is_scene(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"))
}

/// Reads a scene file and its recordings, and names those too.
pub fn load_scene(path: &std::path::Path) -> Result<(Scene, Vec<PathBuf>), FileError> {
    // The folder is never empty, so that a recording named `-` is not taken for standard input.
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref());
    let (mut recordings, mut frames_allowed) = (HashMap::new(), MAX_SAMPLES);
    let recording = |name: &str| {
        // Either slash, so that a scene from Windows works everywhere.
        let path = folder.join(name.replace('\\', "/"));
        if !recordings.contains_key(&path) {
            recordings.insert(path.clone(), read_mono(&path, &mut frames_allowed)?);
        }
        Ok(recordings[&path].clone())
    };
    let scene = read_whole(path, MAX_FILE_BYTES)
        .and_then(|bytes| Description::parse(&bytes)?.with_recordings(recording))
        .map_err(FileError::about(path))?;
    Ok((scene, recordings.into_keys().collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mutated_scenes_are_read_or_refused_by_line() {
        let (original, mut random) =
            (include_bytes!("../../../tests/fixtures/scenes/v1.toml"), fastrand::Rng::with_seed(8));
        let mut refused = 0;
        for _ in 0..1500 {
            let mut bytes = original.to_vec();
            for _ in 0..random.usize(1..4) {
                bytes[random.usize(..original.len())] =
                    *random.choice(b"0123456789-.,=[]{}\"\n#einfa ").unwrap();
            }
            if let Err(problem) = Description::parse(&bytes) {
                assert!(problem.to_string().starts_with("line "), "{problem}");
                refused += 1;
            }
        }
        assert!((100..1500).contains(&refused));
    }
}
