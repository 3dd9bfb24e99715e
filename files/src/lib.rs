//! Every format that xtc reads or writes: audio, tags, filters, MAT files and text. Output appears
//! whole or not at all.
//!
//! Internal to xtc: programs should use the `xtc` crate, whose interface is stable.
#![forbid(unsafe_code)]

mod audio;
mod contain;
mod error;
mod filter_file;
mod flac_encoder;
pub mod hdf5;
mod iir_file;
mod input;
pub mod matrix;
mod output;
mod tags;
pub mod text;
mod transfer;
pub mod wav;
mod writer;

pub use audio::Audio;
pub use contain::contain_panic;
pub use error::{FileError, Problem};
pub use filter_file::{decode_filter, encode_filter, load_filter, save_filter};
pub use input::{Input, RandomAccess, RawPcm, has_audio_signature, looks_like_audio};
pub use output::{Output, is_standard_stream, refuse_to_replace};
pub use tags::Tags;
pub use transfer::{ReadAt, Sink, Source, WriteAt, read_fully};
pub use writer::{AudioDescription, AudioWriter, Container, Destination};
