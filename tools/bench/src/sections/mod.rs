mod accuracy;
mod import;
mod jobs;
mod objects;
mod programs;
mod recording;
mod scaling;
mod speed;
mod studies;
mod systems;

use crate::bench::Bench;

type Section = (&'static str, fn(&Bench) -> anyhow::Result<()>);

pub const SECTIONS: &[Section] = &[
    // First, since a child's peak memory starts from this process's.
    ("memory", scaling::memory),
    ("addresses", scaling::addresses),
    ("objects", objects::objects),
    ("curve-names", studies::names),
    ("programs", programs::record),
    ("released", programs::released),
    ("stacks", programs::stacks),
    ("applications", programs::applications),
    ("blame", programs::blame),
    ("libraries", programs::libraries),
    ("blocks", programs::blocks),
    ("real", jobs::real),
    ("made-up", jobs::made_up),
    ("systems", systems::levels),
    ("write-backs", systems::write_backs),
    ("sharing", jobs::sharing),
    ("vectors", jobs::vectors),
    ("names", scaling::names),
    ("diffs", scaling::diffs),
    ("curves", studies::curves),
    ("every", studies::every),
    ("policies", speed::policies),
    ("ways", speed::ways),
    ("python", speed::python),
    ("sweep", scaling::sweep),
    ("cache-size", scaling::cache_size),
    ("long", scaling::long),
    ("record", recording::time),
    ("indexing", recording::indexing),
    ("size", recording::size),
    ("import", import::import),
    ("study", studies::policies),
    ("offline", accuracy::offline),
    ("sample", accuracy::sample),
];
