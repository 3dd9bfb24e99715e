//! Tells what a file is from its first bytes, and opens it as a signal.

use super::signal::{Layout, Packed, Signal};
use super::{MAX_BYTES, Options, mat, octave, raw, text, variables};
use crate::input::{Decoded, Opened, has_audio_signature};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use xtc_files::wav::Spec;
use xtc_files::{Problem, is_standard_stream};

const SNIFFED_BYTES: u64 = 4096;
const RAW_EXTENSIONS: [&str; 4] = ["dat", "raw", "bin", "f64"];

/// Opens the file under test.
pub fn output(path: &Path) -> Result<Signal, Problem> {
    audio(path, seekable(path)?)
}

/// Opens a reference, and gives every way to read it: a flat list has two.
pub fn reference(path: &Path, output: &Signal, options: &Options) -> Result<Vec<Signal>, Problem> {
    let file = seekable(path)?;
    let start = first_bytes(&file, SNIFFED_BYTES)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let chosen = options.variable.as_deref();
    let from = |found, kind| variables::signal(path, kind, found, output, chosen);
    let signal = if start.is_empty() {
        return Err(Problem::Malformed("is empty; save the reference again".into()));
    } else if mat::is_mat(&start) {
        from(mat::parse(&whole(&file)?)?, "MAT file")?
    } else if xtc_files::text::is_text(&start) {
        let text = xtc_files::text::decode(&whole(&file)?);
        match octave::is_octave(&text) {
            true => from(octave::parse(text.as_bytes())?, "Octave text")?,
            false => from(vec![text::parse(text.as_bytes(), output.channels)?], "text")?,
        }
    } else if chosen.is_some() && extension != "mat" {
        return Err(Problem::Unsupported("has no variables; leave out --variable".into()));
    } else if is_audio(&start, &extension) {
        audio(path, file)?
    } else if extension == "mat" || start.starts_with(b"Octave-1-") {
        return Err(Problem::Unsupported(
            "is not a MAT file of v5 to v7; save it again with -v7".into(),
        ));
    } else if RAW_EXTENSIONS.contains(&extension.as_str()) {
        raw::signal(path, file, output)?
    } else {
        audio(path, file).map_err(|problem| match problem {
            Problem::Unsupported(cause) => Problem::Unsupported(format!(
                "{cause}, or give a MAT file, text columns or raw doubles named .dat"
            )),
            other => other,
        })?
    };
    readings(signal, output, options.layout)
}

/// Raw doubles can start with the two bytes that are all of an MPEG frame's signature.
fn is_audio(start: &[u8], extension: &str) -> bool {
    has_audio_signature(start) && !(start[0] == 0xFF && RAW_EXTENSIONS.contains(&extension))
}

/// The one place where audio is read.
fn audio(path: &Path, file: File) -> Result<Signal, Problem> {
    match Opened::file(&file)? {
        Opened::Wav(header, frames) => {
            let Spec { format, .. } = header.spec;
            let (offset, big_endian) = (header.data_offset, header.big_endian);
            let store = Packed { file, offset, format, big_endian };
            Ok(stored(path, store, header.spec, "WAV", (frames, header.declared_frames)))
        }
        Opened::Decoded(decoded) => unpacked(path, *decoded),
    }
}

/// A comparison takes several passes, so the samples are decoded once, to a temporary file.
fn unpacked(path: &Path, mut decoded: Decoded) -> Result<Signal, Problem> {
    let (spec, mut file) = (decoded.spec, tempfile::tempfile()?);
    let frames = io::copy(&mut decoded, &mut file)? / spec.frame_bytes() as u64;
    let store = Packed { file, offset: 0, format: spec.format, big_endian: false };
    let mut signal = stored(path, store, spec, &decoded.name(), (frames, decoded.declared_frames));
    signal.notes.extend(decoded.warnings());
    Ok(signal)
}

fn stored(
    path: &Path,
    store: Packed,
    spec: Spec,
    name: &str,
    (frames, declared): (u64, Option<u64>),
) -> Signal {
    let Spec { channels, rate, format } = spec;
    let missing = declared.filter(|&declared| declared > frames);
    Signal {
        rate: Some(rate.into()),
        format,
        full_scale: Some(1.0),
        kind: format!("{format} {name}"),
        notes: Vec::from_iter(missing.map(|all| format!("is cut short: {frames} of {all} frames"))),
        ..Signal::new(path, store, channels, frames)
    }
}

fn readings(list: Signal, output: &Signal, layout: Option<Layout>) -> Result<Vec<Signal>, Problem> {
    let channels = output.channels;
    let holds_all = list.frames == output.frames * channels as u64 && list.frames > 0;
    let is_flat = list.channels == 1 && (list.kind == raw::KIND || holds_all || layout.is_some());
    if !is_flat && layout.is_some() {
        return Err(Problem::Unsupported("is not a flat list; leave out --layout".into()));
    }
    if !is_flat || channels == 1 {
        return Ok(vec![list]);
    }
    if !list.frames.is_multiple_of(channels as u64) {
        return Err(Problem::Malformed(format!(
            "holds {} numbers, which do not divide into {channels} channels; save every channel",
            list.frames
        )));
    }
    let allowed = Layout::ALL.iter().filter(|&&each| layout.is_none_or(|only| only == each));
    let reading = |&layout: &Layout| Signal {
        layout,
        channels,
        frames: list.frames / channels as u64,
        kind: format!("{} read as {layout}", list.kind),
        ..list.clone()
    };
    Ok(allowed.map(reading).collect())
}

/// A comparison takes several passes, so a pipe goes to a temporary file first.
fn seekable(path: &Path) -> io::Result<File> {
    let mut stream: Box<dyn Read> = match is_standard_stream(path) {
        true => Box::new(io::stdin()),
        false => match File::open(path)? {
            file if file.metadata()?.is_file() => return Ok(file),
            pipe => Box::new(pipe),
        },
    };
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut stream, &mut copy)?;
    Ok(copy)
}

fn first_bytes(mut file: &File, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn whole(file: &File) -> Result<Vec<u8>, Problem> {
    match file.metadata()?.len() > MAX_BYTES as u64 {
        true => Err(super::too_large()),
        false => Ok(first_bytes(file, MAX_BYTES as u64)?),
    }
}
