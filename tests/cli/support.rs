//! A scratch folder to run `xtc` in, and the definition of what it should compute.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

pub type Frames = Vec<[f64; 2]>;
pub type Taps = Vec<[f64; 4]>;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// `XTC_TEST_RUNNER` names the emulator that a cross-built binary needs.
    pub fn command(&self, line: &str) -> Command {
        let runner = std::env::var("XTC_TEST_RUNNER").unwrap_or_default();
        let mut words = runner.split_whitespace().chain([env!("CARGO_BIN_EXE_xtc")]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Runs a command that must succeed, and gives what it said on standard error.
    pub fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "xtc {line}: {said}");
        said
    }

    /// Runs a command that must end with status 2 and one line that holds `cause`, and must leave
    /// the folder as it was.
    pub fn refused(&self, line: &str, cause: &str) {
        let before = self.contents();
        let output = self.run(line);
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "xtc {line}: {said}");
        assert!(said.lines().count() == 1 && said.contains(cause), "xtc {line}: {said}");
        assert!(
            output.stdout.is_empty() && self.contents() == before,
            "xtc {line} wrote something"
        );
    }

    fn contents(&self) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
        let paths = fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
    }

    /// `bits` is 8, 16, 24 or 32 for integers, and 0 for 32-bit float.
    pub fn write_wav<const CHANNELS: usize>(
        &self,
        name: &str,
        frames: &[[f64; CHANNELS]],
        bits: u16,
    ) {
        let (bits_per_sample, sample_format) = match bits {
            0 => (32, hound::SampleFormat::Float),
            _ => (bits, hound::SampleFormat::Int),
        };
        let channels = CHANNELS as u16;
        let spec = hound::WavSpec { channels, sample_rate: 44_100, bits_per_sample, sample_format };
        let mut writer = hound::WavWriter::create(self.path(name), spec).unwrap();
        for &sample in frames.as_flattened() {
            match bits {
                0 => writer.write_sample(sample as f32),
                _ => writer.write_sample((sample * 2f64.powi(i32::from(bits) - 1)).round() as i32),
            }
            .unwrap();
        }
        writer.finalize().unwrap();
    }

    pub fn spec(&self, name: &str) -> hound::WavSpec {
        hound::WavReader::open(self.path(name)).unwrap().spec()
    }

    pub fn read_wav<const CHANNELS: usize>(&self, name: &str) -> Vec<[f64; CHANNELS]> {
        let bytes = self.read(name);
        let format = bytes.windows(4).position(|name| name == b"fmt ").unwrap() + 8;
        let samples: Vec<f64> = if bytes[format] == 3 && bytes[format + 14] == 64 {
            // hound reads no doubles.
            let data = bytes.windows(4).position(|name| name == b"data").unwrap() + 8;
            bytes[data..].as_chunks().0.iter().map(|word| f64::from_le_bytes(*word)).collect()
        } else {
            let mut reader = hound::WavReader::new(&bytes[..]).unwrap();
            assert_eq!(usize::from(reader.spec().channels), CHANNELS);
            let scale = 2f64.powi(i32::from(reader.spec().bits_per_sample) - 1);
            match reader.spec().sample_format {
                hound::SampleFormat::Float => {
                    reader.samples::<f32>().map(|x| x.unwrap().into()).collect()
                }
                _ => reader.samples::<i32>().map(|x| f64::from(x.unwrap()) / scale).collect(),
            }
        };
        samples.as_chunks().0.to_vec()
    }
}

/// Noise within `level` on a 16-bit grid, so that it survives being stored.
pub fn noise<const CHANNELS: usize>(seed: u64, frames: usize, level: f64) -> Vec<[f64; CHANNELS]> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut sample = || (f64::from(random.i16(..)) * level).trunc() / 32_768.0;
    (0..frames).map(|_| [(); CHANNELS].map(|()| sample())).collect()
}

/// A folder that holds `in.wav` and the 40-tap `filter.wav`, with their contents.
pub fn scene(frames: usize) -> (Folder, Frames, Taps) {
    let (folder, input, taps) = (Folder::new(), noise(1, frames, 0.9), noise(2, 40, 0.03));
    folder.write_wav("in.wav", &input, 16);
    folder.write_wav("filter.wav", &taps, 0);
    (folder, input, taps)
}

/// The full convolution, ring-out included.
pub fn convolve(input: &[[f64; 2]], taps: &[[f64; 4]]) -> Frames {
    let mut output = vec![[0.0; 2]; input.len() + taps.len() - 1];
    for (frame, [left, right]) in input.iter().enumerate() {
        for (sum, [ll, lr, rl, rr]) in output[frame..].iter_mut().zip(taps) {
            *sum = [sum[0] + left * ll + right * rl, sum[1] + left * lr + right * rr];
        }
    }
    output
}

#[track_caller]
pub fn assert_close<const N: usize>(actual: &[[f64; N]], expected: &[[f64; N]], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (index, (a, e)) in actual.as_flattened().iter().zip(expected.as_flattened()).enumerate() {
        assert!((a - e).abs() <= tolerance, "frame {}: {a} for {e}", index / N);
    }
}
