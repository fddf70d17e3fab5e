//! Calls of watched functions. A block is an array from its allocator's return until its free
//! begins, so the allocator's own work lies outside all arrays.

use super::Recorder;
use super::arrays::Name;
use crate::program::names::allocators::Request;

/// How many callers are looked through for one outside the standard library.
const DEEPEST_CALLER: usize = 256;

impl Recorder {
    pub(super) fn enter(&mut self, entry: u64, stack: u64, arguments: [u64; 4]) {
        let Some(&watch) = self.watches.get(&entry) else { return };
        let height = self.thread.height(stack);
        if watch.is_within {
            self.thread.within.get_or_insert(height);
            (self.is_recording, self.has_entered) = (true, true);
        }
        // Allocators call one another, as `operator new` does `malloc`.
        if let (Some(allocator), None) = (watch.allocator, self.thread.allocating) {
            let request = allocator.called_with(arguments);
            let name = if request.new_bytes.is_some() { self.block_name() } else { 0 };
            if let (Some(block), None) = (request.old_block, request.new_bytes) {
                self.arrays.free(block);
            }
            self.thread.allocating = Some((height, (request, name)));
        }
    }

    pub(super) fn take_result(&mut self, result: u64) {
        match self.returning.take() {
            Some(request) if request.0.answers => {
                self.returning = (result as u32 == 0).then_some(request)
            }
            Some(request) => self.conclude(request, result),
            None => {}
        }
    }

    pub(super) fn take_answer(&mut self, block: u64) {
        if let Some(request) = self.returning.take() {
            self.conclude(request, block);
        }
    }

    fn conclude(&mut self, (request, name): (Request, Name), block: u64) {
        let bytes = request.new_bytes.unwrap_or(0);
        // A `realloc` that fails keeps the old block.
        if let Some(old) = request.old_block.filter(|_| block != 0 || bytes == 0) {
            self.arrays.free(old);
        }
        if block != 0 {
            self.arrays.allocate(block, bytes, name);
        }
    }

    /// The innermost caller outside the standard library or, if there is none, the innermost.
    pub(super) fn block_name(&mut self) -> Name {
        let Self { thread, callers, code, instructions, arrays, .. } = self;
        let caller = |call: u32| code.caller(instructions[call as usize]);
        let calls = || {
            thread
                .frames
                .iter()
                .rev()
                .filter(|frame| !frame.is_jump())
                .take(DEEPEST_CALLER)
                .map(|frame| frame.call)
        };
        let is_own = |&call: &u32| {
            !callers.entry(call).or_insert_with(|| (None, caller(call).is_standard)).1
        };
        let Some(call) = calls().find(is_own).or(calls().next()) else {
            return arrays.automatic_name("(other)");
        };
        let name = &mut callers.entry(call).or_default().0;
        *name.get_or_insert_with(|| arrays.automatic_name(&caller(call).name))
    }
}
