//! What the views of one setting's cost share: `annotate`, `--flamegraph` and `--callgrind`.

use std::path::{Path, PathBuf};

use aram_driver::{Error, Result};
use aram_replay::{Measurement, Sweep};
use aram_report::Profile;
use aram_traces::OutputFile;

use crate::outputs::Outputs;

/// Refuses a sweep that has more than `what` can show. Of several ω it takes the first.
pub(crate) fn check_one_setting(sweep: &Sweep, sources: usize, what: &str) -> Result<()> {
    match sweep.settings().saturating_mul(sources) {
        1 => Ok(()),
        many => Err(Error::Usage(format!(
            "{what} shows one source under one policy and geometry, but there are {many}"
        ))),
    }
}

/// Starts the file of `flag`, if that is given.
pub(crate) fn open(
    outputs: &mut Outputs,
    (path, flag): (Option<&Path>, &str),
    sweep: &Sweep,
    sources: usize,
) -> Result<Option<OutputFile>> {
    let open = |path: &Path| {
        if path.as_os_str() == "-" {
            return Err(Error::Usage(format!("{flag} cannot go to standard output")));
        }
        check_one_setting(sweep, sources, flag).and_then(|()| outputs.open(path, flag))
    };
    path.map(open).transpose()
}

pub(crate) fn of<'a>(measurement: &'a Measurement, what: &str) -> Result<Profile<'a>> {
    let policy = &measurement.total.policy;
    if measurement.total.objects.is_some() {
        return Err(Error::Usage(format!("{what} is not defined with --objects")));
    }
    Profile::of(measurement)
        .ok_or_else(|| Error::Usage(format!("{what} needs an online policy, but {policy} is not")))
}

pub(crate) fn folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("expected a folder")
}
