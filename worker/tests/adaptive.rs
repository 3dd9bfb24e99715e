//! The adaptive rules against Octave, against least squares, and on awkward input.

use std::array::from_fn;
use xtc_shared::{Adaptation, Algorithm, FilterMatrix};
use xtc_worker::adaptive::{DEFAULT_FORGETTING, Diverged, Learner, default_mu};
use xtc_worker::{Isa, Simd};

type Stereo = [Vec<f64>; 2];

const TAPS: usize = 11;
const DELAY: usize = 6;
/// No symmetry, and no exact inverse in so few taps.
const PLANT: [[f64; 5]; 4] = [
    [0.5, 1.0, -0.3, 0.2, 0.1],
    [0.0, 0.1, 0.5, 0.3, -0.1],
    [0.0, 0.0, 0.4, -0.2, 0.2],
    [0.2, 0.9, 0.5, -0.2, 0.1],
];

fn adaptation(algorithm: Algorithm) -> Adaptation {
    let plant = FilterMatrix::new(PLANT.map(Vec::from)).unwrap();
    // The default step of `lms` is meant for far more taps.
    let mu = if algorithm == Algorithm::Lms { 0.005 } else { default_mu(algorithm) };
    Adaptation { algorithm, plant, delay: DELAY, mu, forgetting: DEFAULT_FORGETTING }
}

fn blank(adaptation: &Adaptation, isa: Isa) -> Learner {
    Learner::new(adaptation, &FilterMatrix::new(from_fn(|_| vec![0.0; TAPS])).unwrap(), isa)
}

fn levels() -> impl Iterator<Item = Isa> {
    Simd::available().into_iter().map(|level| Isa::new(level).unwrap())
}

/// Noise through a one-pole low-pass.
fn noise(frames: usize, pole: f64) -> Stereo {
    let mut random = fastrand::Rng::with_seed(5);
    from_fn(|_| {
        let next = |state: &mut f64, _| {
            *state = pole * *state + (1.0 - pole * pole).sqrt() * (2.0 * random.f64() - 1.0);
            Some(*state)
        };
        (0..frames).scan(0.0, next).collect()
    })
}

fn run(learner: &mut Learner, input: &Stereo) -> Result<Stereo, Diverged> {
    let [mut left, mut right] = input.clone();
    learner.process([&input[0], &input[1]], [&mut left, &mut right])?;
    Ok([left, right])
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// For an impulse on input `source`: one row for each sample at each ear, over the taps from that
/// input to both speakers, and the sample that is wanted. `pole` colours the impulse.
fn equations(source: usize, pole: f64) -> Vec<(Vec<f64>, f64)> {
    let colour =
        |at: usize, start: usize| at.checked_sub(start).map_or(0.0, |n| pole.powi(n as i32));
    let equation = |ear: usize, at: usize| {
        let entry = |unknown: usize| {
            let path = PLANT[2 * (unknown / TAPS) + ear].iter().enumerate();
            path.map(|(lag, value)| value * colour(at, unknown % TAPS + lag)).sum()
        };
        ((0..2 * TAPS).map(entry).collect(), if ear == source { colour(at, DELAY) } else { 0.0 })
    };
    (0..200).map(|index| equation(index % 2, index / 2)).collect()
}

/// Gauss-Jordan on the normal equations.
fn least_squares(equations: &[(Vec<f64>, f64)]) -> Vec<f64> {
    let size = 2 * TAPS;
    let entry = |i: usize, j: usize| -> f64 {
        equations.iter().map(|(row, wanted)| row[i] * row.get(j).unwrap_or(wanted)).sum()
    };
    let mut rows: Vec<Vec<_>> =
        (0..size).map(|i| (0..=size).map(|j| entry(i, j)).collect()).collect();
    for pivot in 0..size {
        let unit: Vec<_> = rows[pivot].iter().map(|value| value / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&unit).for_each(|(value, unit)| *value -= factor * unit);
        }
        rows[pivot] = unit;
    }
    rows.iter().map(|row| row[size]).collect()
}

/// The error of `taps` over the least possible, for noise coloured by `pole`.
fn excess(taps: &[Vec<f64>; 4], pole: f64) -> f64 {
    let (mut ours, mut least) = (0.0, 0.0);
    for source in 0..2 {
        let equations = equations(source, pole);
        let error = |taps: &[f64]| -> f64 {
            equations.iter().map(|(row, wanted)| (dot(row, taps) - wanted).powi(2)).sum()
        };
        ours += error(&taps[2 * source..][..2].concat());
        least += error(&least_squares(&equations));
    }
    ours / least
}

fn octave<const COLUMNS: usize>(name: &str) -> [Vec<f64>; COLUMNS] {
    let mut lines = include_str!("fixtures/lms.txt").lines();
    let line = lines.find_map(|line| line.strip_prefix(name)).unwrap();
    let values: Vec<f64> = line.split_whitespace().map(|value| value.parse().unwrap()).collect();
    from_fn(|column| values.chunks(values.len() / COLUMNS).nth(column).unwrap().to_vec())
}

fn assert_near(ours: &[Vec<f64>], theirs: &[Vec<f64>]) {
    let (ours, theirs) = (ours.concat(), theirs.concat());
    assert_eq!(ours.len(), theirs.len());
    for (index, (a, b)) in ours.iter().zip(&theirs).enumerate() {
        assert!((a - b).abs() <= 1e-9, "value {index}: {a} for {b}");
    }
}

#[test]
fn lms_agrees_with_octave() {
    let matrix = |name| FilterMatrix::new(octave(name)).unwrap();
    let (delay, mu) = (octave::<1>("delay")[0][0] as usize, octave::<1>("mu")[0][0]);
    let settings = Adaptation { plant: matrix("plant"), delay, mu, ..adaptation(Algorithm::Lms) };
    let (input, [errors]) = (octave("input"), octave("error_energy"));
    for isa in levels() {
        let mut learner = Learner::new(&settings, &matrix("initial"), isa);
        assert_near(&run(&mut learner, &input).unwrap(), &octave::<2>("output"));
        assert_near(&learner.taps(), &octave::<4>("taps"));

        let [frames, level] = learner.curve()[0];
        let heard = input.each_ref().map(|channel| &channel[..frames as usize - delay]);
        let target = dot(heard[0], heard[0]) + dot(heard[1], heard[1]);
        let expected = 10.0 * (errors[..frames as usize].iter().sum::<f64>() / target).log10();
        assert!((level - expected).abs() < 1e-9, "{level} dB for {expected}");
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn every_rule_approaches_least_squares() {
    for &algorithm in Algorithm::ALL {
        for pole in [0.0, 0.8] {
            let mut learner = blank(&adaptation(algorithm), Isa::best());
            run(&mut learner, &noise(120_000, pole)).unwrap();
            let excess = excess(&learner.taps(), pole);
            let allowed = if algorithm == Algorithm::Rls { 1.005 } else { 1.2 };
            assert!((1.0..allowed).contains(&excess), "{algorithm}, pole {pole}: {excess}");
            let curve = learner.curve();
            let last = curve[curve.len() - 1];
            assert!((64..=128).contains(&curve.len()));
            assert_eq!(last[0], 120_000.0);
            assert!(last[1] < -10.0, "{algorithm}: {curve:?}");
        }
    }
}

#[test]
fn neither_cuts_nor_instruction_sets_matter() {
    let (input, mut random) = (noise(330, 0.0), fastrand::Rng::with_seed(1));
    for &algorithm in Algorithm::ALL {
        let mut taps = Vec::new();
        for isa in levels() {
            let [mut whole, mut cut] = from_fn(|_| blank(&adaptation(algorithm), isa));
            let (mut output, mut start) = (Stereo::default(), 0);
            while start < input[0].len() {
                let end = input[0].len().min(start + random.usize(0..90));
                let part = run(&mut cut, &from_fn(|side| input[side][start..end].to_vec()));
                output.iter_mut().zip(part.unwrap()).for_each(|(all, part)| all.extend(part));
                start = end;
            }
            assert_eq!(output, run(&mut whole, &input).unwrap(), "{algorithm}");
            assert_eq!((cut.taps(), cut.curve()), (whole.taps(), whole.curve()), "{algorithm}");
            taps.push(whole.taps());
        }
        taps.iter().for_each(|level| assert_near(level, &taps[0]));
    }
}

#[test]
fn divergence_names_the_setting_and_silences_the_output() {
    let input = noise(2000, 0.0);
    for &algorithm in Algorithm::ALL {
        let settings = Adaptation { mu: 50.0, forgetting: 1e-300, ..adaptation(algorithm) };
        let mut learner = blank(&settings, Isa::best());
        let [mut left, mut right] = input.clone();
        let error = learner.process([&input[0], &input[1]], [&mut left, &mut right]).unwrap_err();
        let option =
            if algorithm == Algorithm::Rls { "forgetting factor " } else { "step size 50:" };
        assert!(error.to_string().starts_with(option), "{error}");
        assert!(left.iter().chain(&right).all(|sample| sample.is_finite()));
        assert_eq!([left[1999], right[1999]], [0.0; 2]);
        assert_eq!(run(&mut learner, &input), Err(error));
    }
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn silence_fades_and_tones_leave_it_able_to_learn() {
    let fade = noise(20_000, 0.0).map(|channel| {
        channel.iter().zip(0..).map(|(sample, n)| sample * (-0.05 * f64::from(n)).exp()).collect()
    });
    let tone = from_fn(|_| (0..20_000).map(|n| (0.1 * f64::from(n)).sin()).collect());
    let broken = [vec![f64::NAN; 50], vec![f64::INFINITY; 50]];
    let silence = from_fn(|_| vec![0.0; 20_000]);
    for &algorithm in Algorithm::ALL {
        let settings = Adaptation { forgetting: 0.998, ..adaptation(algorithm) };
        let mut learner = blank(&settings, Isa::best());
        for input in [&silence, &tone, &broken, &fade] {
            let output = run(&mut learner, input).unwrap().concat();
            assert!(
                output.iter().all(|&sample| sample == 0.0 || sample.is_normal()),
                "{algorithm}"
            );
        }
        let before = learner.taps();
        run(&mut learner, &silence).unwrap();
        assert_eq!(learner.taps(), before, "{algorithm}");
        run(&mut learner, &noise(40_000, 0.0)).unwrap();
        let excess = excess(&learner.taps(), 0.0);
        assert!(excess < 1.2, "{algorithm}: {excess}");
        assert!(learner.curve().iter().all(|point| point[1].is_finite()), "{algorithm}");
    }
}
