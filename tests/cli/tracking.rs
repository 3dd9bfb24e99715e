//! `--track` in `xtc process` and `xtc render`. `scripts/check-tracking` plays it to a listener.

use crate::signals::*;
use crate::support::*;

fn run(folder: &Folder, line: &str) -> Frames {
    folder.ok(&format!("{line} out.wav --format f32 --force"));
    folder.read_wav("out.wav")
}

fn stereo_tone(seconds: f64) -> Frames {
    tone(seconds).into_iter().map(|[sample]| [sample, 0.0]).collect()
}

#[test]
fn in_the_seat_it_is_the_fixed_filter_and_turned_it_is_the_one_for_the_new_angles() {
    let (folder, ..) = scene(3000);
    folder.write("seat.csv", "time,yaw\n0,0");
    folder.write("turned.csv", "time,yaw\n0,20");
    folder.ok("design -o own.wav --speakers 20");
    folder.ok("design -o other-rate.wav --rate 48000");
    folder.ok("design -o turned.wav --rate 48000 --speakers 10,-50");
    for (tracked, fixed) in [
        ("seat.csv --distance 2", ""),
        ("seat.csv --align none --method race", "--align none --method race"),
        ("turned.csv", "--speakers 10,-50"),
        ("turned.csv --filter own.wav", "--speakers 0,-40"),
        ("turned.csv --filter other-rate.wav", "--filter turned.wav"),
    ] {
        let expected = run(&folder, &format!("process {fixed} in.wav"));
        assert_close(&run(&folder, &format!("process --track {tracked} in.wav")), &expected, 1e-5);
    }
}

#[test]
fn the_nearer_speaker_is_as_late_and_as_quiet_as_the_farther() {
    let (folder, input, taps) = scene(500);
    // Between two speakers 1 m to either side, and 0.07 m is 9 frames at 343 m/s.
    folder.write("poses.csv", "time,y\n0,0.07");
    let line =
        "process --track poses.csv --filter filter.wav --speakers 90 --distance 1 --tail in.wav";
    assert!(folder.ok(&format!("{line} said.wav")).contains("only the speakers' delay and level"));
    let (heard, plain) = (run(&folder, line), convolve(&input, &taps));
    let at = |frame: usize, side: usize| plain.get(frame).map_or(0.0, |it| it[side]);
    let frame = |n: usize| [at(n.wrapping_sub(18), 0) * 0.93 / 1.07, at(n, 1)];
    assert_close(&heard, &(0..heard.len().max(557)).map(frame).collect::<Frames>(), 1e-5);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_new_pose_is_heard_within_20_ms() {
    let folder = Folder::new();
    folder.write_wav("in.wav", &noise::<2>(1, 9000, 0.3), 16);
    folder.write("there.csv", "time,y,yaw\n0,0.2,20");
    folder.write("step.csv", "time,y,yaw\n0,0,0\n0.1,0,0\n0.1,0.2,20");
    let [there, step] =
        ["there", "step"].map(|it| run(&folder, &format!("process --track {it}.csv in.wav")));
    let error: Frames = there.iter().zip(&step).map(|(a, b)| [a[0] - b[0], a[1] - b[1]]).collect();
    let is_off =
        |&at: &usize| energy_db(&error[at..][..88], 0) - energy_db(&there[at..][..88], 0) > -20.0;
    let ms = ((0..8000).rfind(is_off).unwrap() + 1) as f64 / 44.1 - 100.0;
    println!("within -20 dB of the new pose's output after {ms:.1} ms");
    assert!((0.0..20.0).contains(&ms), "{ms} ms");
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_tracker_that_moves_in_steps_makes_no_clicks() {
    let folder = Folder::new();
    folder.write_wav("in.wav", &stereo_tone(1.0), 0);
    folder.write_wav("tone.wav", &tone(1.0), 0);
    folder.write("scene.toml", "version = 1\n[[source]]\nfile = 'tone.wav'\npath = [{ y = 1 }]");
    // 60 steps a second, at 40 cm and 40 degrees a second.
    let row = |step: i32, tick: i32| {
        let share = f64::from(step) / 60.0 - 0.5;
        format!("{},{},{}\n", f64::from(tick) / 60.0, 0.4 * share, 40.0 * share)
    };
    let rows: String = (0..60).map(|step| row(step, step) + &row(step, step + 1)).collect();
    folder.write("poses.csv", format!("time,y,yaw\n{rows}"));
    for line in ["process in.wav", "render tone.wav", "render scene.toml"] {
        let db = stray_db(&run(&folder, &format!("{line} --track poses.csv"))[2000..42_000]);
        println!("{line}: {db:.1} dB");
        assert!(db < -75.0, "{line}: {db} dB");
    }
}

#[test]
fn sources_stay_in_the_room_as_the_head_moves() {
    let folder = Folder::new();
    folder.write_wav("click.wav", &impulse::<1>(0), 16);
    folder.write_wav("surround.wav", &impulse::<6>(0), 16);
    folder.write(
        "scene.toml",
        "version = 1\n[[source]]\nfile = 'click.wav'\npath = [{ x = 1.4, y = 0.5 }]",
    );
    let wand = "time,y,yaw,wand_x,wand_y,wand_z\n0,0.5,40,0,1.9,0";
    for (source, poses, place) in [
        ("click.wav --azimuth 10", "time,yaw\n0,40", "--azimuth -30"),
        ("click.wav", "time,x,pitch\n0,0.7,20", "--elevation -20 --distance 0.7"),
        ("click.wav --azimuth 90", "time,roll\n0,30", "--azimuth 90 --elevation -30"),
        ("surround.wav", "time,yaw\n0,-15", "--azimuth 45"),
        ("click.wav --marker wand", wand, "--azimuth 50"),
        ("scene.toml", wand, "--azimuth -40"),
    ] {
        folder.write("poses.csv", poses);
        let heard = run(&folder, &format!("render --for headphones --track poses.csv {source}"));
        assert_close(
            &heard[..600],
            &run(&folder, &format!("render --for headphones {place} click.wav")),
            1e-5,
        );
    }
    folder.write("poses.csv", "time,yaw\n0,20");
    let expected = run(&folder, "render click.wav --azimuth -20 --speakers 10,-50");
    assert_close(&run(&folder, "render click.wav --track poses.csv"), &expected, 1e-5);
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn a_marker_and_a_listener_each_have_their_doppler() {
    let folder = Folder::new();
    folder.write_wav("tone.wav", &tone(0.1), 0);
    folder.write("scene.toml", include_str!("../fixtures/scenes/v1-marker.toml"));
    // f c / (c - v) for the source, and f (c + v) / c for the listener.
    for (end, expected) in [("0,10", 1061.92), ("30,40", 1058.31)] {
        folder
            .write("poses.csv", format!("time,x,wand_x,wand_y,wand_z\n0,0,40,0,0\n1.5,{end},0,0"));
        let heard = run(&folder, "render scene.toml --for headphones --track poses.csv");
        assert_eq!(heard.len(), 66_150, "the loop lasts as long as the recording");
        let hertz = pitch(&heard[20_000..60_000]);
        assert!((hertz / expected - 1.0).abs() < 1e-4, "{hertz} Hz");
    }
    folder.refused("render scene.toml new.wav", "give --track");
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn no_pose_however_wild_makes_the_output_loud() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(8));
    folder.write_wav("in.wav", &noise::<2>(1, 22_050, 0.1), 16);
    folder.write_wav("tone.wav", &tone(0.1), 0);
    folder.write("scene.toml", include_str!("../fixtures/scenes/v1-marker.toml"));
    let mut row = |step: i32| {
        let cell = |_| {
            format!(",{}", random.choice([0.0, 0.7, 1.212, -3.0, 90.0, 180.0, 5000.0]).unwrap())
        };
        format!("{}{}\n", f64::from(step / 2) / 50.0, (0..9).map(cell).collect::<String>())
    };
    let rows: String = (0..50).map(&mut row).collect();
    folder.write("poses.csv", format!("time,x,y,z,yaw,pitch,roll,wand_x,wand_y,wand_z\n{rows}"));
    for (line, limit) in [
        ("process in.wav", 0.3),
        ("render scene.toml", 3.0),
        ("render tone.wav --marker wand", 3.0),
    ] {
        let heard = run(&folder, &format!("{line} --track poses.csv"));
        assert!(heard.as_flattened().iter().all(|sample| sample.abs() < limit), "{line}");
    }
}

#[test]
fn what_cannot_be_tracked_is_refused() {
    let (folder, ..) = scene(100);
    folder.write("poses.csv", "time,yaw\n0,0");
    for (options, cause) in [
        ("in.wav out.wav --track osc", "is for `xtc live`"),
        ("in.wav out.wav --track none.csv", "none.csv: no such file"),
        ("in.wav out.wav --track poses.csv --exact", "--exact"),
        ("in.wav out.wav --track poses.csv --distance 0", "--distance"),
        ("in.wav out.wav --track poses.csv --filter filter.wav --beta 1", "--beta"),
        ("in.wav out.wav --track-units mm", "--track"),
        ("in.wav out.wav --distance 2", "--spacing"),
        ("in.wav poses.csv --track poses.csv --force", "also an input"),
        ("none.wav out.mp3 --track poses.csv", "cannot write .mp3"),
        (". out --track poses.csv", "not a folder"),
    ] {
        folder.refused(&format!("process {options}"), cause);
    }
}
