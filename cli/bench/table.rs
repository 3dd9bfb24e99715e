//! The results in words and columns, for the terminal and the page alike.

use super::Document;
use xtc_host::timing::{Results, Row};
use xtc_report::Column::{Number, Text};
use xtc_report::Table;

pub fn text(Document { results, machine, baseline, .. }: &Document) -> String {
    let (table, notes) = (table(results).text(), notes(results).join("\n"));
    let comparison = baseline.as_ref().map_or(String::new(), |baseline| {
        format!("\n{}\n\n{}", baseline.summary(), baseline.table(results).text())
    });
    format!("{}\n{machine}.\n\n{table}\n{notes}\n{comparison}", summary(results))
}

pub fn summary(results: &Results) -> String {
    let Results { seconds, rate, format, taps, runs, .. } = *results;
    let method = match results.simulated {
        true => "SIMULATED time at 3.2 GHz, of the SPEs alone".into(),
        false => format!("in memory; the median of {runs} runs"),
    };
    format!(
        "{} s of stereo at {rate} Hz through {taps} taps to {format}, {method}.",
        figure(seconds)
    )
}

pub fn notes(results: &Results) -> Vec<String> {
    let peaks = results.peaks.iter().map(|peak| format!("{} {}", peak.simd, figure(peak.gflops)));
    let peaks = peaks.collect::<Vec<_>>().join(", ");
    let mut notes = vec![match peaks.is_empty() {
        true => "An SPE's peak is 25.6 GFLOP/s.".into(),
        false => format!("FMA peak of one core, in GFLOP/s: {peaks}."),
    }];
    if results.rows.iter().any(|row| row.seconds < results.seconds) {
        notes.push("* A slow row filters only the start of the audio; compare speeds.".into());
    }
    if results.rows.iter().any(|row| row.step_doubtful == Some(true)) {
        notes.push(
            "? The spread is too wide to trust this step: the two rows' runs overlap.".into(),
        );
    }
    notes
}

/// Names the rows whose output is wrong, if there are any.
pub fn failure_message(results: &Results) -> Option<String> {
    let wrong = (1..).zip(&results.rows).filter(|(_, row)| !row.error.correct);
    let wrong: Vec<_> = wrong.map(|(number, _)| format!("row {number}")).collect();
    (!wrong.is_empty()).then(|| {
        format!("wrong output in {}; do not use those settings on this machine", wrong.join(", "))
    })
}

/// The settings, with the usual ones left unsaid.
pub fn name(row: &Row) -> String {
    let processor = if row.backend == "threads" { row.simd } else { row.backend };
    let mut name = format!("{} {processor}", if row.exact { "exact" } else { row.kernel });
    if row.workers > 1 {
        name += &format!(", {} workers", row.workers);
    }
    if row.buffers == 1 {
        name += ", 1 buffer";
    }
    name
}

/// Three significant digits, or the whole number.
pub fn figure(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

pub fn table(results: &Results) -> Table {
    let columns = [
        Number("#"),
        Text("settings"),
        Number("audio s"),
        Number("time ms"),
        Number("spread"),
        Number("x real time"),
        Number("speed-up"),
        Number("step"),
        Number("block/deadline ms"),
        Number("of peak"),
        Text("error"),
    ];
    let cells = |(number, row): (usize, &Row)| {
        let time = row.time_ms;
        let step = row.step_speedup.zip(row.against);
        let doubt = if row.step_doubtful == Some(true) { "?" } else { "" };
        [
            number.to_string(),
            name(row),
            format!(
                "{}{}",
                if row.seconds < results.seconds { "*" } else { "" },
                figure(row.seconds)
            ),
            figure(time.median),
            format!("{:.0}%", 100.0 * (time.max - time.min) / time.median),
            figure(row.times_real_time),
            figure(row.speedup),
            step.map_or("-".into(), |(step, other)| format!("{doubt}{step:.2} x #{}", other + 1)),
            format!("{:.2}/{}", row.slowest_block_ms, figure(row.deadline_ms)),
            row.share_of_peak.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share)),
            error(row),
        ]
    };
    Table::new(columns, (1..).zip(&results.rows).map(cells))
}

fn error(row: &Row) -> String {
    match (row.error.correct, row.error.db) {
        (true, None) => "none".into(),
        (true, Some(db)) => format!("{db:.0} dB"),
        (false, _) => format!("WRONG by {:.1e}", row.error.largest),
    }
}
