use super::condense::Condenser;
use super::split::{Splitter, Straddling, split};
use crate::touch::{Accesses, Tag, Touches};

/// The part of a lane that can work on any stretch of the trace, without what came before.
#[derive(Clone)]
pub(crate) struct Front {
    pub(crate) splitter: Splitter,
    output: Output,
    pub(super) straddling: Straddling,
    /// If all accesses of a stretch have one tag: the last. It is given to the touches afterwards.
    steady_tag: Option<Tag>,
}

/// What a front hands on.
#[derive(Clone)]
pub(crate) enum Output {
    Touches,
    Condensed(Box<Condenser>),
    TouchesAndRequests,
}

impl Front {
    pub(crate) fn new(splitter: Splitter, output: Output, has_steady_tags: bool) -> Self {
        let steady_tag = (has_steady_tags && matches!(output, Output::Condensed(_))).then_some(0);
        Self { splitter, output, straddling: Straddling::default(), steady_tag }
    }

    /// Takes a stretch, and appends to `touches` what it does not hold back.
    pub(crate) fn pass(&mut self, accesses: Accesses, touches: &mut Touches) {
        let Some(last) = self.steady_tag else { return self.split(accesses, touches) };
        let (tag, straddled) =
            (accesses.tags.first().copied().unwrap_or(last), self.straddling.total);
        if tag != last {
            self.close(touches);
            self.steady_tag = Some(tag);
        }
        self.split(Accesses { tags: &[], ..accesses }, touches);
        self.straddling.blame(tag, self.straddling.total - straddled);
        touches.tags.resize(touches.len(), tag);
    }

    fn split(&mut self, accesses: Accesses, touches: &mut Touches) {
        let is_huge = accesses.kinds.first().is_some_and(|&kind| self.splitter.is_huge(kind));
        let Self { splitter, output, straddling, .. } = self;
        match output {
            Output::Condensed(condenser) if condenser.trial.rest_left == 0 && !is_huge => {
                condenser.pass(accesses, touches, straddling);
            }
            Output::Condensed(condenser) => {
                condenser.close(touches);
                let (before, rest) = (touches.len(), &mut condenser.trial.rest_left);
                split(*splitter, accesses, touches, straddling);
                *rest = rest.saturating_sub((touches.len() - before) as u64);
            }
            Output::Touches => {
                let before = touches.len();
                split(*splitter, accesses, touches, straddling);
                splitter.spare_fetches(accesses, &mut touches.flags[before..]);
            }
            Output::TouchesAndRequests => {
                split(*splitter, accesses, touches, straddling);
                splitter.request(accesses, &mut touches.requests);
            }
        }
    }

    /// Gives up the touches that it has held back.
    pub(crate) fn close(&mut self, touches: &mut Touches) {
        if let Output::Condensed(condenser) = &mut self.output {
            condenser.close(touches);
        }
        self.steady_tag.into_iter().for_each(|tag| touches.tags.resize(touches.len(), tag));
    }

    /// Takes over what `other` has counted, and what it has learnt about whether condensing pays.
    pub(super) fn absorb(&mut self, other: &mut Self) {
        self.straddling.absorb(std::mem::take(&mut other.straddling));
        if let (Output::Condensed(own), Output::Condensed(other)) =
            (&mut self.output, &other.output)
        {
            own.trial = other.trial.clone();
        }
    }

    /// Not while it only tries again after a rest.
    pub(crate) fn is_condensing(&self) -> bool {
        matches!(&self.output, Output::Condensed(condenser) if condenser.trial.last_rest == 0)
    }
}
