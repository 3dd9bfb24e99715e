//! Criterion benches at three levels. Every output is checked against the definition before it
//! is timed.

mod adaptive;
mod baseline;
mod filter;
mod kernel;
mod pipeline;
mod scene;
mod stream;
mod tracking;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};
use std::time::Duration;
use xtc_host::timing::{Workload, definition, noise_filter, probe_frames};
use xtc_worker::{Isa, Simd};

const RATE: u32 = 44_100;
const TAPS: usize = 1024;

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> Group<'a> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    group
}

fn elements(count: usize) -> Throughput {
    Throughput::Elements(count as u64)
}

fn levels() -> impl Iterator<Item = Isa> {
    Simd::available().into_iter().map(|level| Isa::new(level).unwrap())
}

/// 16-bit noise and a filter with no symmetry.
fn workload(taps: usize, seconds: f64) -> Workload {
    Workload::of_noise(noise_filter(taps), RATE, seconds).unwrap()
}

/// Panics unless `output`, which takes a channel and a frame, is within `tolerance` of the
/// definition at frames spread over the first `frames`.
fn check(workload: &Workload, frames: usize, tolerance: f64, output: impl Fn(usize, usize) -> f64) {
    let input = |channel, frame| workload.sample(channel, frame);
    for frame in probe_frames(frames, workload.matrix.taps()) {
        let expected = definition(&workload.matrix, input, frame);
        let actual = [output(0, frame), output(1, frame)];
        let near = |channel: usize| (actual[channel] - expected[channel]).abs() <= tolerance;
        assert!(near(0) && near(1), "frame {frame}: {actual:?} for {expected:?}");
    }
}

/// As [`check`], for interleaved output, which may be off by one 16-bit step.
fn check_bytes(workload: &Workload, bytes: &[u8]) {
    let format = workload.output();
    let output =
        |channel, frame: usize| format.read(&bytes[(2 * frame + channel) * format.bytes()..]);
    check(workload, bytes.len() / format.frame_bytes(), 1.0 / 32_768.0, output);
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .nresamples(10_000)
        .warm_up_time(Duration::from_millis(400))
        .measurement_time(Duration::from_millis(1800))
        .configure_from_args();
    kernel::benches(&mut criterion);
    filter::benches(&mut criterion);
    pipeline::benches(&mut criterion);
    adaptive::benches(&mut criterion);
    stream::benches(&mut criterion);
    scene::benches(&mut criterion);
    tracking::benches(&mut criterion);
    criterion.final_summary();
}
