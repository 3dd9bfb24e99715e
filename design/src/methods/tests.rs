//! Whole designs, judged at the ears by the Fourier sum.

use super::settings::BETAS;
use super::*;
use crate::Delay;
use crate::matrix::Matrix;
use crate::plant::Plant;
use crate::testing::response_at;
use xtc_shared::limits::MAX_TAPS;

fn options(change: impl FnOnce(&mut DesignOptions)) -> DesignOptions {
    let mut options = DesignOptions::default();
    change(&mut options);
    options
}

fn filter(options: &DesignOptions, rate: u32) -> Filter {
    design(options, rate).unwrap().filter
}

fn matrix_at(responses: [&[f64]; 4], origin: usize, frequency: f64) -> Matrix {
    let [ll, lr, rl, rr] = responses.map(|taps| response_at(taps, origin, frequency));
    Matrix([[ll, rl], [lr, rr]])
}

/// `C` without its declared delay.
fn canceller_at(filter: &Filter, hertz: f64) -> Matrix {
    let frequency = hertz / f64::from(filter.rate());
    matrix_at(filter.matrix().responses(), filter.delay().unwrap(), frequency)
}

/// `H` and `H C` at every twelfth of an octave over `octaves` from 250 Hz.
fn plain_and_cancelled(options: &DesignOptions, rate: u32, octaves: f64) -> Vec<[Matrix; 2]> {
    let filter = filter(options, rate);
    let speakers = options.speakers.directions(options.elevation).unwrap();
    let plant = Plant::new(&HrtfSet::kemar(), speakers).responses;
    let at = |step: u32| {
        let hertz = 250.0 * (f64::from(step) / 12.0).exp2();
        let plain = matrix_at(plant.each_ref().map(Vec::as_slice), 0, hertz / 44_100.0);
        [plain, plain * canceller_at(&filter, hertz)]
    };
    (0..(12.0 * octaves) as u32).map(at).collect()
}

fn decibels(ratio: crate::spectrum::Complex) -> f64 {
    20.0 * ratio.norm().log10()
}

#[test]
fn both_methods_separate_the_ears_at_any_place_and_rate() {
    for method in [Method::Transparent, Method::FastDeconvolution] {
        for (speakers, elevation, rate) in [
            ("30", 0.0, 44_100),
            ("42.5,-17", 0.0, 48_000),
            ("22,-51", 14.0, 192_000),
            ("30", -20.0, 8_000),
        ] {
            let speakers = speakers.parse().unwrap();
            let options = DesignOptions { speakers, elevation, method, ..Default::default() };
            let ears = plain_and_cancelled(&options, rate, if rate == 8_000 { 3.3 } else { 4.7 });
            for input in 0..2 {
                let lead =
                    |[_, r]: &[Matrix; 2]| decibels(r.0[input][input] / r.0[1 - input][input]);
                let separation = ears.iter().map(lead).sum::<f64>() / ears.len() as f64;
                assert!(separation > 18.0, "{separation} dB: {options:?} at {rate}");
            }
        }
    }
}

#[test]
fn transparent_leaves_the_tone_alone() {
    let ears = plain_and_cancelled(&DesignOptions::default(), 44_100, 6.0);
    let changes: Vec<_> = ears.iter().map(|[h, r]| decibels(r.0[0][0] / h.0[0][0])).collect();
    let mean = changes.iter().sum::<f64>() / changes.len() as f64;
    let variance = changes.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / changes.len() as f64;
    assert!(mean > -4.5, "mean {mean}, variance {variance}");
    assert!(variance.sqrt() < 1.5, "mean {mean}, variance {variance}");
}

#[test]
fn transparent_peaks_at_0_db_and_is_plain_stereo_in_the_treble() {
    let filter = filter(&options(|o| o.speakers = "20,-15".parse().unwrap()), 44_100);
    let gains = (0..2500).map(|step| canceller_at(&filter, 4.0 * f64::from(step)).largest_gain());
    let peak = gains.fold(0.0, f64::max);
    assert!((peak - 1.0).abs() < 0.002, "{peak}");
    for hertz in [10_500.0, 15_000.0, 22_000.0] {
        let treble = canceller_at(&filter, hertz);
        let level = treble.0[0][0].re;
        assert!(level > 0.6);
        assert!((treble - Matrix::IDENTITY * level).largest_gain() < 1e-3);
    }
}

#[test]
fn transparent_has_one_response_at_all_rates() {
    let reference = filter(&DesignOptions::default(), 44_100);
    for rate in [48_000, 96_000, 768_000] {
        let other = filter(&DesignOptions::default(), rate);
        for hertz in (0..=60).map(|step| 20.0 * 800f64.powf(f64::from(step) / 60.0)) {
            let [expected, actual] = [&reference, &other].map(|at| canceller_at(at, hertz).0);
            for (expected, actual) in expected.as_flattened().iter().zip(actual.as_flattened()) {
                // 0.5% is 0.04 dB; the floor is for the cross paths, which vanish in the treble.
                let allowed = 0.005 * expected.norm() + 1e-5;
                assert!((actual - expected).norm() < allowed, "{hertz} Hz at {rate}");
            }
        }
    }
}

#[test]
fn the_filter_records_its_resolved_options_and_fits_a_float_file() {
    let Design { filter, notes } = design(&DesignOptions::default(), 44_100).unwrap();
    assert_eq!(
        filter.design(),
        "--method transparent --speakers 30 --elevation 0 --taps 1024 --delay 256 --beta 0.003 \
         --max-boost 3.3 --rate 44100"
    );
    assert_eq!((filter.matrix().taps(), filter.delay(), notes.len()), (1024, Some(256), 0));
    assert!(filter.matrix().responses().concat().iter().all(|&tap| f64::from(tap as f32) == tap));
}

#[test]
fn doubtful_designs_come_with_a_note() {
    let notes = |options| design(&options, 44_100).unwrap().notes;
    assert!(notes(options(|o| o.elevation = -70.0))[0].contains("nothing was measured near"));
    assert!(notes(options(|o| o.taps = Some(8)))[0].contains("give more taps"));
}

#[test]
fn bad_options_are_refused_by_name() {
    for (options, words) in [
        (options(|o| o.taps = Some(0)), "taps 0"),
        (options(|o| o.taps = Some(MAX_TAPS + 1)), "1 to 1048576"),
        (
            options(|o| o.delay = Some(Delay::Frames(1024))),
            "delay 1024 is out of range; give 0 to 1023 frames, or more taps",
        ),
        (options(|o| o.beta = Some(-1.0)), "beta -1"),
        (options(|o| o.beta = Some(f64::NAN)), "beta NaN"),
        (options(|o| o.max_boost = Some(f64::INFINITY)), "maximum boost inf"),
        (options(|o| o.elevation = 91.0), "elevation 91 is out of range"),
        (options(|o| o.elevation = 90.0), "one place"),
        (
            options(|o| (o.method, o.max_boost) = (Method::FastDeconvolution, Some(3.0))),
            "maximum boost is not used by the method fast-deconvolution",
        ),
    ] {
        let message = design(&options, 44_100).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        assert!(!message.contains('\n'), "{message}");
        assert!(!message.contains("--"), "{message}");
    }
    assert_eq!(design(&DesignOptions::default(), 7_999), Err(DesignError::Rate(7_999)));
}

#[test]
fn errors_keep_their_variants_and_identify_an_option_by_its_flag() {
    let error = |options| design(&options, 44_100).unwrap_err();
    let taps = error(options(|o| o.taps = Some(0)));
    assert!(matches!(taps, DesignError::OutOfRange { option: "--taps", .. }), "{taps:?}");
    let train = error(options(|o| (o.method, o.train) = (Method::Lms, Some("missing".into()))));
    assert!(matches!(train, DesignError::File(_)), "{train:?}");
    let short = error(options(|o| (o.method, o.taps) = (Method::CommonPole, Some(1))));
    assert!(matches!(short, DesignError::Failed(_)), "{short:?}");
}

#[test]
fn the_corners_of_the_limits_give_filters() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..120 {
        let method = random.choice([Method::Transparent, Method::FastDeconvolution]).unwrap();
        let taps = random.choice([1, 2, 3, 97, 1000]).unwrap();
        let delay = random.choice([0, taps / 2, taps - 1]).unwrap();
        let speakers = random.choice(["1.5", "90", "178", "90,60", "-3,-170"]).unwrap();
        let options = DesignOptions {
            speakers: speakers.parse().unwrap(),
            elevation: random.choice([-70.0, 0.0, 33.3, 70.0]).unwrap(),
            method,
            taps: Some(taps),
            delay: Some(Delay::Frames(delay)),
            beta: random.choice([*BETAS.start(), *BETAS.end()]),
            max_boost: random.choice([0.0, 40.0]).filter(|_| method == Method::Transparent),
            ..Default::default()
        };
        let filter = filter(&options, random.choice([8_000, 44_100, 44_101, 768_000]).unwrap());
        assert_eq!((filter.matrix().taps(), filter.delay()), (taps, Some(delay)));
        assert!(filter.matrix().responses()[0].iter().any(|&tap| tap != 0.0), "{options:?}");
    }
}
