//! `xtc process`.

mod folder;
mod tracked;

use crate::analyze;
use crate::design_args::DesignArgs;
use crate::engine_args::{EngineArgs, choice};
use crate::failure::Failure;
use crate::filter_args::FilterArgs;
use crate::terminal::{self, Meter};
use crate::track_args::TrackArgs;
use std::path::PathBuf;
use xtc::{
    Align, BackendKind, Filter, Gain, Input, ProcessOptions, Processor, RawPcm, Report,
    SampleFormat,
};
use xtc_files::Output;
use xtc_host::folder::Gapless;

// A tracked filter changes as it plays, so it runs in order on one thread and has no reference.
#[derive(clap::Args)]
#[command(mut_arg("track", |arg| arg.conflicts_with_all(["exact", "adapt", "report", "kernel", "simd", "backend"])))]
pub struct Args {
    /// Audio file, folder of them, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// WAV or FLAC file, folder, or - for WAV on standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,

    /// The input is headerless little-endian PCM, such as s16,44100,2
    #[arg(long, value_name = "FORMAT,RATE,CHANNELS")]
    raw: Option<RawPcm>,

    /// Output samples [default: the input's]
    #[arg(long, value_parser = choice::<SampleFormat>(SampleFormat::NAMES))]
    format: Option<SampleFormat>,

    /// Gain after the filter; auto is 0 dB unless integer output would clip, and then lowers the
    /// whole file
    #[arg(long, value_name = "DB|auto", default_value = "auto", allow_hyphen_values = true)]
    gain: Gain,

    /// auto removes the delay that the filter declares; none is plain causal filtering
    #[arg(long, default_value_t, value_parser = choice::<Align>(Align::NAMES))]
    align: Align,

    /// Keep the filter's ring-out too
    #[arg(long)]
    tail: bool,

    /// Which songs of a folder are filtered as one stream: auto joins consecutive tracks of an
    /// album by their tags, unless --exact is given
    #[arg(long, default_value_t, value_parser = choice::<Gapless>(Gapless::NAMES))]
    gapless: Gapless,

    /// Equal the double-precision Matlab reference bit for bit
    #[arg(long)]
    exact: bool,

    /// Add repeatable triangular dither to integer output
    #[arg(long)]
    dither: bool,

    /// With an adaptive --method, go on learning from the audio
    #[arg(long)]
    adapt: bool,

    /// Also write an HTML page on the filter; with --adapt, as it ends and how it learnt
    #[arg(long, value_name = "R.html")]
    report: Option<PathBuf>,

    /// Replace an existing output (never an input)
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    filter: FilterArgs,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    track: TrackArgs,
}

impl Args {
    fn filter(&self, rate: u32) -> Result<Filter, Failure> {
        if self.exact { self.filter.unresampled(rate) } else { self.filter.filter(rate) }
    }

    fn open(&self) -> Result<Input, xtc::FileError> {
        self.raw.map_or_else(|| Input::open(&self.input), |raw| Input::open_raw(&self.input, raw))
    }

    fn options(&self) -> ProcessOptions {
        let mut options = ProcessOptions::default();
        options.format = self.format;
        options.gain = self.gain;
        options.align = self.align;
        options.tail = self.tail;
        options.exact = self.exact;
        options.adapt = self.adapt;
        options.dither = self.dither;
        options.force = self.force;
        options.engine = self.engine.options();
        options
    }
}

pub fn run(args: &Args) -> Result<(), Failure> {
    if args.input.is_dir() {
        return folder::run(args);
    }
    if args.track.is_given() {
        return tracked::run(args);
    }
    xtc_files::refuse_to_replace(&args.output, &args.filter.files())?;
    if let Some(report) = &args.report {
        xtc_files::refuse_same_outputs(&[&args.output, report])?;
    }
    let inputs = [&args.filter.files()[..], &[&args.input]].concat();
    let page =
        args.report.as_ref().map(|path| Output::create(path, args.force, &inputs)).transpose()?;
    let input = args.open()?;
    let filter = args.filter(input.rate())?;
    let mut meter = Meter::new();
    let report = Processor::new(&filter, &args.options())
        .with_progress(move |progress| meter.update(progress.done, progress.total))
        .write_file(input, &args.output)?;
    if let Some(page) = page {
        let filter = report.adapted.as_ref().unwrap_or(&filter);
        let options = match args.filter.design_options()? {
            None => DesignArgs::of_filter(filter).map(|args| args.options()).transpose()?,
            given => given,
        };
        let name = args.output.display().to_string();
        page.finish_with(analyze::page(&name, filter, &options.unwrap_or_default())?.as_bytes())?;
    }
    terminal::warn(&report.warnings);
    terminal::say(&format!("{}: {}", args.output.display(), summary(&report, args.gain)));
    Ok(())
}

pub fn levels(report: &Report, gain: Gain) -> String {
    let Report { gain_db, clipped, peak, .. } = *report;
    let level = match (clipped, gain) {
        (1.., _) => format!(", {clipped} samples clipped (lower --gain, or use --format f32)"),
        (0, Gain::Auto) if gain_db < 0.0 => " (lowered so that nothing clips)".into(),
        _ => String::new(),
    };
    format!("peak {:.2} dBFS, gain {gain_db:.2} dB{level}", 20.0 * peak.log10())
}

fn summary(report: &Report, gain: Gain) -> String {
    let (engine, seconds, elapsed) =
        (report.engine, report.seconds(), report.elapsed.as_secs_f64());
    format!(
        "{seconds:.1} s in {elapsed:.3} s, {:.0}x real time ({} {} x{}), {}",
        seconds / elapsed,
        engine.kernel,
        if engine.backend == BackendKind::Threads {
            engine.simd.name()
        } else {
            engine.backend.name()
        },
        engine.workers,
        levels(report, gain),
    )
}
