//! Where each thread's stack lies. Valgrind knows that only for the first.

use std::ops::Range;

use super::Recorder;

/// How many of the stacks that were set aside are remembered. The C library keeps some for later threads.
const REMEMBERED: usize = 4096;
/// What is taken as a stack that lies in the midst of other data, as Go's do.
const LEAST_BYTES: u64 = 8 << 10;
/// A stack pointer this near to the end of a block shows that all of it is a stack.
const TOP_BYTES: u64 = 4096;

impl Recorder {
    pub(super) fn set_stack_aside(&mut self, stack: Range<u64>) {
        let stacks = &mut self.process.stacks;
        stacks.retain(|other| other.end <= stack.start || stack.end <= other.start);
        stacks.drain(..stacks.len().saturating_sub(REMEMBERED));
        stacks.push(stack);
    }

    /// `guess` is valgrind's.
    pub(super) fn start_thread(&mut self, pointer: u64, guess: Range<u64>) {
        let inside = pointer.wrapping_sub(1);
        let given = self.process.stacks.iter().find(|stack| stack.contains(&inside)).cloned();
        let around = self.arrays().around(inside);
        let stack = match (given, &around) {
            (Some(given), _) => given,
            (None, None) => guess,
            (None, Some((block, _))) if block.end - pointer <= TOP_BYTES => block.clone(),
            (None, Some((block, _))) => {
                pointer.saturating_sub(LEAST_BYTES).max(block.start)..pointer
            }
        };
        let name = self.log.name("(stack)");
        self.process.thread.lender =
            around.filter(|(block, _)| *block != stack).map(|(_, name)| name);
        self.process.thread.stack = stack.clone();
        self.arrays().divide(stack, name);
    }

    pub(super) fn end_thread(&mut self) {
        let thread = &mut self.process.thread;
        thread.watched.clear();
        if let (Some(name), stack) = (thread.lender.take(), thread.stack.clone())
            && self.arrays().around(stack.start).is_some_and(|(array, _)| array == stack)
        {
            self.arrays().claim(stack, name);
        }
        self.follow_calls();
    }
}
