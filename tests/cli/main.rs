//! Tests that run the real command, with `hound` as the independent WAV reader and writer.

mod adaptive;
mod analyze;
mod bench;
mod decoding;
mod design;
mod encoding;
mod export;
mod folders;
mod heads;
mod manual;
mod methods;
mod poses;
mod process;
mod reference;
mod refusals;
mod render;
mod signals;
mod spe;
mod support;
mod tracking;
mod verify;
