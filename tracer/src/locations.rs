use std::panic::Location;
use std::sync::Arc;

use aram_traces::{Batch, Site, SiteId, SourceFile};
use foldhash::HashMap;

/// The place in the source that reads or writes an array.
pub(crate) type Caller = &'static Location<'static>;

/// Gives each line of source a site.
#[derive(Default)]
pub(crate) struct Locations {
    /// Quick, but one line may be at several addresses, in a way that differs between builds.
    by_address: HashMap<usize, SiteId>,
    by_line: HashMap<(&'static str, u32), SiteId>,
    files: HashMap<&'static str, Arc<SourceFile>>,
}

impl Locations {
    /// A new site is defined in `batch`.
    pub(crate) fn site_of(&mut self, caller: Caller, batch: &mut Batch) -> SiteId {
        *self.by_address.entry(std::ptr::from_ref(caller).addr()).or_insert_with(|| {
            let (name, next) = (caller.file(), self.by_line.len() as SiteId + 1);
            *self.by_line.entry((name, caller.line())).or_insert_with(|| {
                let file = self.files.entry(name).or_insert_with(|| source_file(name).into());
                let mut site = Site::default();
                (site.file, site.line) = (Some(file.clone()), caller.line());
                batch.define(site);
                next
            })
        })
    }
}

/// The compiler's name for a file is relative to where it ran. That is taken to be here.
fn source_file(name: &str) -> SourceFile {
    let built = std::env::current_exe().and_then(|program| program.metadata()?.modified());
    match (std::fs::canonicalize(name), built) {
        (Ok(path), Ok(built)) => SourceFile::new(name, path.to_string_lossy()).as_compiled(built),
        _ => SourceFile::new(name, name),
    }
}
