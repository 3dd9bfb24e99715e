//! 64 moving sources on one core. An element is a frame, so 44.1 Kelem/s is real time.

use crate::{RATE, elements, group};
use criterion::Criterion;
use xtc_scene::{Path, Scene, Source};

const SECONDS: f64 = 10.0;

/// Each circles at its own height and pace, and comes nearer. Every run starts with no responses
/// blended yet.
pub fn benches(criterion: &mut Criterion) {
    let source = |index: u32| {
        let n = f64::from(index);
        let (from, to) = ([37.0 * n, n - 30.0, 10.0], [37.0 * n + 360.0 + 10.0 * n, n - 30.0, 2.0]);
        let samples =
            xtc_shared::noise(index.into()).take(50_000).map(|sample| sample as f32).collect();
        let path = Path { points: vec![(0.0, from), (SECONDS, to)], cartesian: false };
        Source { samples, start: 0.0, repeats: true, gain: 0.1, path, marker: None }
    };
    let (frames, sources) = ((SECONDS * f64::from(RATE)) as u64, (0..64).map(source).collect());
    let scene = Scene {
        rate: RATE,
        frames,
        endless: false,
        doppler: true,
        air_absorption: true,
        distance: true,
        sources,
    };
    let mut group = group(criterion, "scene");
    group.throughput(elements(frames as usize));
    group.bench_function("64-moving", |bencher| {
        bencher.iter(|| {
            let mut sounding = 0;
            let mut count = |[left, _]: [&[f32]; 2]| {
                sounding += left.iter().filter(|sample| sample.is_normal()).count() as u64;
                Ok(())
            };
            scene.render(&xtc::Head::default(), None, &mut count).unwrap();
            assert!(sounding > frames * 9 / 10);
        });
    });
    group.finish();
}
