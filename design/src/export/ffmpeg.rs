//! ffmpeg: a filter graph with no path in it, whose second input is the filter.

use xtc_shared::Filter;

use super::error::ExportError;
use super::folder::Folder;
use super::{Export, file_name};

/// `headphone` is preferred because the level of `afir` depends on ffmpeg's version, but it does
/// not partition a long filter.
const MAX_HEADPHONE_TAPS: usize = 1 << 15;
const MAX_AFIR_SECONDS: usize = 60;

pub(super) fn add(
    export: &mut Export,
    filter: &Filter,
    folder: &Folder,
) -> Result<(), ExportError> {
    let (rate, taps) = (filter.rate(), filter.matrix().taps());
    if taps > MAX_AFIR_SECONDS * rate as usize {
        return Err(ExportError::TooLongForFfmpeg { seconds: MAX_AFIR_SECONDS });
    }
    let convolution = if taps <= MAX_HEADPHONE_TAPS {
        // It takes off 3 dB for each input channel.
        "[in];[in][1:a]headphone=map=FL|FR:hrir=multich:gain=6:size=4096".to_owned()
    } else {
        export.notes.push(format!(
            "at {rate} Hz the filter is long enough to need afir, whose level is set for \
             ffmpeg 5.1; check the level with any other version"
        ));
        format!(
            ",pan=4c|c0=c0|c1=c0|c2=c1|c3=c1[in];\
             [in][1:a]afir=gtype=none:wet=0.5:maxir={MAX_AFIR_SECONDS},pan=stereo|c0=c0+c2|c1=c1+c3"
        )
    };
    // Left to itself, ffmpeg might resample the filter, which would change its gain.
    let graph = format!(
        "[0:a]aformat=sample_fmts=flt|fltp:sample_rates={rate}:channel_layouts=stereo{convolution}\n"
    );
    let (wav, name) = (export.add_wav(filter), file_name(filter, ".ffgraph"));
    export.add(&name, graph);
    export.usage.push(format!(
        "For any audio, with output at {rate} Hz, run: \
         ffmpeg -i in.wav -i {} -filter_complex \"$(cat {})\" -c:a pcm_f32le out.wav",
        folder.shell(&wav),
        folder.shell(&name)
    ));
    Ok(())
}
