//! Functions' source, with the cost beside each line.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use aram_traces::text::printable;
use aram_traces::{NoText, SourceFile};
use indexmap::IndexMap;

use super::{Profile, Tally};

/// The lines shown before and after one that has a transfer.
const CONTEXT: u32 = 2;
const LONGEST_LINE: usize = 200;
const FEW_WRITES: u64 = 1000;
const NAMED_FILES: usize = 4;

/// Finds the files that a trace was made from, and reads each once.
#[derive(Debug, Default)]
pub struct SourceTexts {
    folders: Vec<PathBuf>,
    read: IndexMap<Arc<SourceFile>, Result<Vec<String>, NoText>>,
}

/// One function's own cost, by file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnnotatedFunction {
    /// As in rows.
    pub name: String,
    /// All its accesses.
    pub tally: Tally,
    /// Its own and those of inlined code, the dearest first.
    pub files: Vec<AnnotatedFile>,
}

/// A function's lines in one file, or its code that has no lines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnnotatedFile {
    /// As in rows by location.
    pub name: String,
    /// Those that matter and, if the text is at hand, their neighbours.
    pub lines: Vec<AnnotatedLine>,
}

/// One line of source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnnotatedLine {
    /// From 1; or 0 for code without a line.
    pub number: u32,
    /// Fit to print, and cut if it is very long. `None` if the file is not at hand.
    pub text: Option<String>,
    /// The function's accesses on this line.
    pub tally: Tally,
    /// The array with the most of its cost, or else of its accesses.
    pub array: Option<String>,
}

impl SourceTexts {
    /// Looks where each file was, and then under `folders`.
    pub fn new(folders: &[PathBuf]) -> Self {
        Self { folders: folders.to_vec(), read: IndexMap::new() }
    }

    /// Which files were wanted but cannot be shown: one note for each cause.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let mut by_cause = IndexMap::<String, Vec<&str>>::new();
        for (file, cause) in
            self.read.iter().filter_map(|(f, text)| Some((f, text.as_ref().err()?)))
        {
            by_cause.entry(cause.to_string()).or_default().push(&file.name);
        }
        by_cause.into_iter().map(|(cause, files)| match &files[..] {
            [file] => format!("{file} is not shown: {cause}"),
            _ if files.len() <= NAMED_FILES => {
                format!("each of {} is not shown: {cause}", files.join(", "))
            }
            _ => {
                let (first, more) = (files[..NAMED_FILES].join(", "), files.len() - NAMED_FILES);
                format!("each of {first} and {more} more is not shown: {cause}")
            }
        })
    }

    fn lines(&mut self, file: &Arc<SourceFile>) -> Option<&[String]> {
        let read = || file.text(&self.folders).map(|text| split(&text));
        self.read.entry(file.clone()).or_insert_with(read).as_deref().ok()
    }
}

fn split(text: &str) -> Vec<String> {
    text.strip_prefix('\u{feff}').unwrap_or(text).lines().map(str::to_owned).collect()
}

fn shown(line: &str) -> String {
    let mut text = String::new();
    for (column, letter) in line.trim_end().chars().enumerate() {
        match letter {
            _ if column == LONGEST_LINE => return format!("{}…", printable(&text)),
            '\t' => text.extend(std::iter::repeat_n(' ', 4 - text.chars().count() % 4)),
            _ => text.push(letter),
        }
    }
    printable(&text).into_owned()
}

/// Its name in rows, and its source.
type File = (String, Option<Arc<SourceFile>>);
/// By line, and then by array.
type Lines<'a> = BTreeMap<u32, BTreeMap<&'a str, Tally>>;

impl Profile<'_> {
    /// The source of each of `functions`, which are names as in rows. Without `texts`, the lines
    /// have only their numbers.
    pub fn annotate(
        self,
        functions: &[String],
        texts: Option<&mut SourceTexts>,
    ) -> Vec<AnnotatedFunction> {
        self.annotate_above(0.0, functions, texts)
    }

    /// The same, without the lines and files that have under this `share` of what the `functions`
    /// cost together. A line that makes a hundredth of their writes is always there.
    pub fn annotate_above(
        self,
        share: f64,
        functions: &[String],
        mut texts: Option<&mut SourceTexts>,
    ) -> Vec<AnnotatedFunction> {
        let mut gathered = vec![IndexMap::<_, Lines>::new(); functions.len()];
        let indices: HashMap<_, _> = functions.iter().zip(0..).collect();
        for share in self.0.shares() {
            let Some(site) = self.0.site(share.site) else { continue };
            let Some(&index): Option<&usize> = indices.get(&site.function_name()) else { continue };
            let name =
                site.file.as_ref().map_or_else(|| site.location_name(), |f| f.name.to_string());
            let lines = gathered[index].entry((name, site.file.clone())).or_default();
            *lines.entry(site.line).or_default().entry(share.array).or_default() += (&share).into();
        }
        let whole = sum(gathered
            .iter()
            .flat_map(IndexMap::values)
            .flat_map(BTreeMap::values)
            .flat_map(BTreeMap::values));
        let matters = |arrays: &BTreeMap<&str, Tally>| {
            let own = sum(arrays.values());
            own.transfers() != [0; 2] && own.cost(self.omega()) >= share * whole.cost(self.omega())
                || own.writes > (whole.writes / 100).max(FEW_WRITES)
        };
        let annotate = |(name, mut files): (&String, IndexMap<File, Lines>)| {
            let cost =
                |lines: &Lines| sum(lines.values().flat_map(BTreeMap::values)).cost(self.omega());
            files.sort_by(|_, a, _, b| cost(b).total_cmp(&cost(a)));
            let tally = sum(files.values().flat_map(BTreeMap::values).flat_map(BTreeMap::values));
            files.retain(|_, lines| lines.values().any(matters));
            let file = |((name, file), lines): (File, Lines)| {
                let text = texts.as_mut().zip(file).and_then(|(texts, file)| texts.lines(&file));
                AnnotatedFile { name, lines: self.annotate_lines(&lines, text, matters) }
            };
            AnnotatedFunction {
                name: name.clone(),
                tally,
                files: files.into_iter().map(file).collect(),
            }
        };
        functions.iter().zip(gathered).map(annotate).collect()
    }

    fn annotate_lines(
        self,
        lines: &Lines,
        text: Option<&[String]>,
        matters: impl Fn(&BTreeMap<&str, Tally>) -> bool,
    ) -> Vec<AnnotatedLine> {
        let text_of = |number: u32| text?.get((number as usize).checked_sub(1)?);
        let mut numbers = BTreeSet::new();
        for (&number, _) in lines.iter().filter(|(_, arrays)| matters(arrays)) {
            let near = number.saturating_sub(CONTEXT)..=number.saturating_add(CONTEXT);
            numbers.extend(
                near.filter(|&near| near == number || number > 0 && text_of(near).is_some()),
            );
        }
        let line = |number: u32| {
            let arrays = lines.get(&number).into_iter().flatten();
            let weight = |tally: &Tally| (tally.cost(self.omega()).to_bits(), tally.accesses);
            AnnotatedLine {
                number,
                text: text_of(number).map(|line| shown(line)),
                tally: sum(arrays.clone().map(|(_, tally)| tally)),
                array: arrays
                    .max_by_key(|(_, tally)| weight(tally))
                    .map(|(&name, _)| name.to_owned()),
            }
        };
        numbers.into_iter().map(line).collect()
    }
}

fn sum<'a>(tallies: impl Iterator<Item = &'a Tally>) -> Tally {
    let mut sum = Tally::default();
    tallies.for_each(|&tally| sum += tally);
    sum
}
