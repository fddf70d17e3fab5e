use std::borrow::Cow;
use std::sync::Arc;

use crate::{Error, Result, SourceFile, limits};

/// A site's number. Sites count from 1, in the order in which a trace
/// [defines](crate::Batch::define) them. 0 is no site.
pub type SiteId = u32;

/// The instruction or source position that makes an access, with what is known about it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// The instruction's address: as linked if its `object` is known, and otherwise as run.
    pub instruction: Option<u64>,
    /// The file name of the program or library that holds the instruction.
    pub object: Option<Arc<str>>,
    /// The demangled symbol that holds the instruction.
    pub function: Option<Arc<str>>,
    /// The innermost source file.
    pub file: Option<Arc<SourceFile>>,
    /// The line in that file, from 1.
    pub line: u32,
    /// The site of the call that led here, which is defined earlier; or 0.
    pub caller: SiteId,
    /// An earlier site that stands for its innermost frame, inlined or called, in the user's
    /// [own source](SourceFile::is_own). The callers of that site are the other such frames. It is 0
    /// if there is no such frame, or if this site says the same.
    pub own_frame: SiteId,
    /// Whether its writes are non-temporal: they ask to bypass the caches.
    pub is_streaming: bool,
}

impl Site {
    /// The instruction at this address, about which nothing else is known.
    pub fn instruction(address: u64) -> Self {
        Self { instruction: Some(address), ..Self::default() }
    }

    /// The function or, failing that, `[object]`, `[file]` or the instruction's address.
    pub fn function_name(&self) -> String {
        self.function.as_deref().map_or_else(|| self.rough_name(), str::to_owned)
    }

    /// `file:line` or, failing that, `[object]` or the instruction's address.
    pub fn location_name(&self) -> String {
        match &self.file {
            Some(file) => format!("{}:{}", file.name, self.line),
            None => self.rough_name(),
        }
    }

    /// A function's name or symbol, without what a compiler appends to its copies of the function, such
    /// as `.part.0` or ` [clone .cold]`.
    pub fn without_clones(name: &str) -> Cow<'_, str> {
        const WORDS: [&str; 8] =
            ["constprop", "isra", "part", "cold", "llvm", "lto_priv", "localalias", "__uniq"];
        let suffix = name.match_indices('.').find_map(|(start, _)| {
            let rest = WORDS.iter().find_map(|word| name[start + 1..].strip_prefix(word))?;
            let number = rest
                .strip_prefix('.')
                .filter(|rest| rest.starts_with(|own: char| own.is_ascii_digit()));
            let rest = number
                .map_or(rest, |rest| rest.trim_start_matches(|own: char| own.is_ascii_digit()));
            let is_bracketed = name[..start].ends_with(" [clone ") && rest.starts_with(']');
            let ends = rest.is_empty()
                || rest.starts_with([' ', ';'])
                || number.is_some() && rest.starts_with('.');
            match is_bracketed {
                true => Some([&name[..start - " [clone ".len()], &rest[1..]].concat()),
                false => ends.then(|| [&name[..start], rest].concat()),
            }
        });
        suffix.map_or(name.into(), |shorter| Self::without_clones(&shorter).into_owned().into())
    }

    fn rough_name(&self) -> String {
        match (self.object.as_ref().or(self.file.as_ref().map(|file| &file.name)), self.instruction)
        {
            (Some(holder), _) => format!("[{holder}]"),
            (None, Some(address)) => format!("{address:#x}"),
            (None, None) => "[unknown]".into(),
        }
    }

    /// Refuses this as the site after `earlier` ones, if it breaks a rule or a limit.
    pub(crate) fn check(&self, earlier: u64) -> Result<()> {
        let file = self.file.iter().flat_map(|file| [&file.name, &file.path]);
        for name in self.object.iter().chain(&self.function).chain(file) {
            crate::model::layout::check_name(name)?;
        }
        if earlier >= limits::SITES {
            let most = limits::SITES;
            return Err(Error::InvalidEvent(format!("the sites exceed the limit of {most}")));
        }
        check_defined(self.caller.max(self.own_frame), earlier)
    }
}

pub(crate) fn check_defined(site: SiteId, defined: u64) -> Result<()> {
    if u64::from(site) <= defined {
        return Ok(());
    }
    Err(Error::InvalidEvent(format!("site {site} is used, but only {defined} are defined")))
}

#[cfg(test)]
mod tests {
    use super::Site;

    #[test]
    fn only_a_clones_suffixes_are_dropped() {
        let cases = [
            ("sweep.constprop.0.isra.1.cold", "sweep"),
            ("main;f(long) [clone .part.0] [clone .cold];g.llvm.123", "main;f(long);g"),
            ("work.part.2 (a.cold.c:3)", "work (a.cold.c:3)"),
            ("main.partition", "main.partition"),
        ];
        for (name, expected) in cases {
            assert_eq!(Site::without_clones(name), expected);
        }
    }
}
