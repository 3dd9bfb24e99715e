//! Numeric matrices from MAT files, Octave's text format and plain tables.

pub mod mat;
pub mod octave;
pub mod table;
#[cfg(test)]
mod tests;

use crate::Problem;

/// MAT files and text are held in memory, up to this size unpacked.
pub const MAX_BYTES: usize = 1 << 30;
const MAX_VALUES: usize = MAX_BYTES / size_of::<f64>();

/// The problem of a file that is past [`MAX_BYTES`].
pub fn too_large() -> Problem {
    Problem::OverLimit("is past the limit of 1 GiB unpacked; save it as WAV or raw doubles".into())
}

/// What a matrix's type says about its samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// Also the wide integers, whose scale is open: `int32` may hold 24 bits or 32.
    Double,
    /// 32-bit floats.
    Single,
    /// Signed bytes.
    Int8,
    /// Unsigned bytes.
    Uint8,
    /// 16-bit integers.
    Int16,
}

/// A real matrix from a file. A variable of any other type is empty.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    /// Its name; empty for a plain table.
    pub name: String,
    /// Its type.
    pub class: Class,
    /// How many rows it has.
    pub rows: usize,
    /// How many columns it has.
    pub columns: usize,
    /// The numbers, column after column.
    pub values: Vec<f64>,
    /// For text, the most significant digits of any number.
    pub digits: Option<usize>,
    /// What was assumed in reading it.
    pub notes: Vec<String>,
}

impl Variable {
    /// A matrix of `values`, which come column after column.
    pub fn new(name: String, class: Class, rows: usize, columns: usize, values: Vec<f64>) -> Self {
        Self { name, class, rows, columns, values, digits: None, notes: Vec::new() }
    }

    fn unusable(name: String) -> Self {
        Self::new(name, Class::Double, 0, 0, Vec::new())
    }

    /// The name and the size, as in `y 48x2`.
    pub fn label(&self) -> String {
        format!("{} {}x{}", self.name, self.rows, self.columns).trim_start().into()
    }

    /// Takes away a first column that only counts frames or seconds.
    pub fn drop_axis(&mut self, channels: usize) {
        if self.columns != channels + 1 || self.rows <= self.columns {
            return;
        }
        let axis = &self.values[..self.rows];
        let step = (axis[self.rows - 1] - axis[0]) / (self.rows - 1) as f64;
        let is_on_line = |(row, time): (usize, &f64)| {
            (time - axis[0] - row as f64 * step).abs() < step.max(time.abs() * 1e-4) / 2.0
        };
        if step > 0.0 && axis[0] >= 0.0 && axis.iter().enumerate().all(is_on_line) {
            self.values.drain(..self.rows);
            self.columns -= 1;
            self.notes.push("has a first column of times or indices, which is passed over".into());
        }
    }
}
