//! One pass of the engine into an output file, as WAV or FLAC.

mod flac;
mod wav_tags;

use crate::tags::Tags;
use crate::{Engine, EngineError, Input, Outcome, Pass, ProcessError, Progress, Sink, WriteAt};
use std::io::{self, Seek, Write};
use std::path::Path;
use xtc_files::wav::{Plan, Spec};
use xtc_files::{FileError, Output, Problem};
use xtc_shared::SampleFormat::{self, S16, S24, S32};

/// Names that promise a format which we do not write.
const OTHER_FORMATS: &str = "aac ac3 aif aifc aiff alac amr ape au caf dff dsf dts m4a m4b mka \
    mp1 mp2 mp3 mp4 mpc oga ogg opus snd spx tak tta w64 webm wma wv";

enum Container {
    Wav,
    Flac,
}

impl Container {
    fn of(path: &Path) -> Result<Self, FileError> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if OTHER_FORMATS.split(' ').any(|other| other == extension) {
            let cause = format!("xtc cannot write .{extension} files; name it .wav or .flac");
            return Err(Problem::Unsupported(cause).at(path));
        }
        Ok(if extension == "flac" { Self::Flac } else { Self::Wav })
    }
}

/// The samples of the output at `path`: those asked for, or the nearest to the input's.
pub(crate) fn output_format(
    path: &Path,
    asked: Option<SampleFormat>,
    natural: SampleFormat,
) -> Result<SampleFormat, ProcessError> {
    match (Container::of(path)?, asked) {
        (Container::Wav, _) => Ok(asked.unwrap_or(natural)),
        (Container::Flac, Some(format @ (S16 | S24 | S32))) => Ok(format),
        (Container::Flac, Some(format)) => Err(ProcessError::Option(format!(
            "{}: FLAC cannot hold --format {format}; give s16, s24 or s32, or write a .wav",
            path.display()
        ))),
        // Few players read 32-bit FLAC, so it has to be asked for.
        (Container::Flac, None) => Ok(if natural.bytes() <= 2 { S16 } else { S24 }),
    }
}

/// Writes the whole output from its start, over any earlier pass.
pub(crate) fn write(
    engine: &Engine,
    pass: &Pass,
    input: &mut Input,
    output: &Output,
    progress: &mut dyn FnMut(Progress),
) -> Result<Outcome, ProcessError> {
    let frames = input.frames().map(|frames| pass.output_frames(frames));
    let total = frames.or(input.declared_frames().map(|frames| pass.output_frames(frames)));
    let spec = Spec { channels: 2, rate: input.rate(), format: pass.spec.output };
    let job = Writing { output, spec, frames, tags: input.tags().clone() };
    let run = |sink: Sink| {
        engine.run(pass, input.source(), sink, &mut |done| progress(Progress { done, total }))
    };
    let outcome = match Container::of(output.name())? {
        Container::Wav => job.wav(run),
        Container::Flac => job.flac(engine.summary().workers, run),
    };
    outcome.map_err(|error| match error {
        EngineError::Read(error) => Problem::Io(error).at(input.path()).into(),
        EngineError::Write(error) => Problem::Io(error).at(output.name()).into(),
        EngineError::Work(error) => {
            ProcessError::Engine(format!("{}: {error}", input.path().display()))
        }
        other => other.into(),
    })
}

type Ended = Result<Outcome, EngineError>;

struct Writing<'a> {
    output: &'a Output,
    spec: Spec,
    /// The length, where it is certain beforehand.
    frames: Option<u64>,
    tags: Tags,
}

impl Writing<'_> {
    fn wav(&self, run: impl FnOnce(Sink) -> Ended) -> Ended {
        let metadata = wav_tags::metadata(&self.tags).map_err(EngineError::Write)?;
        let (plan, mut file) = (Plan::new(self.spec, &metadata, self.frames), self.output.file());
        // Stereo samples come to an even size, so they need no trailer.
        if !self.output.is_seekable() {
            file.write_all(&plan.header(self.frames)).map_err(EngineError::Write)?;
            return run(Sink::Stream(&mut file));
        }
        let outcome = run(Sink::Stored(file, plan.data_offset()))?;
        file.write_at(0, &plan.header(Some(outcome.frames))).map_err(EngineError::Write)?;
        Ok(outcome)
    }

    fn flac(&self, threads: usize, run: impl FnOnce(Sink) -> Ended) -> Ended {
        let mut encoder = self.start_flac(threads).map_err(EngineError::Write)?;
        let outcome = run(Sink::Stream(&mut encoder))?;
        let start = encoder.finish().map_err(EngineError::Write)?;
        if self.output.is_seekable() {
            self.output.file().write_at(0, &start).map_err(EngineError::Write)?;
        }
        Ok(outcome)
    }

    fn start_flac(&self, threads: usize) -> io::Result<flac::Encoder<impl Write>> {
        let mut file = self.output.file();
        if self.output.is_seekable() && file.stream_position()? > 0 {
            file.set_len(0)?;
            file.rewind()?;
        }
        flac::Encoder::new(file, self.spec, self.frames, &self.tags, threads)
    }
}
