//! jconvolver and fconvolver, which count everything from 1.

use xtc_shared::Filter;

use super::error::{ExportError, PathProblem};
use super::folder::Folder;
use super::{Export, file_name, for_routes};

const PARTITION: usize = 256;
/// jconvolver reads each line of its config into 1024 bytes.
const MAX_PATH_BYTES: usize = 980;

pub(super) fn add(
    export: &mut Export,
    filter: &Filter,
    folder: &Folder,
) -> Result<(), ExportError> {
    let wav = folder.escaped(&export.add_wav(filter), &['\\', '"', '\'']);
    if wav.len() > MAX_PATH_BYTES {
        return Err(folder.refuse(PathProblem::TooLong(MAX_PATH_BYTES)));
    }
    let routes = for_routes(|channel, _, input, output| {
        format!("/impulse/read {} {} 1 0 0 0 {} {wav}\n", input + 1, output + 1, channel + 1)
    });
    let (rate, length) = (filter.rate(), filter.matrix().taps().max(PARTITION));
    let config = format!(
        "# Crosstalk canceller from xtc, for {rate} Hz.
/convolver/new 2 2 {PARTITION} {length} 1
/input/name 1 in.L
/input/name 2 in.R
/output/name 1 out.L
/output/name 2 out.R
# input, output, gain, delay, offset, length, channel, file
{routes}"
    );
    let name = file_name(filter, ".conf");
    export.add(&name, config);
    export.usage.push(format!(
        "For a file at {rate} Hz (on JACK, give jconvolver the config alone), run: \
         fconvolver -T {} in.wav out.wav",
        folder.shell(&name)
    ));
    Ok(())
}
