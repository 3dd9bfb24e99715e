//! The live stream in blocks of 64 frames, beside four instances of the `fft-convolver` crate.

use crate::{check, elements, group, workload};
use criterion::Criterion;
use fft_convolver::FFTConvolver;
use std::time::Instant;
use xtc::{Filter, Stream};
use xtc_host::timing::Workload;

const BLOCK: usize = 64;
const DEADLINE_MICROSECONDS: f64 = BLOCK as f64 / 48_000.0 * 1e6;

type Rows = [[f32; BLOCK]; 2];

fn xtc_stream(workload: &Workload) -> Box<dyn FnMut(&mut Rows)> {
    let (mut stream, _) =
        Stream::new(&Filter::new(workload.matrix.clone(), workload.rate).unwrap());
    Box::new(move |[left, right]| stream.process(left, right))
}

fn fft_convolver(workload: &Workload) -> Box<dyn FnMut(&mut Rows)> {
    let mut paths = workload.matrix.responses().map(|response| {
        let mut convolver = FFTConvolver::default();
        convolver.init(BLOCK, &response.iter().map(|&tap| tap as f32).collect::<Vec<_>>()).unwrap();
        convolver
    });
    Box::new(move |rows| {
        let (input, mut share) = (std::mem::replace(rows, [[0.0; BLOCK]; 2]), [0.0; BLOCK]);
        for (path, convolver) in paths.iter_mut().enumerate() {
            convolver.process(&input[path / 2], &mut share).unwrap();
            rows[path % 2].iter_mut().zip(share).for_each(|(sum, share)| *sum += share);
        }
    })
}

pub fn benches(criterion: &mut Criterion) {
    for taps in [1024, 65_536] {
        let (mut group, workload) =
            (group(criterion, &format!("stream/{taps}")), workload(taps, 1.6));
        let block = |index: usize| -> Rows {
            [0, 1].map(|side| {
                std::array::from_fn(|at| workload.sample(side, index * BLOCK + at) as f32)
            })
        };
        let blocks: Vec<_> = (0..workload.frames() / BLOCK).map(block).collect();
        group.throughput(elements(BLOCK));
        for (name, mut filter) in
            [("xtc", xtc_stream(&workload)), ("fft-convolver", fft_convolver(&workload))]
        {
            let mut output = blocks.clone();
            output.iter_mut().for_each(&mut filter);
            check(&workload, blocks.len() * BLOCK, 1e-5, |side, at| {
                output[at / BLOCK][side][at % BLOCK].into()
            });
            let (mut endless, mut was_run) = (blocks.iter().copied().cycle(), false);
            group.bench_function(name, |bencher| {
                was_run = true;
                bencher.iter(|| endless.next().as_mut().map(&mut filter));
            });
            if was_run && name == "xtc" {
                let time = |mut rows| {
                    let started = Instant::now();
                    filter(&mut rows);
                    started.elapsed()
                };
                let mut times: Vec<_> = endless.take(100_000).map(time).collect();
                let slow = times.select_nth_unstable(99_900).1.as_secs_f64() * 1e6;
                let share = 100.0 * slow / DEADLINE_MICROSECONDS;
                println!("99.9th percentile: {slow:.1} us, {share:.1}% of the deadline at 48 kHz");
            }
        }
        group.finish();
    }
}
