//! What a caller can choose.

use crate::{BackendKind, OptionError, Pinning, ProcessError};
use std::path::Path;
use std::str::FromStr;
use xtc_files::Container;
use xtc_shared::SampleFormat;
use xtc_shared::limits::{MAX_BLOCK_FRAMES, MAX_BUFFERS, MAX_GAIN_DB, MAX_WORKERS};
use xtc_worker::{Isa, Kernel, Simd};

/// How the work is done. The default is the fastest.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct EngineOptions {
    /// The way to convolve.
    pub kernel: Kernel,
    /// The instruction set.
    pub simd: Simd,
    /// What runs the kernels.
    pub backend: BackendKind,
    /// How many workers there are.
    pub workers: Option<usize>,
    /// Frames a block; rounded up to the kernel's grid.
    pub block: Option<usize>,
    /// Blocks in flight for each worker; two unless set.
    pub buffers: Option<usize>,
    /// Whether workers are bound to logical CPUs.
    pub pinning: Pinning,
}

impl EngineOptions {
    /// Checks the limits, and that this CPU has the instruction set.
    pub(crate) fn check(&self) -> Result<Isa, OptionError> {
        for (field, value, limit) in [
            ("workers", self.workers, MAX_WORKERS),
            ("block", self.block, MAX_BLOCK_FRAMES),
            ("buffers", self.buffers, MAX_BUFFERS),
        ] {
            if let Some(given) = value.filter(|value| !(1..=limit).contains(value)) {
                return Err(OptionError::Count { field, given, limit });
            }
        }
        Ok(Isa::new(self.simd)?)
    }
}

/// The gain after the filter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Gain {
    /// 0 dB, unless integer output would clip: then the whole file is lowered. A pipe cannot be
    /// run twice, so there it saturates.
    #[default]
    Auto,
    /// This many dB; integer output saturates.
    Db(f64),
}

impl FromStr for Gain {
    type Err = ProcessError;

    fn from_str(text: &str) -> Result<Self, ProcessError> {
        if text == "auto" {
            return Ok(Self::Auto);
        }
        let number = text.strip_suffix("dB").unwrap_or(text).trim().parse();
        number
            .map(Self::Db)
            .map_err(|_| ProcessError::Option("give a number of dB, or auto".into()))
    }
}

xtc_shared::named_enum! {
    /// What to do about the filter's delay.
    #[derive(Default)]
    pub enum Align {
        /// Remove the delay that the filter declares.
        #[default]
        Auto = "auto",
        /// Plain causal filtering.
        None = "none",
    }
}

/// How a file is processed.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ProcessOptions {
    /// The output's samples; the input's unless set.
    pub format: Option<SampleFormat>,
    /// The gain after the filter.
    pub gain: Gain,
    /// What to do about the filter's delay.
    pub align: Align,
    /// Keep the filter's ring-out too.
    pub tail: bool,
    /// Equal the double-precision reference bit for bit.
    pub exact: bool,
    /// Let a filter that was just designed by an adaptive method go on learning from the audio.
    pub adapt: bool,
    /// Add repeatable triangular dither to integer output.
    pub dither: bool,
    /// Replace an existing output. The input is never replaced.
    pub force: bool,
    /// How the work is done.
    pub engine: EngineOptions,
}

impl ProcessOptions {
    /// Checks what does not depend on the audio.
    pub(crate) fn check(&self) -> Result<(), OptionError> {
        if let Gain::Db(db) = self.gain
            && !(-MAX_GAIN_DB..=MAX_GAIN_DB).contains(&db)
        {
            return Err(OptionError::Gain(db));
        }
        self.engine.check()?;
        match self.exact {
            true if self.dither => Err(OptionError::ExactWithDither),
            true if self.adapt => Err(OptionError::ExactWithAdapt),
            _ => Ok(()),
        }
    }

    /// The samples of the output at `path`: those asked for, or the nearest to the input's.
    pub(crate) fn output_format(
        &self,
        path: &Path,
        container: Container,
        input: SampleFormat,
    ) -> Result<SampleFormat, OptionError> {
        match self.format {
            None => Ok(container.nearest_format(input)),
            Some(format) if container.holds(format) => Ok(format),
            Some(format) => Err(OptionError::Format { path: path.into(), format }),
        }
    }
}
