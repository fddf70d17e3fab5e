//! Calls of allocators. A block is an array from its allocator's return until its free
//! begins, so the allocator's own work lies outside all blocks.

use super::Recorder;
use super::arrays::Name;
use super::process::Process;
use super::threads::{Height, Watched};
use crate::program::names::allocators::{Allocator, Request};

/// How many callers are looked through for one outside the standard library.
const DEEPEST_CALLER: usize = 256;

impl Recorder {
    pub(super) fn begin_allocating(
        &mut self,
        height: Height,
        allocator: Allocator,
        arguments: [u64; 4],
    ) {
        // Allocators call one another, as `operator new` does `malloc`.
        if self.process.thread.is_allocating() {
            return;
        }
        let request = allocator.called_with(arguments);
        let name = if request.new_bytes.is_some() { self.block_name() } else { 0 };
        if let (Some(block), None) = (request.old_block, request.new_bytes) {
            self.arrays().free(block);
        }
        self.process.thread.watched.push((height, Watched::Allocator(request, name)));
        if request.fills {
            self.announce_fill();
        }
    }

    /// Makes the block that the trace has being filled that of the running thread.
    pub(super) fn announce_fill(&mut self) {
        let filled = self.process.thread.filled();
        if std::mem::replace(&mut self.filled, filled) != filled {
            self.log.position = self.staged.len;
            self.log.mark_fill(filled);
        }
    }

    pub(super) fn take_result(&mut self, result: u64) {
        match self.process.returning.take() {
            Some(request) if request.0.answers => {
                self.process.returning = (result as u32 == 0).then_some(request)
            }
            Some(request) => self.conclude(request, result),
            None => {}
        }
    }

    pub(super) fn take_answer(&mut self, block: u64) {
        if let Some(request) = self.process.returning.take() {
            self.conclude(request, block);
        }
    }

    fn conclude(&mut self, (request, name): (Request, Name), block: u64) {
        let bytes = request.new_bytes.unwrap_or(0);
        // A `realloc` that fails keeps the old block.
        if let Some(old) = request.old_block.filter(|_| block != 0 || bytes == 0) {
            self.arrays().free(old);
        }
        if block != 0 {
            self.arrays().allocate(block, bytes, name);
        }
    }

    /// The innermost caller that is no allocator and not the standard library's or, if there is none, the innermost.
    pub(super) fn block_name(&mut self) -> Name {
        let Self {
            process: Process { thread, instructions, .. },
            callers,
            naming_calls,
            code,
            log,
            ..
        } = self;
        let frames = thread.frames.iter().rev().filter(|frame| !frame.is_jump());
        let mut calls = frames.take(DEEPEST_CALLER).map(|frame| instructions[frame.call as usize]);
        let innermost = calls.clone().next();
        let own = calls.find_map(|call| {
            let known = callers.get(&call).copied();
            let (name, only_passes_on) = known.unwrap_or_else(|| {
                *callers.entry(call).or_insert((None, code.caller(call).only_passes_on))
            });
            (!only_passes_on).then_some((call, name))
        });
        match own.or_else(|| innermost.map(|call| (call, callers[&call].0))) {
            Some((_, Some(name))) => name,
            Some((call, None)) => {
                naming_calls.push(call);
                *callers
                    .entry(call)
                    .or_default()
                    .0
                    .insert(log.automatic_name(&code.caller(call).name))
            }
            None => log.automatic_name("(other)"),
        }
    }
}
