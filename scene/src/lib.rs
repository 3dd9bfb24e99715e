//! Binaural rendering, head trackers, and the canceller that follows a head.
//!
//! The room's axes are ahead, left and up, in metres from the seat: where the middle of the head
//! is when the speakers are in the places given for them.
//!
//! Internal to xtc: programs should use the `xtc` crate, whose interface is stable.
#![forbid(unsafe_code)]

mod air;
mod band_limit;
mod binaural;
mod channels;
mod delay;
pub mod follow;
mod glide;
mod overlap;
mod path;
mod placer;
mod render;
mod scene;
mod scene_file;
pub mod tracking;
mod voice;

pub use binaural::Binaural;
pub use channels::{Mono, render_channels};
pub use path::{Path, Place, REFERENCE_DISTANCE};
pub use render::Renderer;
pub use scene::{Scene, Source};
pub use scene_file::{Description, is_scene, load_scene};

/// Takes the next frames of the left and the right channel.
pub type Listener<'a> = &'a mut dyn FnMut([&[f32]; 2]) -> Result<(), xtc_files::FileError>;

/// Responses for the left and the right ear.
type Pair = [Vec<f32>; 2];
