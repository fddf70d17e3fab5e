//! Gives each instruction a site: one for each of the user's own lines that lead to it or, with call
//! stacks, for each chain of callers.

use std::sync::Arc;

use aram_traces::{Batch, Site, SiteId, limits};
use foldhash::HashMap;

use super::Fault;
use crate::program::names::code::{Code, Instruction, Position};

/// Every replay by site holds them all in memory, so later ones get no callers.
pub(super) const MOST_WITH_CALLERS: usize = 1 << 22;

/// Stands for a function's name.
type Function = u32;
/// What an instruction runs under: with call stacks the site of the innermost call, and otherwise that
/// of the innermost own frame. 0 for none.
pub(super) type Context = SiteId;

struct Described {
    site: Site,
    function: Function,
    /// The outermost first.
    own_frames: Vec<(Site, Function)>,
}

#[derive(Clone, Copy)]
struct Link {
    function: Function,
    caller: SiteId,
    own_frame: SiteId,
}

#[derive(Default)]
pub(super) struct Sites {
    has_stacks: bool,
    /// By the instruction and its context, both before and after folding.
    known: HashMap<(Instruction, Context), SiteId>,
    /// By site, from 1, the first of those that gave it; and the site last given.
    firsts: Vec<(Instruction, Context)>,
    last: SiteId,
    /// Those that stand for own frames, by function, file, line and caller.
    frames: HashMap<(Function, Arc<str>, u32, SiteId), SiteId>,
    described: HashMap<Instruction, Arc<Described>>,
    functions: HashMap<String, Function>,
    /// The first call at each position in the source of a function.
    calls: HashMap<(Function, Position), Instruction>,
    /// By site, from 1.
    links: Vec<Link>,
    /// What a function's sites have as their caller, under each call.
    folds: HashMap<(Function, SiteId), SiteId>,
    /// How many make streaming stores.
    pub(super) streaming: u64,
    pub(super) is_too_deep: bool,
    pub(super) lacks_callers: bool,
}

impl Sites {
    pub(super) fn new(has_stacks: bool) -> Self {
        Self { has_stacks, ..Self::default() }
    }

    /// The site of `instruction` in `context`. New ones are defined in `batch`.
    #[inline]
    pub(super) fn of(
        &mut self,
        instruction: Instruction,
        context: Context,
        code: &mut Code,
        batch: &mut Batch,
    ) -> Result<SiteId, Fault> {
        // Code mostly runs as it first did, which spares a look into the large map.
        let key = (instruction, context);
        let next = (self.firsts.get(self.last as usize) == Some(&key)).then_some(self.last + 1);
        self.last = match next.or_else(|| self.known.get(&key).copied()) {
            Some(site) => site,
            None => self.add(instruction, context, code, batch)?,
        };
        Ok(self.last)
    }

    #[cold]
    fn add(
        &mut self,
        instruction: Instruction,
        mut context: Context,
        code: &mut Code,
        batch: &mut Batch,
    ) -> Result<SiteId, Fault> {
        if context != 0 && self.links.len() >= MOST_WITH_CALLERS {
            (self.lacks_callers, context) = (true, 0);
            if let Some(&site) = self.known.get(&(instruction, 0)) {
                return Ok(site);
            }
        }
        let described = self.describe(instruction, code);
        let Described { site, function, own_frames } = &*described;
        let (caller, own_frame) = match (self.has_stacks, own_frames.last()) {
            (true, _) => {
                let outer = self.link(context).map_or(0, |link| link.own_frame);
                let inner = own_frames
                    .iter()
                    .try_fold(outer, |outer, frame| self.frame(frame, outer, batch))?;
                (self.folded(*function, context), inner)
            }
            (false, Some((frame, own)))
                if (&frame.file, frame.line, own) == (&site.file, site.line, function) =>
            {
                (0, 0)
            }
            (false, Some(frame)) => (0, self.frame(frame, 0, batch)?),
            (false, None) => (0, context),
        };
        let is_folded = self.has_stacks && caller != context;
        let same = is_folded.then(|| self.known.get(&(instruction, caller)).copied());
        let number = match same
            .flatten()
            .filter(|&same| self.links[same as usize - 1].own_frame == own_frame)
        {
            Some(same) => same,
            None => {
                self.firsts.resize(self.links.len(), (Instruction::default(), SiteId::MAX));
                self.firsts.push((instruction, context));
                self.define(site, Link { function: *function, caller, own_frame }, batch)?
            }
        };
        self.known.insert((instruction, context), number);
        if same == Some(None) {
            self.known.insert((instruction, caller), number);
        }
        Ok(number)
    }

    /// Without call stacks, the site that stands for the innermost own frame at `instruction`, or 0.
    pub(super) fn own_frame(
        &mut self,
        instruction: Instruction,
        code: &mut Code,
        batch: &mut Batch,
    ) -> Result<SiteId, Fault> {
        self.describe(instruction, code)
            .own_frames
            .last()
            .map_or(Ok(0), |frame| self.frame(frame, 0, batch))
    }

    pub(super) fn define_own_frames(
        &mut self,
        instruction: Instruction,
        code: &mut Code,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        self.describe(instruction, code)
            .own_frames
            .iter()
            .try_for_each(|frame| self.frame(frame, 0, batch).map(drop))
    }

    fn frame(
        &mut self,
        (site, function): &(Site, Function),
        outer: SiteId,
        batch: &mut Batch,
    ) -> Result<SiteId, Fault> {
        let (caller, file) =
            (self.folded(*function, outer), site.file.as_ref().expect("a frame has a file"));
        let key = (*function, file.path.clone(), site.line, caller);
        if let Some(&known) = self.frames.get(&key) {
            return Ok(known);
        }
        let number =
            self.define(site, Link { function: *function, caller, own_frame: 0 }, batch)?;
        self.frames.insert(key, number);
        Ok(number)
    }

    fn define(&mut self, site: &Site, link: Link, batch: &mut Batch) -> Result<SiteId, Fault> {
        if self.links.len() as u64 == limits::SITES {
            return Err(Fault::Refused(format!("its sites exceed the limit of {}", limits::SITES)));
        }
        let mut site = site.clone();
        (site.caller, site.own_frame) = (link.caller, link.own_frame);
        self.streaming += u64::from(site.is_streaming);
        self.links.push(link);
        batch.define(site);
        Ok(self.links.len() as SiteId)
    }

    /// The instruction that stands for all copies of a call. Where a compiler has unrolled or
    /// inlined hundreds, each would otherwise repeat the sites of all that lies below it.
    pub(super) fn original_of(&mut self, call: Instruction, code: &mut Code) -> Instruction {
        let function = self.describe(call, code).function;
        code.position(call)
            .map_or(call, |position| *self.calls.entry((function, position)).or_insert(call))
    }

    fn describe(&mut self, instruction: Instruction, code: &mut Code) -> Arc<Described> {
        let described = self.described.entry(instruction).or_insert_with(|| {
            let mut numbered = |site: Site| {
                let next = self.functions.len() as Function;
                let function = *self.functions.entry(site.function_name()).or_insert(next);
                (site, function)
            };
            let (site, function) = numbered(code.site(instruction));
            Arc::new(Described {
                site,
                function,
                own_frames: code.own_frames(instruction).into_iter().map(numbered).collect(),
            })
        });
        described.clone()
    }

    fn link(&self, site: SiteId) -> Option<Link> {
        Some(self.links[(site as usize).checked_sub(1)?])
    }

    /// The caller to record for `function`. A cycle of calls is cut out if that takes no function
    /// off the stack, so that inclusive costs stay exact.
    fn folded(&mut self, function: Function, caller: SiteId) -> SiteId {
        if let Some(&folded) = self.folds.get(&(function, caller)) {
            return folded;
        }
        let mut chain = Vec::from_iter(std::iter::successors(self.link(caller), |inner| {
            self.link(inner.caller)
        }));
        chain.reverse();
        let is_new = |depth: &usize| {
            chain[..*depth].iter().all(|outer| outer.function != chain[*depth].function)
        };
        let last_new = (0..chain.len()).rfind(is_new).unwrap_or(0);
        let folded = match chain[last_new..].iter().find(|link| link.function == function) {
            Some(earlier) => earlier.caller,
            None if chain.len() >= limits::STACK_DEPTH => {
                self.is_too_deep = true;
                chain[chain.len() - 1].caller
            }
            None => caller,
        };
        self.folds.insert((function, caller), folded);
        folded
    }
}
