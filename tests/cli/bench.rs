//! `xtc bench`. Nothing here depends on how long anything takes.

use crate::support::{Folder, noise, scene};
use serde_json::Value;

fn json(folder: &Folder, options: &str) -> Value {
    let output = folder.run(&format!("bench --json {options}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn the_ladder_has_every_rung_and_its_figures_agree() {
    let results = json(&Folder::new(), "--seconds 0.05");
    assert!(results["version"] == 1 && results["taps"] == 1024 && results["correct"] == true);
    let rows = results["rows"].as_array().unwrap();
    for kernel in ["direct", "fft"] {
        let has = |key: &str, value: Value| {
            rows.iter().any(|row| row["kernel"] == kernel && row[key] == value)
        };
        let cores = std::thread::available_parallelism().unwrap().get().min(256);
        assert!(has("buffers", 1.into()) && has("buffers", 2.into()));
        assert!(has("workers", 1.into()) && has("workers", cores.into()));
        assert!(xtc::Simd::available().iter().all(|level| has("simd", level.name().into())));
    }
    let exact = rows.iter().find(|row| row["exact"] == true).unwrap();
    assert_eq!(exact["error"]["differing_samples"], 0);

    let number = |value: &Value| value.as_f64().unwrap();
    let speed = |row: &Value| 1e3 * number(&row["seconds"]) / number(&row["time_ms"]["median"]);
    let near = |value: &Value, expected: f64| (number(value) / expected - 1.0).abs() < 1e-9;
    for row in &rows[1..] {
        let other = &rows[row["against"].as_u64().unwrap() as usize];
        let settings = ["kernel", "simd", "workers", "buffers", "exact"];
        assert_eq!(settings.iter().filter(|&key| row[key] != other[key]).count(), 1);
        assert!(near(&row["times_real_time"], speed(row)));
        assert!(near(&row["speedup"], speed(row) / speed(&rows[0])));
        assert!(near(&row["step_speedup"], speed(row) / speed(other)));
    }
    let gflops = speed(&rows[0]) * 44_100.0 * 4.0 * 2.0 * 1024.0 / 1e9;
    assert!(near(&rows[0]["share_of_peak"], gflops / number(&results["peaks"][0]["gflops"])));
}

#[test]
fn a_users_audio_and_filter_are_timed_in_their_format() {
    let (folder, input, _) = scene(4410);
    for (bits, format) in [(8, "u8"), (24, "s24"), (32, "s32"), (0, "f32")] {
        folder.write_wav("in.wav", &input, bits);
        let results = json(&folder, "--input in.wav --filter filter.wav");
        assert!(results["format"] == format && results["taps"] == 40 && results["seconds"] == 0.1);
    }
    assert_eq!(json(&folder, "--input in.wav --seconds 0.02")["seconds"], 0.02);
}

#[test]
fn silence_and_clipping_are_not_faults() {
    let (folder, ..) = scene(2000);
    folder.write_wav("silence.wav", &[[0.0; 2]; 2000], 0);
    folder.write_wav("loud.wav", &noise::<4>(3, 40, 50.0), 0);
    for options in ["--input silence.wav --filter filter.wav", "--input in.wav --filter loud.wav"] {
        assert_eq!(json(&folder, options)["correct"], true);
    }
}

#[test]
fn the_report_stands_alone_and_shows_names_as_text() {
    let (folder, ..) = scene(2000);
    folder.write("a&b.wav", folder.read("in.wav"));
    let output = folder.run("bench --input a&b.wav --filter filter.wav --report r.html");
    let table = String::from_utf8(output.stdout).unwrap();
    let page = String::from_utf8(folder.read("r.html")).unwrap();
    assert!(output.status.success() && page.contains("a&amp;b.wav") && page.contains("<svg"));
    assert!(["direct scalar", "FMA peak"].iter().all(|&x| table.contains(x) && page.contains(x)));
    assert!(["src=", "href=", "url(", "<script"].iter().all(|link| !page.contains(link)));
}

#[test]
#[cfg_attr(target_arch = "powerpc64", ignore = "too slow in emulation")]
fn all_three_outputs_name_the_machine_and_compare_with_a_baseline() {
    let (folder, ..) = scene(2000);
    let job = "--input in.wav --filter filter.wav";
    let mut old = json(&folder, job);
    let machine = old["machine"].clone();
    assert_eq!(machine["cores"], std::thread::available_parallelism().unwrap().get());
    old["machine"]["cpu"] = "<Old CPU>".into();
    // Rows are matched by their settings, not by their place.
    old["rows"] = vec![old["rows"][1].clone()].into();
    old["rows"][0]["times_real_time"] = 4.into();
    folder.write("old.json", old.to_string());

    let new = json(&folder, &format!("{job} --baseline old.json"));
    let (rows, speed) = (&new["baseline"]["rows"], &new["rows"][1]["times_real_time"]);
    assert!(new["baseline"]["same_work"] == true && rows[0].is_null() && rows[2].is_null());
    assert_eq!(rows[1]["speedup"], speed.as_f64().unwrap() / 4.0);

    let output = folder.run(&format!("bench {job} --baseline old.json --report r.html"));
    let [table, page] =
        [output.stdout, folder.read("r.html")].map(|it| String::from_utf8(it).unwrap());
    assert!(table.contains("Baseline: <Old CPU>") && page.contains("Baseline: &lt;Old CPU&gt;"));
    for text in [&table, &page] {
        assert!(text.contains(machine["cpu"].as_str().unwrap()) && text.contains("4.00"));
        assert!(text.contains(machine["build"].as_str().unwrap()));
    }

    old["taps"] = 41.into();
    old.as_object_mut().unwrap().remove("machine");
    folder.write("old.json", old.to_string());
    let baseline = &json(&folder, &format!("{job} --baseline old.json"))["baseline"];
    assert!(baseline["same_work"] == false && baseline["machine"].is_null());
}

#[test]
fn bad_requests_are_refused() {
    let (folder, ..) = scene(100);
    folder.write_wav::<2>("empty.wav", &[], 16);
    folder.write_wav("nan.wav", &[[0.0; 2], [f64::NAN, 0.0]], 0);
    for (options, cause) in [
        ("--seconds 0 --report r.html", "--seconds 0"),
        ("--seconds -1", "--seconds -1"),
        ("--seconds nan", "--seconds NaN"),
        ("--seconds 1e9", "at most"),
        ("--input missing.wav", "missing.wav"),
        ("--input empty.wav", "empty.wav: has no audio"),
        ("--input nan.wav", "nan.wav: frame 1"),
        ("--baseline in.wav", "in.wav: is not the output of xtc bench --json"),
        ("--baseline in.wav --report in.wav --force", "also an input"),
        ("--report in.wav", "--force"),
        ("--report -", "name a file"),
        ("--filter filter.wav --report filter.wav --force", "also an input"),
    ] {
        folder.refused(&format!("bench {options}"), cause);
    }
}
