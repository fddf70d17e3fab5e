//! Tells a trace's format from its content and its name, or refuses to.
//!
//! Every text format's own parser reads the first lines. Of those that recognise the most, the one
//! in which the values make [sense](super::sense) wins.

use std::path::Path;

use super::formats::csv;
use super::prose::{is_filler, is_title, significant_lines};
use super::records::{Fault, Records};
use super::sense::Sense;
use super::text_source::{SAMPLE_BYTES, Seen};
use super::{Format, Reader, formats, table};
use crate::text::stream::Stream;
use crate::text::{self, Lines, SEPARATORS, Splitter};
use crate::{Error, OpenOptions, Result};

/// A parser gives up once its bad lines outnumber its good ones by this many.
const HOPELESS: usize = 100;
const GLANCE_BYTES: usize = 8 << 10;

/// The format of a binary trace, by its first bytes or else by its name. `None` for a text.
pub(super) fn binary_format(stream: &mut Stream) -> Result<Option<&'static Format>> {
    let name = stream.name().to_owned();
    let head = stream.peek(1024)?;
    let is_marked = |format: &&Format| matches!(format.reader, Reader::Binary(own) if own.is_marked.is_some_and(|is_marked| is_marked(head)));
    let binary = || formats().iter().filter(|format| matches!(format.reader, Reader::Binary(_)));
    let named = Vec::from_iter(binary().filter(|format| is_named(format, &name)));
    let cause = match (binary().find(is_marked), &named[..]) {
        (Some(format), _) => return Ok(Some(format)),
        _ if text::is_text(head) => return Ok(None),
        (None, &[format]) => return Ok(Some(format)),
        _ if head.starts_with(b"\x7fELF") => {
            format!(
                "this is a program, and no trace; to trace it, put it after --, as in: aram info -- {}",
                argument(&name)
            )
        }
        _ => format!(
            "not a .aram file and not text; some binary traces have no magic number, so name its \
             format: --from {}",
            alternatives(binary().filter(
                |format| matches!(format.reader, Reader::Binary(own) if own.is_marked.is_none())
            ))
        ),
    };
    Err(Error::unreadable(&name, cause))
}

pub(super) fn text_format(lines: &mut Lines, options: &OpenOptions) -> Result<&'static Format> {
    let name = lines.name().to_owned();
    let sample = lines.peek(SAMPLE_BYTES)?;
    if options.address_column.is_some() || options.id_column.is_some() {
        return Ok(&csv::FORMAT);
    }
    let fit = |format: &'static Format| {
        let Reader::Text(text) = format.reader else { return None };
        let score = score(format, sample, options)?;
        Some((format, score, (text.sense)(sample))).filter(|fit| fit.2 != Sense::Never)
    };
    let mut fitting = Vec::from_iter(formats().iter().filter_map(fit));
    let is_csv = |format: &Format| format.name == csv::FORMAT.name;
    // A known header tells more than a table's usual names do, unless flags describe the table.
    let takes_flags =
        |format: &Format| options.format_flags().all(|flag| format.flags.contains(&flag));
    fitting.retain(|&(format, _, sense)| sense != Sense::ByHeader || takes_flags(format));
    if fitting.iter().any(|&(_, _, sense)| sense == Sense::ByHeader) {
        fitting.retain(|&(_, _, sense)| sense == Sense::ByHeader);
    }
    if fitting.iter().any(|(format, ..)| is_named(format, &name) && !is_csv(format)) {
        fitting.retain(|(format, ..)| is_named(format, &name));
        fitting.iter_mut().for_each(|(_, _, sense)| *sense = Sense::Yes);
    }
    let best = fitting.iter().map(|&(_, score, _)| score).max();
    fitting.retain(|&(_, score, _)| Some(score) == best);
    let (likely, unlikely): (Vec<_>, Vec<_>) =
        fitting.iter().partition(|(_, _, sense)| *sense > Sense::No);
    let cause = match likely[..] {
        [&(format, _, Sense::Yes | Sense::ByHeader)] => return Ok(format),
        [] if unlikely.is_empty() => {
            // That format's parser can say best what is wrong.
            let is_text = |format: &&Format| matches!(format.reader, Reader::Text(_));
            let named = formats().iter().filter(is_text).find(|format| is_named(format, &name));
            match named.or(table::has_header(sample, options).then_some(&csv::FORMAT)) {
                Some(format) => return Ok(format),
                None => nothing_fits(&name, sample),
            }
        }
        _ => {
            let [likely, unlikely] =
                [likely, unlikely].map(|some| Vec::from_iter(some.iter().map(|fit| fit.0)));
            undecided(&name, &likely, &unlikely)
        }
    };
    Err(Error::unreadable(&name, cause))
}

/// How many lines of `sample` are signs of `format`, unless most of them are not.
fn score(format: &Format, sample: &[u8], options: &OpenOptions) -> Option<usize> {
    // Starting a table's parser takes as long as its sample, and most formats fail at once.
    let glance = &sample[..sample.len().min(GLANCE_BYTES)];
    if tally(format, glance, options).is_some_and(|(good, bad)| good == 0 && bad > HOPELESS) {
        return None;
    }
    let (good, bad) = tally(format, sample, options)?;
    (good > 0 && good >= bad).then_some(good)
}

/// How many lines of `sample` speak for `format`, and how many against it.
fn tally(format: &Format, sample: &[u8], options: &OpenOptions) -> Option<(usize, usize)> {
    let Reader::Text(text) = format.reader else { return None };
    let mut parser = (text.start)(options, sample).ok()?;
    let mut records = Records::new(format, options);
    let (mut good, mut bad) = (0, 0);
    for line in sample.split(|&byte| byte == b'\n') {
        if is_filler(line) && !parser.claims(line) {
            continue;
        }
        match parser.parse(line, &mut records) {
            Ok(Seen::Record | Seen::Banner) | Err(Fault::Unsupported(_)) => good += 1,
            Ok(Seen::OddRecord | Seen::Noise) => {}
            Err(_) if good == 0 && bad == 0 && is_title(line) => {}
            Err(_) => bad += 1,
        }
        records.batch.clear();
        if bad > good + HOPELESS {
            break;
        }
    }
    Some((good, bad))
}

/// Whether any extension of `file` belongs to `format`, as in `mm.32.din.xz`.
fn is_named(format: &Format, file: &str) -> bool {
    let file = Path::new(file).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_stem_enough = matches!(format.reader, Reader::Binary(_));
    file.split('.').skip(usize::from(!is_stem_enough)).any(|part| format.extensions.contains(&part))
}

fn undecided(file: &str, likely: &[&Format], unlikely: &[&Format]) -> String {
    let names = |formats: &[&Format]| alternatives(formats.iter().copied());
    let finding = match likely.len() {
        0 => format!(
            "its lines parse as {}, but their values make no sense as that",
            names(unlikely)
        ),
        1 => format!(
            "bare numbers can mean many things, so name the format, perhaps --from {}",
            names(likely)
        ),
        _ => format!("the content fits more than one format, so name it: --from {}", names(likely)),
    };
    let file = argument(file);
    let command = |format: &&Format| format!("aram info {file} --from {}; ", format.name);
    let commands = String::from_iter(likely.iter().chain(unlikely).map(command));
    format!(
        "{finding}. To see each reading: {commands}or as a table, with your own columns: aram info {file} {AS_TABLE}"
    )
}

const AS_TABLE: &str = "--address-column 1 [--op-column 2] [--size-column 3]";

fn nothing_fits(file: &str, sample: &[u8]) -> String {
    let Some(line) = significant_lines(sample).next().map(<[u8]>::trim_ascii) else {
        return "no record was found, only blank lines and comments".to_owned();
    };
    let (file, begins) = (argument(file), |starts: &[&str]| {
        starts.iter().any(|start| super::fields::begins_with(line, start))
    });
    let is_table = |&separator: &u8| {
        let mut splitter = Splitter::new(separator);
        let mut widths = significant_lines(sample)
            .take(20)
            .map(|line| splitter.split(line).map(|row| row.len()));
        let first = widths.next().flatten().filter(|&width| width > 1);
        first.is_some()
            && widths.all(|width| width == first)
            && sample.iter().any(u8::is_ascii_digit)
    };
    let advice = if begins(&["version https://git-lfs"]) {
        "it is a pointer of Git LFS: fetch the file with git lfs pull".to_owned()
    } else if begins(&["<!doctype", "<html", "<?xml"]) {
        "it is a web page, perhaps from a download that failed".to_owned()
    } else if begins(&["{", "["]) {
        "it looks like JSON: convert it to CSV with the columns address, op and size".to_owned()
    } else if begins(&["%", "p sp ", "p edge ", "AdjacencyGraph", "source,target"]) {
        format!("it looks like a graph: try aram info bfs:graph={file}")
    } else if begins(&["version: 1", "desc: ", "events: "]) {
        "it is a profile of Cachegrind or Callgrind, which has no accesses: use aram record -- PROGRAM".to_owned()
    } else if SEPARATORS.iter().any(is_table) {
        format!(
            "it looks like a table: name its columns, as in aram info {file} {AS_TABLE}, or --id-column"
        )
    } else {
        format!("name one to learn what it expects: --from {}", alternatives(formats().iter()))
    };
    format!("no known trace format fits a text that begins {}; {advice}", text::quote(line))
}

/// `file` as a shell takes it.
fn argument(file: &str) -> String {
    let file = if file.starts_with('-') { &format!("./{file}") } else { file };
    match file {
        "standard input" => "-".into(),
        _ => crate::text::shell_word(file),
    }
}

/// "a, b or c".
fn alternatives<'a>(formats: impl Iterator<Item = &'a Format>) -> String {
    let mut names: Vec<_> = formats.map(|format| format.name).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last.into() } else { format!("{} or {last}", names.join(", ")) }
}
