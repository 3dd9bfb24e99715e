//! The live stream: its result, its changes of filter, and that it never allocates.

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use std::f64::consts::TAU;
use xtc::{DesignOptions, Filter, FilterMatrix, Method, Speakers, Stream, StreamError};
use xtc_host::timing::{definition, noise_filter, probe_frames};
use xtc_shared::{Adaptation, Algorithm, noise};
use xtc_worker::{Isa, Simd, streaming};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const RATE: u32 = 44_100;

fn music(frames: usize) -> [Vec<f32>; 2] {
    [1, 2].map(|seed| noise(seed).take(frames).map(|sample| sample as f32).collect())
}

fn designed(method: Method, degrees: f64) -> Filter {
    let mut options = DesignOptions::default();
    (options.method, options.speakers) = (method, Speakers::symmetric(degrees).unwrap());
    xtc::design(&options, RATE).unwrap().filter
}

/// Plays in callbacks of changing size, calling `between` with the frames done so far.
fn play(
    stream: &mut Stream,
    [mut left, mut right]: [Vec<f32>; 2],
    mut between: impl FnMut(usize),
) -> [Vec<f32>; 2] {
    let (mut random, mut done) = (fastrand::Rng::with_seed(left.len() as u64), 0);
    while done < left.len() {
        between(done);
        let end = left.len().min(done + random.usize(0..300));
        assert_no_alloc(|| stream.process(&mut left[done..end], &mut right[done..end]));
        done = end;
    }
    [left, right]
}

fn matches_the_definition(taps: usize, frames: usize) {
    let (matrix, input) = (noise_filter(taps), music(frames));
    let sample = |side: usize, frame: usize| f64::from(input[side][frame]);
    let probes = probe_frames(frames, taps).step_by(1 + taps / 4000);
    let expected: Vec<_> =
        probes.map(|frame| (frame, definition(&matrix, sample, frame))).collect();
    let mut outputs = vec![play(
        &mut Stream::new(&Filter::new(matrix.clone(), RATE).unwrap()).0,
        input.clone(),
        |_| {},
    )];
    for level in Simd::available() {
        let mut output = input.clone();
        let mut filter = streaming(&matrix, Isa::new(level).unwrap());
        filter.process(
            [&input[1][..99], &input[0][..99]],
            output.each_mut().map(|row| &mut row[..99]),
        );
        filter.reset();
        filter.process([&input[0], &input[1]], output.each_mut().map(Vec::as_mut_slice));
        outputs.push(output);
    }
    for output in outputs {
        let pairs = expected
            .iter()
            .flat_map(|(frame, y)| [0, 1].map(|side| (f64::from(output[side][*frame]), y[side])));
        let (error, energy) =
            pairs.fold((0.0, 0.0), |(e, s), (a, b)| (e + (a - b).powi(2), s + b * b));
        assert!(error < energy * 1e-11, "{taps} taps: {} dB", 10.0 * f64::log10(error / energy));
    }
}

#[test]
fn short_filters_match_the_definition_with_no_delay() {
    [1, 64, 65, 1100].into_iter().for_each(|taps| matches_the_definition(taps, 2 * taps + 300));
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn long_filters_match_the_definition_with_no_delay() {
    [1024, 8193, 20_000, 100_000]
        .into_iter()
        .for_each(|taps| matches_the_definition(taps, 2 * taps + 77));
}

#[test]
fn every_kind_of_filter_takes_a_non_finite_sample_as_silence() {
    let race = designed(Method::Race, 30.0);
    let mut filters = vec![race.clone(), Filter::new(noise_filter(200), RATE).unwrap()];
    for &algorithm in Algorithm::ALL {
        let adaptation =
            Adaptation { algorithm, plant: noise_filter(4), delay: 4, mu: 0.01, forgetting: 0.999 };
        filters.push(Filter::new(noise_filter(8), RATE).unwrap().with_adaptation(adaptation));
    }
    let (mut clean, mut spoilt) = (music(1000), music(1000));
    for (side, frame, value) in [(0, 10, f32::NAN), (1, 500, f32::INFINITY)] {
        (clean[side][frame], spoilt[side][frame]) = (0.0, value);
    }
    for filter in &filters {
        let output = play(&mut Stream::adapting(filter).0, clean.clone(), |_| {});
        assert!(output == play(&mut Stream::adapting(filter).0, spoilt.clone(), |_| {}));
        let fixed = play(&mut Stream::new(filter).0, clean.clone(), |_| {});
        assert_eq!(output != fixed, filter.adaptation().is_some());
    }
    let frames: Vec<_> =
        clean[0].iter().zip(&clean[1]).map(|(&left, &right)| [left, right]).collect();
    let from_the_file_engine = xtc::convolve(&frames, &race, &Default::default()).unwrap();
    let [_, right] = play(&mut Stream::new(&race).0, clean, |_| {});
    assert!(right.iter().zip(from_the_file_engine).all(|(a, [_, b])| (a - b).abs() < 1e-7));
}

/// The strongest component an octave or more from `tone`, in any 93 ms, over `amplitude`.
fn worst_click_db(samples: &[f32], tone: f64, amplitude: f64) -> f64 {
    const SIZE: usize = 4096;
    let transform = realfft::RealFftPlanner::<f64>::new().plan_fft_forward(SIZE);
    let (mut bins, mut worst) = (transform.make_output_vec(), 0.0f64);
    for stretch in samples.windows(SIZE).step_by(SIZE / 8) {
        // The square of a Hann window, whose mean is 3/8.
        let window = |n: usize| (TAU / 2.0 * n as f64 / SIZE as f64).sin().powi(4);
        let mut windowed: Vec<_> =
            stretch.iter().enumerate().map(|(n, &x)| f64::from(x) * window(n)).collect();
        transform.process(&mut windowed, &mut bins).unwrap();
        let is_far = |bin: &usize| {
            !(tone / 2.0..tone * 2.0).contains(&(*bin as f64 * f64::from(RATE) / SIZE as f64))
        };
        worst = (0..bins.len()).filter(is_far).map(|bin| bins[bin].norm()).fold(worst, f64::max);
    }
    20.0 * (worst / (amplitude * SIZE as f64 * 3.0 / 16.0)).log10()
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn changing_filters_leaves_no_click_and_ends_on_the_last() {
    let first = designed(Method::Transparent, 30.0);
    let inverted =
        Filter::new(FilterMatrix::new([-1.0, 0.0, 0.0, -1.0].map(|tap| vec![tap])).unwrap(), RATE)
            .unwrap();
    let changes = [
        designed(Method::Transparent, 10.0),
        xtc::bypass(&first),
        designed(Method::Race, 30.0),
        first.clone(),
        inverted,
    ];
    for tone in [440.0, 1000.0, 5000.0] {
        let sine: Vec<_> = (0..50_000)
            .map(|n| (0.5 * (TAU * tone * f64::from(n) / f64::from(RATE)).sin()) as f32)
            .collect();
        let (mut stream, mut control) = Stream::new(&first);
        // The last three come faster than they can fade.
        let mut due = [8000, 16_000, 24_000, 24_400, 24_800].into_iter().zip(&changes).peekable();
        let [left, right] = play(&mut stream, [sine.clone(), vec![0.0; sine.len()]], |done| {
            due.next_if(|&(frame, _)| frame <= done)
                .inspect(|(_, filter)| control.set_filter(filter));
            control.poll();
        });
        let worst =
            worst_click_db(&left[2000..], tone, 0.5).max(worst_click_db(&right[2000..], tone, 0.5));
        println!("{tone} Hz: {worst:.1} dB");
        assert!(worst < -87.0, "{tone} Hz: {worst} dB");
        assert!(left[45_000..].iter().zip(&sine[45_000..]).all(|(y, x)| (y + x).abs() < 1e-6));
    }
}

#[test]
fn bypass_matches_the_delay_and_the_loudness() {
    // Swapping and halving the channels leaves a quarter of the power.
    let matrix =
        FilterMatrix::new([0.0, 0.5, -0.5, 0.0].map(|tap| vec![0.0, 0.0, tap, 0.0])).unwrap();
    let plain = xtc::bypass(&Filter::new(matrix, RATE).unwrap().with_delay(2).unwrap());
    let [ll, lr, rl, rr] = plain.matrix().responses();
    assert_eq!(ll[..2], [0.0; 2]);
    assert!((ll[2] - 0.5).abs() < 1e-12, "{}", ll[2]);
    assert_eq!(rr, ll);
    assert_eq!(lr, [0.0; 3]);
    assert_eq!(rl, [0.0; 3]);
}

#[test]
fn interleaved_buffers_of_any_size_give_the_same_samples() {
    let (filter, input) = (Filter::new(noise_filter(200), RATE).unwrap(), music(2000));
    let interleave = |[left, right]: [Vec<f32>; 2]| -> Vec<f32> {
        left.into_iter().zip(right).flat_map(<[f32; 2]>::from).collect()
    };
    let expected = interleave(play(&mut Stream::new(&filter).0, input.clone(), |_| {}));
    for frames in [1, 63, 64, 500] {
        let (mut stream, _) = Stream::new(&filter);
        let mut samples = interleave(input.clone());
        samples.push(7.0);
        for buffer in samples.chunks_mut(2 * frames) {
            assert_no_alloc(|| stream.process_interleaved(buffer));
        }
        assert_eq!(samples.pop(), Some(7.0), "half a frame is left alone");
        assert!(samples == expected, "buffers of {frames} frames");
    }
}

#[test]
fn a_filter_at_another_rate_is_refused_and_the_old_one_plays_on() {
    let delayed = |rate, frames| {
        let path = |tap| [vec![0.0; frames], vec![tap]].concat();
        let matrix = FilterMatrix::new([1.0, 0.0, 0.0, 1.0].map(path)).unwrap();
        Filter::new(matrix, rate).unwrap().with_delay(frames).unwrap()
    };
    let (mut stream, mut control) = Stream::new(&delayed(RATE, 3));
    let error = control.try_set_filter(&delayed(48_000, 5)).unwrap_err();
    assert!(matches!(error, StreamError::RateMismatch { stream: RATE, filter: 48_000, .. }));
    let [left, _] = play(&mut stream, music(100), |_| {});
    assert_eq!(left[3..], music(97)[0]);
    assert_eq!(stream.latency(), 3);

    control.try_set_filter(&delayed(RATE, 5)).unwrap();
    play(&mut stream, music(100), |_| {});
    assert_eq!(stream.latency(), 5);
}
