//! The files that both the engine and the designer need: WAV, filter files, text, and output that
//! appears whole or not at all.
//!
//! Internal to xtc: programs should use the `xtc` crate, whose interface is stable.
#![forbid(unsafe_code)]

mod audio;
mod contain;
mod error;
mod filter_file;
mod iir_file;
mod output;
pub mod text;
pub mod wav;

pub use audio::Audio;
pub use contain::contain_panic;
pub use error::{FileError, Problem};
pub use filter_file::{decode_filter, encode_filter, load_filter, save_filter};
pub use output::{Output, is_standard_stream, refuse_to_replace};
