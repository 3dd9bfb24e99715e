//! 64 moving sources on one core. An element is a frame, so the rate in elem/s is real time.

use crate::{RATE, elements, group};
use criterion::Criterion;
use xtc_scene::{Scene, SoundSource, Trajectory};

const SECONDS: f64 = 10.0;

pub fn benches(criterion: &mut Criterion) {
    for rate in [RATE, 48_000] {
        bench(criterion, "64-moving", rate, 1.0);
        // One to three circles a second, which takes the short windows.
        bench(criterion, "64-whirling", rate, 10.0);
    }
}

/// Each circles at its own height and speed, and comes nearer. Every run starts with no responses
/// blended yet, and at any rate but the head's own they are resampled too.
fn bench(criterion: &mut Criterion, name: &str, rate: u32, speed: f64) {
    let source = |index: u32| {
        let n = f64::from(index);
        let (from, to) =
            ([37.0 * n, n - 30.0, 10.0], [37.0 * n + speed * (360.0 + 10.0 * n), n - 30.0, 2.0]);
        let samples =
            xtc_shared::noise(index.into()).take(50_000).map(|sample| sample as f32).collect();
        let path = Trajectory { points: vec![(0.0, from), (SECONDS, to)], cartesian: false };
        SoundSource { samples, start: 0.0, repeats: true, gain: 0.1, path, marker: None }
    };
    let (frames, sources) = ((SECONDS * f64::from(rate)) as u64, (0..64).map(source).collect());
    let scene = Scene {
        rate,
        frames,
        endless: false,
        doppler: true,
        air_absorption: true,
        distance: true,
        sources,
    };
    let mut group = group(criterion, "scene");
    group.throughput(elements(frames as usize));
    group.bench_function(format!("{name}/{rate}"), |bencher| {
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
