//! The PPE's part of xtc: it cuts audio into blocks, schedules them onto the workers of a back
//! end, and puts the results in order.
//!
//! Internal to xtc: programs should use the `xtc` crate, whose interface is stable.

mod backend;
pub mod compare;
mod engine;
mod error;
pub mod folder;
mod input;
mod mailbox;
mod memory;
mod options;
mod process;
mod scheduler;
mod spe;
mod stream;
mod tags;
pub mod timing;
mod transfer;
mod write;

pub use backend::{Backend, BackendKind};
pub use engine::{Engine, EngineSummary};
pub use error::{EngineError, ProcessError};
pub use input::{Input, RawPcm};
pub use memory::convolve;
pub use options::{Align, EngineOptions, Gain, ProcessOptions};
pub use process::{Progress, Report, check_output, process, process_with_progress};
pub use scheduler::{Outcome, Pass};
pub use stream::{Stream, StreamControl, bypass, cleaned};
pub use transfer::{ReadAt, Sink, Source, WriteAt};
