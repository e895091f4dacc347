//! The `sweep` command. Its rows go out as the points are solved, so it does not write through `console`.

use crate::arguments::{Job, Sweep};
use crate::console::{self, Exit, Outcome, STANDARD_STREAM};
use crate::job::Drawing;
use crate::progress::watched;
use adasim::batch::{IfExists, SweepFormat, SweepPlan, SweepSettings};
use std::path::Path;
use std::time::Instant;

pub fn sweep(arguments: &Sweep) -> Outcome {
    let clock = Instant::now();
    let job = &arguments.job;
    let mut options = job.options();
    options.vary.clone_from(&arguments.vary);
    let deck = job.load(&options)?;
    let settings = settings(arguments)?;
    let picture_file = job.picture_file(Drawing::Plots)?;

    let plan = SweepPlan::new(&deck, &settings)?;
    console::say(&plan.messages());
    let summary = watched(|| match &job.out {
        Some(path) if path != Path::new(STANDARD_STREAM) => plan.save(path, if_exists(arguments)),
        _ => plan.write(std::io::stdout()),
    })?;

    if let Some(file) = picture_file {
        file.write(summary.picture())?;
    }
    if job.timing {
        console::say(&format!("{} points in {:.6} s\n", summary.points_run(), clock.elapsed().as_secs_f64()));
    }
    console::say(summary.messages());
    if summary.has_failed() { Err(Exit::Failed) } else { Ok(()) }
}

fn settings(arguments: &Sweep) -> Outcome<SweepSettings> {
    let mut settings = SweepSettings::default();
    settings.format = format(&arguments.job)?;
    settings.trajectories = arguments.trajectories;
    settings.shard = arguments.shard.unwrap_or_default();
    settings.threads = arguments.jobs.map(usize::from);
    Ok(settings)
}

/// The format that `--format` names, or else the one that the ending of the output file asks for.
fn format(job: &Job) -> Outcome<SweepFormat> {
    let ending = job.out.as_ref().and_then(|out| out.extension()?.to_str()).map(str::to_lowercase);
    match (job.format.as_deref(), ending.as_deref()) {
        (Some("json"), _) | (None, Some("json" | "jsonl" | "ndjson")) => Ok(SweepFormat::JsonLines),
        (Some("csv") | None, _) => Ok(SweepFormat::Csv),
        (Some(other), _) => {
            let hint = "use `--format csv`, or `--format json` for JSON Lines";
            Err(console::refuse(&format!("a sweep has no {other}"), hint))
        }
    }
}

fn if_exists(arguments: &Sweep) -> IfExists {
    if arguments.resume {
        IfExists::Resume
    } else if arguments.overwrite {
        IfExists::Overwrite
    } else {
        IfExists::Refuse
    }
}
