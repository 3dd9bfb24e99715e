//! Filters that learn while `xtc process` runs.

use crate::support::*;

/// The error at the ears over the last 2000 frames, against the input 4 frames late.
fn error_db(input: &Frames, speakers: &Frames, plant: &Taps) -> f64 {
    let ears = convolve(speakers, plant);
    let frames = input.len() - 2000..input.len();
    let pairs = frames.flat_map(|n| [0, 1].map(|ear| (ears[n][ear], input[n - 4][ear])));
    let (error, energy) = pairs.fold((0.0, 0.0), |(e, s), (a, b)| (e + (a - b).powi(2), s + b * b));
    10.0 * f64::log10(error / energy)
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn adapting_goes_on_from_a_short_training_and_reports_its_curve() {
    let (folder, input, _) = scene(20_000);
    let plant = vec![[1.0, 0.0, 0.0, 0.875], [0.125, 0.375, 0.25, 0.0]];
    folder.write_wav("plant.wav", &plant, 0);
    folder.write_wav("short.wav", &input[..30], 16);
    let run = "--hrtf plant.wav --method lms --taps 16 --delay 4 --mu 0.01 --train short.wav \
               --align none --format f32";
    folder.ok(&format!("process in.wav fixed.wav {run}"));
    folder.ok(&format!("process in.wav one.wav {run} --adapt --report report.html"));
    folder.ok(&format!("process in.wav two.wav {run} --adapt --workers 4 --block 333"));
    assert!(folder.read("one.wav") == folder.read("two.wav"));
    assert!(error_db(&input, &folder.read_wav("fixed.wav"), &plant) > -6.0);
    assert!(error_db(&input, &folder.read_wav("one.wav"), &plant) < -50.0);
    assert!(
        String::from_utf8(folder.read("report.html")).unwrap().to_lowercase().contains("learning")
    );
}

const TRAIN: &str = "design --method nlms --taps 16 --force --train";

/// `sweep.flac` is ffmpeg's lossless encoding of `sweep.wav`.
fn folder_with_sweeps() -> Folder {
    let folder = Folder::new();
    folder.write("sweep.wav", include_bytes!("../fixtures/formats/sweep.wav"));
    folder.write("sweep.flac", include_bytes!("../fixtures/formats/sweep.flac"));
    folder
}

#[test]
fn training_on_flac_gives_the_taps_of_the_same_audio_in_wav() {
    let folder = folder_with_sweeps();
    folder.ok(&format!("{TRAIN} sweep.wav -o from-wav.wav"));
    folder.ok(&format!("{TRAIN} sweep.flac -o from-flac.wav"));
    let taps: Taps = folder.read_wav("from-flac.wav");
    assert!(taps.iter().flatten().any(|&tap| tap != 0.0));
    assert_eq!(taps, folder.read_wav("from-wav.wav"));
}

#[test]
fn unusable_training_audio_is_refused() {
    let folder = folder_with_sweeps();
    for name in ["sweep.wav", "sweep.flac"] {
        let whole = folder.read(name);
        folder.write("cut", &whole[..whole.len() * 3 / 4]);
        folder.refused(&format!("{TRAIN} cut -o out.wav"), "--train cut: is cut short");
        folder.refused(&format!("{TRAIN} {name} --rate 8000 -o out.wav"), "resample it");
    }
}
