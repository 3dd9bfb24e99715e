//! Version 0.1's path to the tuner of `xtc-live`.

pub use xtc_live::{FilterSpec as Recipe, Tuner};
