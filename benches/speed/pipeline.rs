//! Pipeline level: the scheduler and its workers, from memory to memory. Elements are frames.

use crate::{Group, RATE, TAPS, check_bytes, elements, group, workload};
use criterion::Criterion;
use std::cell::LazyCell;
use xtc_host::timing::{MemorySink, Workload, noise, noise_filter};
use xtc_host::{Engine, EngineOptions, Sink};
use xtc_shared::SampleFormat;
use xtc_worker::Kernel;

const SECONDS: f64 = 180.0;

pub fn benches(criterion: &mut Criterion) {
    workers(group(criterion, "pipeline/workers"));
    exactness(group(criterion, "pipeline/exact"));
    signals(group(criterion, "pipeline/signal"));
    lengths(group(criterion, "pipeline/length"));
}

fn workers(mut group: Group) {
    for (kernel, seconds) in [(Kernel::Direct, SECONDS / 4.0), (Kernel::Fft, SECONDS)] {
        for workers in [1, 2] {
            let mut options = EngineOptions::default();
            (options.kernel, options.workers) = (kernel, Some(workers));
            let engine = |workload: &Workload| Engine::new(&workload.matrix, &options).unwrap();
            let name = format!("{kernel}-{workers}");
            bench(&mut group, &name, seconds, || workload(TAPS, seconds), engine);
        }
    }
}

fn exactness(mut group: Group) {
    let exact = |workload: &Workload| {
        Engine::exact(&workload.matrix, &EngineOptions::default(), workload.output()).unwrap()
    };
    bench(&mut group, "fast", SECONDS, || workload(TAPS, SECONDS), fast);
    bench(&mut group, "exact", SECONDS, || workload(TAPS, SECONDS), exact);
}

/// In floats, since integers hold no denormals. Noise at -6 dB stands for music.
fn signals(mut group: Group) {
    for (name, level) in [("music", 0.5), ("silence", 0.0), ("denormal", 1e-39)] {
        let samples = noise(1).take(2 * frames(SECONDS)).map(|sample| sample * level);
        let workload =
            || Workload::of_samples(noise_filter(TAPS), RATE, SampleFormat::F32, samples);
        bench(&mut group, name, SECONDS, workload, fast);
    }
}

fn lengths(mut group: Group) {
    for seconds in [SECONDS, 10.0 * SECONDS] {
        bench(&mut group, &format!("{seconds}s"), seconds, || workload(TAPS, seconds), fast);
    }
}

fn fast(workload: &Workload) -> Engine {
    Engine::new(&workload.matrix, &EngineOptions::default()).unwrap()
}

fn frames(seconds: f64) -> usize {
    (seconds * f64::from(RATE)) as usize
}

/// The audio is large, so it is made only if the bench is selected.
fn bench(
    group: &mut Group,
    name: &str,
    seconds: f64,
    workload: impl FnOnce() -> Workload,
    engine: impl FnOnce(&Workload) -> Engine,
) {
    let frames = frames(seconds);
    let run = LazyCell::new(|| {
        let workload = workload();
        let (engine, bytes) = (engine(&workload), frames * workload.output().frame_bytes());
        let sink = MemorySink::new(bytes);
        workload.run(&engine, frames, Sink::Stored(&sink, 0)).unwrap();
        check_bytes(&workload, &sink.contents(bytes));
        move || workload.run(&engine, frames, Sink::Stored(&sink, 0)).unwrap()
    });
    group.throughput(elements(frames));
    group.bench_function(name, |bencher| bencher.iter(&*run));
}
