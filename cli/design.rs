//! `xtc design`.

use crate::design_args::{self, DesignArgs};
use crate::failure::Failure;
use crate::terminal;
use std::path::PathBuf;
use xtc_files::{Output, encode_filter};

#[derive(clap::Args)]
pub struct Args {
    /// Filter file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Sample rate of the audio that it is for
    #[arg(long, value_name = "HZ", default_value_t = 44_100, allow_negative_numbers = true)]
    rate: u32,

    /// Replace an existing file
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    design: DesignArgs,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let output = Output::create(&args.output, args.force, &args.design.files())?;
    let design = design_args::design(&args.design.options()?, args.rate)?;
    output.finish_with(&encode_filter(&design.filter))?;
    terminal::warn(&design.notes);
    let (kind, other) =
        if design.filter.denominator().is_some() { ("JSON", "wav") } else { ("WAV", "json") };
    if args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(other)) {
        terminal::warn(&[format!("this method's filter file is {kind}, whatever its name says")]);
    }
    terminal::say(&format!("{}: {}", args.output.display(), design.filter.design()));
    Ok(())
}
