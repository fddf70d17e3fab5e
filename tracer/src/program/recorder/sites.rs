//! Gives each instruction a site, or one for each chain of callers that it runs under.

use aram_traces::{Batch, Site, SiteId, limits};
use foldhash::HashMap;

use super::Fault;
use crate::program::names::code::{Code, Instruction};

/// Every replay by site holds them all in memory, so later ones get no callers.
pub(super) const MOST_WITH_CALLERS: usize = 1 << 22;

/// Stands for a function's name.
type Function = u32;

#[derive(Default)]
pub(super) struct Sites {
    /// By the instruction and its caller, both before and after folding.
    known: HashMap<(Instruction, SiteId), SiteId>,
    described: HashMap<Instruction, (Site, Function)>,
    functions: HashMap<String, Function>,
    /// The first call at each position in the source of a function.
    calls: HashMap<(Function, (String, u32, u32)), Instruction>,
    /// Each site's function and caller.
    links: Vec<(Function, SiteId)>,
    /// What a function's sites have as their caller, under each call.
    folds: HashMap<(Function, SiteId), SiteId>,
    /// How many make streaming stores.
    pub(super) streaming: u64,
    pub(super) is_too_deep: bool,
    pub(super) lacks_callers: bool,
}

impl Sites {
    /// The site of `instruction` under the call at `caller`, or under none. A new one is defined
    /// in `batch`.
    #[inline]
    pub(super) fn of(
        &mut self,
        instruction: Instruction,
        caller: SiteId,
        code: &mut Code,
        batch: &mut Batch,
    ) -> Result<SiteId, Fault> {
        match self.known.get(&(instruction, caller)) {
            Some(&site) => Ok(site),
            None => self.add(instruction, caller, code, batch),
        }
    }

    #[cold]
    fn add(
        &mut self,
        instruction: Instruction,
        mut caller: SiteId,
        code: &mut Code,
        batch: &mut Batch,
    ) -> Result<SiteId, Fault> {
        if caller != 0 && self.links.len() >= MOST_WITH_CALLERS {
            (self.lacks_callers, caller) = (true, 0);
        }
        let (mut site, function) = self.describe(instruction, code).clone();
        site.is_streaming = instruction.is_streaming;
        site.caller = self.folds.get(&(function, caller)).copied().unwrap_or_else(|| {
            let folded = self.folded(function, caller);
            *self.folds.entry((function, caller)).or_insert(folded)
        });
        let folded = site.caller;
        let next = self.links.len() as SiteId + 1;
        let number = *self.known.entry((instruction, site.caller)).or_insert(next);
        if number == next {
            if u64::from(next) > limits::SITES {
                return Err(Fault::Refused(format!(
                    "its sites exceed the limit of {}",
                    limits::SITES
                )));
            }
            self.links.push((function, site.caller));
            self.streaming += u64::from(site.is_streaming);
            batch.define(site);
        }
        if folded != caller {
            self.known.insert((instruction, caller), number);
        }
        Ok(number)
    }

    /// The instruction that stands for all copies of a call. Where a compiler has unrolled or
    /// inlined hundreds, each would otherwise repeat the sites of all that lies below it.
    pub(super) fn original_of(&mut self, call: Instruction, code: &mut Code) -> Instruction {
        let function = self.describe(call, code).1;
        code.position(call)
            .map_or(call, |position| *self.calls.entry((function, position)).or_insert(call))
    }

    fn describe(&mut self, instruction: Instruction, code: &mut Code) -> &(Site, Function) {
        self.described.entry(instruction).or_insert_with(|| {
            let (site, next) = (code.site(instruction), self.functions.len() as Function);
            let function = *self.functions.entry(site.function_name()).or_insert(next);
            (site, function)
        })
    }

    /// The caller to record for `function`. A cycle of calls is cut out if that takes no function
    /// off the stack, so that inclusive costs stay exact.
    fn folded(&mut self, function: Function, caller: SiteId) -> SiteId {
        let link = |site: SiteId| Some(self.links[(site as usize).checked_sub(1)?]);
        let mut chain = Vec::from_iter(std::iter::successors(link(caller), |inner| link(inner.1)));
        chain.reverse();
        let is_new = |depth: &usize| chain[..*depth].iter().all(|outer| outer.0 != chain[*depth].0);
        let last_new = (0..chain.len()).rfind(is_new).unwrap_or(0);
        match chain[last_new..].iter().find(|link| link.0 == function) {
            Some(earlier) => earlier.1,
            None if chain.len() >= limits::STACK_DEPTH => {
                self.is_too_deep = true;
                chain[chain.len() - 1].1
            }
            None => caller,
        }
    }
}
