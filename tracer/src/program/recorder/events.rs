//! The records that are not plain accesses.

use std::ffi::OsStr;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use aram_traces::{Batch, Kind, Marker};

use super::arrays::{Arrays, SPACE_BYTES};
use super::process::{Action, Meaning, Process};
use super::threads::MOST_THREADS;
use super::{Fault, LARGEST_ACCESS, Recorder};
use crate::marks;
use crate::program::names::elf::Elf;
use crate::program::tool::record::*;

const MOST_ARGUMENTS: usize = 5;
/// The line of every x86-64 processor.
const FLUSHED_BYTES: u64 = 64;
/// Each takes 64 bytes. Only a program that keeps generating code comes near.
const MOST_TAGS: usize = 1 << 27;

fn range(start: u64, bytes: u64) -> Range<u64> {
    start..start.saturating_add(bytes)
}

impl Recorder {
    /// Takes a record that is no access, and the rest of its event as far as `more` has it.
    pub(super) fn event(
        &mut self,
        first: Record,
        more: &mut impl Iterator<Item = Record>,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        let mut next = Some(first);
        while let Some(Record { value, tag }) = next {
            let Process { arguments, text, .. } = &mut self.process;
            match tag {
                TAG_ARGUMENT if arguments.len() < MOST_ARGUMENTS => arguments.push(value),
                TAG_TEXT if text.len() < TEXT_BYTES + HASH_DIGITS => text.push(value as u8),
                TAG_SKIP => break,
                _ => {
                    self.log.position = self.staged.len;
                    self.whole_event(tag, value, batch)?;
                    self.process.arguments.clear();
                    self.process.text.clear();
                    break;
                }
            }
            next = more.next();
        }
        Ok(())
    }

    fn whole_event(&mut self, tag: u32, value: u64, batch: &mut Batch) -> Result<(), Fault> {
        match (tag, &self.process.arguments[..]) {
            (TAG_ENTER, &[stack, a, b, c, d]) => self.enter(value, stack, [a, b, c, d]),
            (TAG_RESULT, []) => self.take_result(value),
            (TAG_ANSWER, []) => self.take_answer(value),
            (TAG_DEFINE, &[role @ ..=ROLE_STRING, bytes @ 1..=LARGEST_ACCESS]) => {
                self.define(value, role, bytes)?
            }
            (TAG_KERNEL, &[role @ ..=ROLE_WRITE, bytes @ 1..=PIECE_BYTES, instruction])
                if value < SPACE_BYTES =>
            {
                self.kernel_access(
                    value,
                    Kind::new(bytes as u32, role == ROLE_WRITE),
                    instruction,
                    batch,
                )?;
            }
            (TAG_MAP, &[bytes, offset, used_for]) => {
                self.map(range(value, bytes), offset, used_for)
            }
            (TAG_UNMAP, &[bytes]) => self.unmap(range(value, bytes)),
            (TAG_SWITCH, []) if value < MOST_THREADS => self.switch_to(value as usize),
            (TAG_THREAD, &[parent]) if value.max(parent) < MOST_THREADS => {
                self.create_thread(parent as usize, value as usize);
            }
            (TAG_STACK, &[last, bytes]) => {
                let end = last.saturating_add(1);
                self.start_thread(value, end.saturating_sub(bytes)..end);
            }
            (TAG_EXIT, []) => self.end_thread(),
            (TAG_REQUEST, &[bytes, start]) => self.mark(value, range(start, bytes))?,
            (TAG_FLUSH, []) => self.write_back(range(value - value % FLUSHED_BYTES, FLUSHED_BYTES)),
            (TAG_FENCE, []) if self.process.is_recording && self.sites.streaming > 0 => {
                self.log.mark(Marker::Fence)
            }
            (TAG_FENCE, []) => {}
            (TAG_PAUSED, []) => {
                self.process.is_paused = value != 0;
                self.follow_calls();
            }
            (TAG_UNHEEDED, []) => self.findings.unheeded[usize::from(value != 0)] = true,
            (TAG_NO_ROOM, []) => self.findings.refused_mapping = Some(value),
            (TAG_FORK, []) => self.fork(value),
            (TAG_END, []) => self.process.ending = value,
            (_, arguments) => {
                return Err(Fault::Damaged(format!(
                    "tag {tag} with {value:#x} after {arguments:x?}"
                )));
            }
        }
        Ok(())
    }

    fn define(&mut self, address: u64, role: u64, bytes: u64) -> Result<(), Fault> {
        let process = &mut self.process;
        if process.meanings.len() == MOST_TAGS {
            return Err(Fault::Refused("it generates more code than can be told apart".into()));
        }
        let action = match role {
            ROLE_CALL => Action::Call,
            ROLE_RETURN => Action::Return,
            ROLE_ENTRY => Action::Entry,
            ROLE_STRING => Action::String,
            _ => Action::Access,
        };
        let kind = Kind::new(bytes as u32, !matches!(role, ROLE_READ | ROLE_RETURN));
        let mut instruction = process.loaded.instruction(address);
        instruction.is_streaming = role == ROLE_STREAM;
        process.meanings.push(Meaning::new(action, kind));
        process.instructions.push(instruction);
        process.originals.push(match action {
            Action::Call if self.options.call_stacks => {
                self.sites.original_of(instruction, &mut self.code)
            }
            _ => instruction,
        });
        self.findings.has_code = true;
        // By now the loader has mapped all the libraries that the program names.
        if process.loaded.is_in_program(instruction)
            && !std::mem::replace(&mut process.has_reached_program, true)
            && !self.code.may_grow(&process.loaded)
            && !self.follows_children()
        {
            self.check_wanted_are_known()?;
        }
        Ok(())
    }

    fn kernel_access(
        &mut self,
        address: u64,
        kind: Kind,
        instruction: u64,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        if self.process.is_recording && self.options.system_calls {
            let (instruction, context) =
                (self.process.loaded.instruction(instruction), self.known_context(batch)?);
            let site = self.sites.of(instruction, context, &mut self.code, batch)?;
            self.staged.push(address, kind, site);
        } else if self.process.is_recording {
            self.findings.kernel_bytes += u64::from(kind.size());
        }
        Ok(())
    }

    fn map(&mut self, range: Range<u64>, offset: u64, used_for: u64) {
        if used_for == USE_STACK {
            self.set_stack_aside(range.clone());
        }
        let is_code = used_for == USE_CODE;
        let Process { loaded, text, space, watches, thread, .. } = &mut self.process;
        let path = Path::new(OsStr::from_bytes(text));
        if is_code && !text.is_empty() {
            self.newly_watched.get_or_insert_default();
        }
        // The loader maps an object's other segments into the range that it already has.
        if loaded.holds(range.start) {
            return;
        }
        if is_code && let Some((object, placed)) = self.code.load(loaded, path, range.start, offset)
        {
            Arrays { space, log: &mut self.log }.add_globals(object, &placed);
            let (watched, entry) = (self.newly_watched.get_or_insert_default(), |linked: u64| {
                linked.wrapping_add(placed.bias)
            });
            for (address, allocator) in object.allocators() {
                watches.entry(entry(address)).or_default().allocator.get_or_insert(allocator);
                watched.extend(
                    [entry(address)]
                        .into_iter()
                        .chain(allocator.answers.then_some(entry(address) | ANSWERS)),
                );
            }
            for address in object
                .symbols
                .functions
                .iter()
                .filter(|own| own.name == "pthread_attr_setstack")
                .map(|own| entry(own.address))
            {
                watches.entry(address).or_default().gives_stack = true;
                watched.push(address);
            }
            self.findings.has_goroutines |=
                object.symbols.functions.iter().any(|own| own.name == "runtime.main");
            for (index, wanted) in self.wanted.iter_mut().enumerate() {
                for address in object.functions_called(&wanted.name) {
                    watches.entry(entry(address)).or_default().wanted.push(index);
                    watched.push(entry(address));
                    wanted.is_found = true;
                }
            }
            if self.options.call_stacks {
                watched.extend(object.entries().map(|address| entry(address) | ONLY_ENTRY));
            }
            watched.retain(|&entry| entry != 0);
        } else if thread.is_allocating() {
            self.arrays().add_heap(range);
        } else {
            let name = match text.is_empty() {
                true => self.block_name(),
                // As it will be called once its code is mapped.
                false if Elf::open(path).is_some() => {
                    let file = path.file_name().unwrap_or_default().to_string_lossy();
                    self.log.automatic_name(&format!("[{file}]"))
                }
                false => self.log.automatic_name(&path.to_string_lossy()),
            };
            self.arrays().claim(range, name);
        }
    }

    fn unmap(&mut self, range: Range<u64>) {
        if self.process.loaded.holds(range.start) {
            self.process.loaded.unload(&range);
            self.process.watches.retain(|entry, _| !range.contains(entry));
        }
        self.process.stacks.retain(|stack| !range.contains(&stack.start));
        self.arrays().release(range);
    }

    fn write_back(&mut self, range: Range<u64>) {
        let bytes = range.end.min(SPACE_BYTES).saturating_sub(range.start);
        if let Some(command) =
            Marker::write_back(range.start.wrapping_add(self.process.space.base), bytes)
                .filter(|_| self.process.is_recording)
        {
            self.log.mark(command);
        }
    }

    fn mark(&mut self, kind: u64, range: Range<u64>) -> Result<(), Fault> {
        let name = String::from_utf8_lossy(&self.process.text).into_owned();
        match kind {
            marks::PHASE_BEGIN => self.begin_phase(&name)?,
            marks::PHASE_END => self.end_phase()?,
            marks::WRITE_BACK => self.write_back(range),
            marks::ARRAY => {
                let name = self.log.name(&name);
                self.arrays().divide(range, name);
            }
            _ => {
                return Err(Fault::Refused(
                    "it was built with a newer aram.h: upgrade aram".into(),
                ));
            }
        }
        Ok(())
    }
}
