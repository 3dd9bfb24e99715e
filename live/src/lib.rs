//! What plays in real time, for `xtc live` and the plugins.
//!
//! A [`Tuner`] chooses the filter that a stream plays, and a [`DesignThread`] runs a tuner away
//! from the audio thread. With the feature `devices`, the module `device` plays a stream through
//! JACK or a sound card.
//!
//! Internal to xtc: programs should use the `xtc` crate, whose interface is stable.

mod design_thread;
#[cfg(feature = "devices")]
pub mod device;
mod limiter;
mod tuner;

pub use design_thread::{DesignThread, Request, RequestError};
pub use limiter::{Limiter, LimiterReport};
pub use tuner::{FilterSpec, Tuner};

xtc_shared::named_enum! {
    /// What carries the sound.
    pub enum AudioHost {
        /// JACK if a server runs, and otherwise the system's devices.
        Auto = "auto",
        /// JACK, or PipeWire's JACK.
        Jack = "jack",
        /// ALSA, CoreAudio or WASAPI.
        System = "system",
    }
}
