//! Reads the recording that an adaptive method learns from.

use std::path::Path;

use xtc_files::{Input, Problem};

use crate::TrainingProblem;

/// The most samples that are held in memory, over all channels.
const MAX_SAMPLES: u64 = 1 << 26;

/// The left and the right channel of an audio file at `rate`, in any format that can be processed.
pub(super) fn load(path: &Path, rate: u32) -> Result<[Vec<f64>; 2], TrainingProblem> {
    // A filter records this path in order to be designed again, so `-` is a file, not a stream.
    let input = Input::open_any(&Path::new(".").join(path)).map_err(|error| error.problem)?;
    if input.rate() != rate {
        return Err(TrainingProblem::Rate { audio: input.rate(), filter: rate });
    }
    let channels = read_channels(input)?;
    let samples = || channels.iter().flatten();
    if !samples().all(|sample| sample.is_finite()) || samples().all(|&sample| sample == 0.0) {
        return Err(TrainingProblem::NoSignal);
    }
    // Mono is refused: the same signal on both inputs cannot teach how the two differ.
    let count = channels.len();
    channels.try_into().map_err(|_| TrainingProblem::Channels(count))
}

/// Every sample at its full precision. A file that is damaged or cut short is refused.
fn read_channels(input: Input) -> Result<Vec<Vec<f64>>, Problem> {
    let (format, channels) = (input.format(), input.channels());
    let declared_frames = input.declared_frames();
    let audio = input.into_random_access()?;
    let frames = audio.frames;
    let limit = MAX_SAMPLES / channels as u64;
    if frames > limit {
        return Err(Problem::OverLimit(format!("has {frames} frames; the limit is {limit}")));
    }
    if let Some(declared) = declared_frames.filter(|&declared| declared > frames) {
        return Err(Problem::Malformed(format!(
            "is cut short, with {frames} of {declared} frames; get a whole copy"
        )));
    }
    if !audio.warnings.is_empty() {
        return Err(Problem::Malformed("is damaged or cut short; get a whole copy".into()));
    }
    let frame_bytes = channels * format.bytes();
    let mut bytes = vec![0; frames as usize * frame_bytes];
    audio.storage.read_at(0, &mut bytes)?;
    let row = |channel: usize| {
        let frames = bytes.chunks_exact(frame_bytes);
        frames.map(|frame| format.read(&frame[channel * format.bytes()..])).collect()
    };
    Ok((0..channels).map(row).collect())
}
