//! Times the engine in memory, on a ladder of settings that each differ from an earlier one in a
//! single way, and checks every output.

mod ladder;
mod measure;
mod memory_sink;
mod reference;
mod results;
mod spe_ladder;
mod workload;

pub use ladder::{Case, ladder};
pub use measure::measure;
pub use memory_sink::MemorySink;
#[doc(hidden)]
pub use memory_sink::MemorySink as Tape;
pub use reference::{definition, probe_frames};
pub use results::{Accuracy, Peak, Results, Row, Spread};
pub use spe_ladder::spe_ladder;
pub use workload::{Workload, WorkloadError, noise_filter};
pub use xtc_shared::noise;
