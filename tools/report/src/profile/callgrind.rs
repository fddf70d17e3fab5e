//! The profile format of Callgrind, which `callgrind_annotate` and KCachegrind read.

use std::collections::HashMap;
use std::io::{self, Write};

use aram_traces::text::printable;
use aram_traces::{Site, SiteId};
use indexmap::{IndexMap, IndexSet};

use super::{Profile, Tally};

/// The readers count in 64 bits.
const LARGEST_COST: f64 = 9e18;
const UNKNOWN: &str = "???";

/// A function's own counts at a line of a file, or those of its calls from there.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Place {
    function: usize,
    file: usize,
    line: u32,
    callee: Option<usize>,
}

/// The format names each function and file once, and then by its number.
#[derive(Default)]
struct Names {
    all: IndexSet<String>,
    is_written: Vec<bool>,
}

impl Names {
    fn number(&mut self, name: &str) -> usize {
        self.all.get_index_of(name).unwrap_or_else(|| self.all.insert_full(name.to_owned()).0)
    }

    fn mention(&mut self, number: usize) -> String {
        self.is_written.resize(self.all.len(), false);
        match std::mem::replace(&mut self.is_written[number], true) {
            true => format!("({})", number + 1),
            false => format!("({}) {}", number + 1, printable(&self.all[number])),
        }
    }
}

#[derive(Default)]
struct Contents {
    functions: Names,
    files: Names,
    /// By function: its lowest instruction, and that one's file.
    homes: HashMap<usize, (u64, usize)>,
    of_site: HashMap<SiteId, Place>,
    tallies: IndexMap<Place, Tally>,
    /// A call's own access is the write of its return address.
    calls: HashMap<Place, u64>,
}

impl Contents {
    fn gather(profile: Profile) -> Self {
        let (mut contents, mut accesses) = (Self::default(), HashMap::<SiteId, u64>::new());
        profile
            .0
            .shares()
            .for_each(|share| *accesses.entry(share.site).or_default() += share.accesses);
        for share in profile.0.shares() {
            let sites = Vec::from_iter(profile.0.stack(share.site));
            let places = Vec::from_iter(sites.iter().map(|&site| contents.place(profile, site)));
            *contents.tallies.entry(places[0]).or_default() += (&share).into();
            for (caller, pair) in sites[1..].iter().zip(places.windows(2)) {
                let call = Place { callee: Some(pair[0].function), ..pair[1] };
                *contents.tallies.entry(call).or_default() += (&share).into();
                *contents.calls.entry(call).or_default() += accesses.remove(caller).unwrap_or(0);
            }
        }
        contents.tallies.sort_unstable_keys();
        contents
    }

    fn place(&mut self, profile: Profile, number: SiteId) -> Place {
        *self.of_site.entry(number).or_insert_with(|| {
            let nowhere = Site::default();
            let site = profile.0.site(number).unwrap_or(&nowhere);
            // As in Callgrind, a function inside itself is another, or its cost would count twice.
            let name = profile.function_of(number);
            let depth = profile.0.stack(number).filter(|&s| profile.function_of(s) == name).count();
            let name = if depth > 1 { format!("{name}'{depth}") } else { name };
            let function = self.functions.number(&name);
            let file = self.files.number(site.file.as_ref().map_or(UNKNOWN, |file| &file.path));
            let own = (site.instruction.unwrap_or(0), file);
            self.homes.entry(function).and_modify(|home| *home = own.min(*home)).or_insert(own);
            Place { function, file, line: site.line, callee: None }
        })
    }
}

impl Profile<'_> {
    /// Writes it for `callgrind_annotate` and KCachegrind, with the events Q, RT, WT and Accesses.
    /// They take whole numbers, so Q is rounded, in a way that keeps its total.
    pub fn write_callgrind(self, output: &mut dyn Write) -> io::Result<()> {
        let (total, omega) = (&self.0.total, self.omega());
        if total.cost > LARGEST_COST {
            return Err(io::Error::other(
                "the cost is too large for Callgrind's format: lower --omega",
            ));
        }
        // The cost of the writes, exact for a whole ω.
        let written = |writes: u64| match omega.fract() == 0.0 {
            true => omega as u64 * writes,
            false => (omega * writes as f64).round() as u64,
        };
        let events = |tally: Tally, earlier_writes: u64| {
            let Tally { accesses, read_transfers: reads, write_transfers: writes, .. } = tally;
            let cost = reads + written(earlier_writes + writes) - written(earlier_writes);
            format!("{cost} {reads} {writes} {accesses}")
        };
        writeln!(
            output,
            "# callgrind format\nversion: 1\ncreator: aram {}",
            env!("CARGO_PKG_VERSION")
        )?;
        writeln!(output, "cmd: {}\ndesc: Cache: {}", printable(&total.source), self.setting())?;
        writeln!(output, "positions: line\nevent: Q : Cost\nevent: RT : Read transfers")?;
        writeln!(output, "event: WT : Write transfers\nevents: Q RT WT Accesses")?;
        writeln!(output, "summary: {}", events(total.into(), 0))?;

        let Contents { mut functions, mut files, homes, tallies, calls, .. } =
            Contents::gather(self);
        let (mut function, mut file, mut writes) = (None, 0, 0);
        for (place, tally) in tallies {
            if function.replace(place.function) != Some(place.function) {
                file = homes[&place.function].1;
                writeln!(
                    output,
                    "\nfl={}\nfn={}",
                    files.mention(file),
                    functions.mention(place.function)
                )?;
            }
            if std::mem::replace(&mut file, place.file) != place.file {
                writeln!(output, "fi={}", files.mention(file))?;
            }
            if let Some(callee) = place.callee {
                // callgrind_annotate shortens a file's path everywhere but here.
                if homes[&callee].1 != file {
                    writeln!(output, "cfi={}", files.mention(homes[&callee].1))?;
                }
                writeln!(output, "cfn={}", functions.mention(callee))?;
                writeln!(
                    output,
                    "calls={} 0\n{} {}",
                    calls[&place].max(1),
                    place.line,
                    events(tally, 0)
                )?;
            } else {
                writeln!(output, "{} {}", place.line, events(tally, writes))?;
                writes += tally.write_transfers;
            }
        }
        writeln!(output, "\ntotals: {}", events(total.into(), 0))
    }
}
