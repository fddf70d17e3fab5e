//! The readings of its sources that a sweep takes: one; or one for each cache size, if a workload
//! is to be tuned to it; or as many as make it fit in memory.

use aram_replay::Sweep;

use crate::{Input, Result};

pub(crate) struct Passes<const N: usize> {
    /// The next is last.
    waiting: Vec<([Input; N], Sweep)>,
    /// The fewest settings that have not fitted.
    too_many: Option<usize>,
    done: usize,
}

impl<const N: usize> Passes<N> {
    pub(crate) fn new(inputs: [&Input; N], sweep: &Sweep) -> Result<Self> {
        let inputs = inputs.map(|input| input.clone().with_locations(sweep.asks_for_sites()));
        let tune = |(lines, line_bytes, part)| {
            (inputs.each_ref().map(|input| input.tuned(lines, line_bytes)), part)
        };
        let waiting = match inputs.iter().any(Input::needs_cache) {
            true => sweep.per_size()?.into_iter().rev().map(tune).collect(),
            false => vec![(inputs.clone(), sweep.check().map(|()| sweep.clone())?)],
        };
        Ok(Self { waiting, too_many: None, done: 0 })
    }

    pub(crate) fn are_several(&self) -> bool {
        self.waiting.len() > 1
    }

    pub(crate) fn replace(&mut self, side: usize, input: &Input) {
        self.waiting.iter_mut().for_each(|(inputs, _)| inputs[side] = input.clone());
    }

    /// The result of `work` on the next pass. In their order, the passes' rows are the sweep's.
    pub(crate) fn next<T>(
        &mut self,
        mut work: impl FnMut(&[Input; N], &Sweep) -> Result<T>,
    ) -> Result<Option<T>> {
        while let Some((inputs, sweep)) = self.waiting.pop() {
            let halves = sweep.halves().filter(|_| inputs.iter().all(Input::can_reopen));
            if halves.is_none() || self.too_many.is_none_or(|too_many| sweep.settings() < too_many)
            {
                match work(&inputs, &sweep) {
                    Err(error) if error.is_out_of_memory() && halves.is_some() => {
                        self.too_many = Some(sweep.settings())
                    }
                    outcome => {
                        self.done += 1;
                        return outcome.map(Some);
                    }
                }
            }
            self.waiting
                .extend(halves.into_iter().flatten().rev().map(|half| (inputs.clone(), half)));
        }
        Ok(None)
    }

    pub(crate) fn note(&self) -> Option<String> {
        self.too_many
            .map(|_| format!("the sweep did not fit in memory, so it ran in {} passes", self.done))
    }
}
