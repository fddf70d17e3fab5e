//! What has become of A's names in B, after the source was edited and built again.

use std::borrow::Cow;

use aram_traces::{Site, SourceFile, Value, facts};
use foldhash::{HashMap, HashSet};

use crate::{By, Outcome};

/// With more files than this on both sides that the other lacks, none is taken for renamed.
const MOST_RENAMED: usize = 64;

#[derive(Default)]
pub(super) struct Edit<'a> {
    /// Older recordings of programs are joined by their names alone.
    pub(super) is_by_name: bool,
    /// By A's name of a file that has changed: B's, and the new number of each line or 0.
    files: HashMap<&'a str, (&'a str, Option<Vec<u32>>)>,
    /// As rows name the two programs, if they differ.
    programs: Option<[String; 2]>,
    /// Files that seem to have changed, but whose lines can only be joined by their numbers.
    pub(super) unfollowed: Vec<String>,
}

fn sites(side: &Outcome) -> impl Iterator<Item = &Site> {
    side.measurements
        .iter()
        .take(1)
        .flat_map(|first| &first.blame)
        .flat_map(|blame| blame.culprits.sites())
}

/// A function's name without its parameters.
fn stem(function: &str) -> &str {
    let start = function.rfind("(anonymous namespace)").map_or(0, |start| start + 1);
    &function[..function[start..].find('(').map_or(function.len(), |end| start + end)]
}

/// Where `file:line` begins in an array's name, which ends in `)`.
fn places(array: &str) -> impl Iterator<Item = usize> {
    array.rmatch_indices(" (").map(|(start, _)| start + 2).filter(|_| array.ends_with(')'))
}

impl<'a> Edit<'a> {
    pub(super) fn between(sides: &'a [Outcome; 2]) -> Self {
        let programs = sides.each_ref().map(|side| match side.summary.fact(facts::PROGRAM) {
            Some(Value::Text(name)) => Some(format!("[{name}]")),
            _ => None,
        });
        let mut edit = Self { is_by_name: programs.iter().any(Option::is_none), ..Self::default() };
        if let [Some(a), Some(b)] = programs {
            edit.programs = (a != b).then_some([a, b]);
        }
        let [before, after] = sides.each_ref().map(|side| {
            let own =
                sites(side).filter_map(|site| site.file.as_deref()).filter(|file| file.is_own);
            HashMap::from_iter(own.map(|file| (&*file.name, file)))
        });
        let namesakes = before.iter().filter_map(|(name, &file)| Some((file, *after.get(name)?)));
        for (a, b) in namesakes.chain(renamed(&before, &after)) {
            let lines = if a.digest == b.digest { None } else { a.lines_in(b) };
            if lines.is_some() || a.name != b.name {
                edit.files.insert(&a.name, (&b.name, lines));
            } else if a.digest != b.digest {
                edit.unfollowed.push(a.name.to_string());
            }
        }
        edit.unfollowed.sort();
        if !edit.files.is_empty() {
            edit.part_strangers(sides);
        }
        edit
    }

    /// Equal text does not make a line of a function that is gone one of a function that is new.
    fn part_strangers(&mut self, sides: &[Outcome; 2]) {
        let [before, after] = sides.each_ref().map(|side| {
            let own = sites(side).filter(|site| site.file.as_ref().is_some_and(|file| file.is_own));
            Vec::from_iter(own.filter_map(|site| {
                let function = stem(&Site::without_clones(site.function.as_ref()?)).to_owned();
                Some((function, (&*site.file.as_ref()?.name, site.line)))
            }))
        });
        let [old, new] =
            [&before, &after].map(|all| HashSet::from_iter(all.iter().map(|own| &*own.0)));
        // The lines all of whose functions the other side lacks.
        let [gone, come] = [(&before, &new), (&after, &old)].map(|(all, others)| {
            let mut lines = HashMap::default();
            for (function, place) in all {
                *lines.entry(*place).or_insert(true) &= !others.contains(&**function);
            }
            HashSet::from_iter(lines.into_iter().filter(|line| line.1).map(|line| line.0))
        });
        for (file, line) in gone {
            if let Some((name, Some(lines))) = self.files.get_mut(file)
                && let Some(line) = lines.get_mut((line as usize).wrapping_sub(1))
                && come.contains(&(*name, *line))
            {
                *line = 0;
            }
        }
    }

    /// What B calls the part that A calls `name`. `None` if its line is gone.
    pub(super) fn in_b<'n>(&self, by: By, name: &'n str) -> Option<Cow<'n, str>> {
        let followed = match by {
            By::Location => self.location(name),
            By::Array => places(name).find_map(|start| {
                Some(
                    self.location(&name[start..name.len() - 1])?
                        .map(|place| format!("{}{place})", &name[..start])),
                )
            }),
            _ => None,
        };
        match (followed, &self.programs) {
            (Some(followed), _) => followed.map(Cow::from),
            (None, Some([a, b])) if by != By::Phase && name.contains(a) => {
                Some(name.replace(a, b).into())
            }
            _ => Some(name.into()),
        }
    }

    /// `None` unless it is a line of a file that has changed.
    fn location(&self, name: &str) -> Option<Option<String>> {
        let (file, line) = name.rsplit_once(':')?;
        let ((file, lines), line) = (self.files.get(file)?, line.parse::<u32>().ok()?);
        let line = match lines.as_ref().filter(|_| line > 0) {
            Some(lines) => lines.get(line as usize - 1).copied().filter(|&line| line > 0),
            None => Some(line),
        };
        Some(line.map(|line| format!("{file}:{line}")))
    }

    /// The name that a function shares with its clones.
    pub(super) fn common<'n>(&self, by: By, name: &'n str) -> Cow<'n, str> {
        let has_functions =
            matches!(by, By::Function | By::Stack) || by == By::Array && name.ends_with(')');
        if has_functions && !self.is_by_name { Site::without_clones(name) } else { name.into() }
    }

    /// What is left of a name if its function gets other parameters, or its static variable another number.
    pub(super) fn essence(&self, by: By, name: &str) -> Option<String> {
        match (by, places(name).next()) {
            _ if self.is_by_name => None,
            (By::Function, _) => {
                (name.contains('(') && !name.contains(" (")).then(|| stem(name).to_owned())
            }
            (By::Array, Some(start)) => {
                Some(format!("{}{}", stem(&name[..start - 2]), &name[start - 2..]))
            }
            (By::Array, None) => name
                .rsplit_once('.')
                .filter(|parts| parts.1.parse::<u32>().is_ok() && !name.contains('/'))
                .map(|parts| parts.0.to_owned()),
            _ => None,
        }
    }
}

/// Pairs of files under two names, of which each has most lines of the other, and of no third.
fn renamed<'a>(
    before: &HashMap<&str, &'a SourceFile>,
    after: &HashMap<&str, &'a SourceFile>,
) -> Vec<(&'a SourceFile, &'a SourceFile)> {
    let [gone, come] = [(before, after), (after, before)].map(|(own, others)| {
        Vec::from_iter(own.values().copied().filter(|file| !others.contains_key(&*file.name)))
    });
    if gone.len() * come.len() > MOST_RENAMED.pow(2) {
        return Vec::new();
    }
    let pairs = gone.iter().flat_map(|&a| come.iter().map(move |&b| (a, b)));
    let alike = Vec::from_iter(pairs.filter(|(a, b)| a.likeness(b) > 0.5));
    let is_alone = |(a, b): &&(&SourceFile, &SourceFile)| {
        alike.iter().filter(|other| other.0.name == a.name || other.1.name == b.name).count() == 1
    };
    alike.iter().filter(is_alone).copied().collect()
}
