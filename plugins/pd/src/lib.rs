//! The Pure Data library `xtc`, with the objects `[xtc~]`, `[xtc.binaural~]` and `[xtc.pose]`.

mod binaural;
mod canceller;
mod error;
mod ffi;
mod pose;
