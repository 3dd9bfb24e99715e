//! Every method through the command, and recursive filters in the engine.

use crate::support::*;

const IIR: &str = include_str!("../fixtures/filter-iir-v1.json");

/// The fixture's difference equation, run on for `extra` frames of silence.
fn recursion(input: &[[f64; 2]], extra: usize) -> Frames {
    let numerators = [[0.1, 0.0, 0.02, 0.15], [0.2, -0.07, -0.11, 0.1], [-0.05, 0.03, 0.0, 0.04]];
    let mut output = convolve(input, &numerators);
    output.resize(input.len() + extra, [0.0; 2]);
    for frame in 0..output.len() {
        for (lag, a) in
            [(1, -0.9), (2, 0.4), (3, -0.1)].into_iter().filter(|&(lag, _)| lag <= frame)
        {
            output[frame] = [0, 1].map(|side| output[frame][side] - a * output[frame - lag][side]);
        }
    }
    output
}

#[test]
fn a_version_1_recursive_filter_runs_as_its_difference_equation() {
    let (folder, input, _) = scene(5000);
    folder.write("f.json", format!("\u{FEFF}{}", IIR.replace('\n', "\r\n")));
    let run = "--filter f.json --format f64 --force";
    folder.ok(&format!("process in.wav out.wav {run}"));
    assert_close(&folder.read_wav("out.wav"), &recursion(&input, 1)[1..], 1e-14);
    for simd in xtc::Simd::available() {
        folder.ok(&format!("process in.wav cut.wav {run} --simd {simd} --workers 5 --block 37"));
        assert!(folder.read("cut.wav") == folder.read("out.wav"));
    }
    folder.ok(&format!("process in.wav out.wav {run} --tail --align none"));
    let rung_out = folder.read_wav::<2>("out.wav");
    assert_close(&rung_out, &recursion(&input, rung_out.len() - 5000), 1e-14);
    assert!(rung_out.len() > 5020);
    assert!(rung_out.last().unwrap().iter().all(|x| x.abs() < 1e-9));
}

#[test]
fn bad_recursive_filters_and_options_are_refused() {
    let (folder, _, _) = scene(10);
    for (from, to, cause) in [
        ("-0.9", "-1.9", "unstable"),
        ("[1.0,", "[2.0,", "start with 1"),
        ("\"version\": 1", "\"version\": 2", "update xtc"),
        ("[0.1, 0.2,", "[0.1,", "equally long"),
        ("\"rr\"", "\"r\"", "missing field `rr`"),
    ] {
        folder.write("f.json", IIR.replace(from, to));
        folder.refused("process in.wav out.wav --filter f.json", cause);
    }
    for (options, cause) in [
        ("--method race --backend spe-sim", "--backend"),
        ("--method race --taps 100", "not used"),
        ("--method exact-inverse --beta 0.1", "not used"),
        ("--method least-squares --taps 4097", "4096"),
        ("--method rls --mu 0.1", "not used"),
        ("--method lms --taps 32 --mu 100", "--mu"),
        ("--method lms --train filter.wav", "stereo"),
        ("--adapt", "--method lms"),
    ] {
        folder.refused(&format!("process in.wav out.wav {options}"), cause);
    }
}

fn survives_its_file(methods: &[&str]) {
    let (folder, _, _) = scene(2000);
    for method in methods {
        folder.ok(&format!("design -o first --force --speakers 25,-15 --method {method}"));
        let filter = xtc::load_filter(folder.path("first")).unwrap();
        folder.ok(&format!("design -o second --force {}", filter.design()));
        assert!(folder.read("first") == folder.read("second"), "{method}");
        folder.ok("process in.wav loaded.wav --force --filter first");
        folder.ok(&format!(
            "process in.wav designed.wav --force --speakers 25,-15 --method {method}"
        ));
        assert!(folder.read("loaded.wav") == folder.read("designed.wav"), "{method}");
        assert!(
            folder.read_wav::<2>("loaded.wav").iter().any(|frame| frame[0].abs() > 1e-3),
            "{method}"
        );
    }
}

#[test]
fn the_quick_methods_survive_their_files() {
    survives_its_file(&["race", "exact-inverse --taps 256", "least-squares --taps 25"]);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn the_other_methods_survive_their_files() {
    survives_its_file(&[
        "matrix-inverse --taps 50 --domain frequency",
        "matrix-inverse-iir --taps 50",
        "common-pole --taps 50 --head-turn 5",
        "lms --taps 64 --train in.wav",
        "nlms --taps 64 --train in.wav",
        "flms --taps 64 --train in.wav",
        "rls --taps 16 --train in.wav",
    ]);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn the_exact_inverse_leaves_no_crosstalk_in_any_bin() {
    let folder = Folder::new();
    let plant: Taps = noise(8, 6, 0.5);
    folder.write_wav("plant.wav", &plant, 0);
    folder.ok("design -o f.wav --hrtf plant.wav --method exact-inverse --taps 64");
    let filter = folder.read_wav::<4>("f.wav");
    for input in 0..2 {
        let speakers: Frames =
            filter.iter().map(|tap| [tap[2 * input], tap[2 * input + 1]]).collect();
        let (mut wrapped, mut impulse) = ([[0.0; 2]; 64], [[0.0; 2]; 64]);
        for (frame, ears) in convolve(&speakers, &plant).into_iter().enumerate() {
            wrapped[frame % 64] = [0, 1].map(|ear| wrapped[frame % 64][ear] + ears[ear]);
        }
        impulse[32][input] = 1.0;
        assert_close(&wrapped, &impulse, 1e-5);
    }
}
