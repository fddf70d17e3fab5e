//! The records that are not accesses.

use std::ffi::OsStr;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use aram_traces::{Kind, Marker, limits};

use super::threads::{MOST_THREADS, Thread};
use super::{Action, Fault, LARGEST_ACCESS, Meaning, Recorder};
use crate::marks;
use crate::program::names::elf::Elf;
use crate::program::names::symbols;
use crate::program::tool::record::*;

const MOST_ARGUMENTS: usize = 5;
/// The line of every x86-64 processor.
const FLUSHED_BYTES: u64 = 64;
/// Each takes 52 bytes. Only a program that keeps generating code comes near.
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
    ) -> Result<(), Fault> {
        let mut next = Some(first);
        while let Some(Record { value, tag }) = next {
            match tag {
                TAG_ARGUMENT if self.arguments.len() < MOST_ARGUMENTS => self.arguments.push(value),
                TAG_TEXT if self.text.len() < TEXT_BYTES => self.text.push(value as u8),
                TAG_SKIP => break,
                _ => {
                    self.arrays.position = self.staged.len;
                    self.whole_event(tag, value)?;
                    self.arguments.clear();
                    self.text.clear();
                    break;
                }
            }
            next = more.next();
        }
        Ok(())
    }

    fn whole_event(&mut self, tag: u32, value: u64) -> Result<(), Fault> {
        match (tag, &self.arguments[..]) {
            (TAG_ENTER, &[stack, a, b, c, d]) => self.enter(value, stack, [a, b, c, d]),
            (TAG_RESULT, []) => self.take_result(value),
            (TAG_ANSWER, []) => self.take_answer(value),
            (TAG_DEFINE, &[role @ ..=ROLE_ENTRY, bytes @ 1..=LARGEST_ACCESS]) => {
                self.define(value, role, bytes)?;
            }
            (TAG_MAP, &[bytes, offset, runs]) => self.map(range(value, bytes), offset, runs != 0),
            (TAG_UNMAP, &[bytes]) => self.unmap(range(value, bytes)),
            (TAG_SWITCH, []) if value < MOST_THREADS => self.switch_to(value as usize),
            (TAG_THREAD, &[parent]) if value.max(parent) < MOST_THREADS => {
                self.create_thread(parent as usize, value as usize);
            }
            (TAG_STACK, &[last, bytes]) => self.start_thread(value, last, bytes),
            (TAG_REQUEST, &[bytes, start]) => self.mark(value, range(start, bytes))?,
            (TAG_FLUSH, []) => self.write_back(value - value % FLUSHED_BYTES, FLUSHED_BYTES),
            (TAG_FORK, []) => self.has_forked = true,
            (TAG_END, []) => self.has_ended = true,
            (_, arguments) => {
                return Err(Fault::Damaged(format!(
                    "tag {tag} with {value:#x} after {arguments:x?}"
                )));
            }
        }
        Ok(())
    }

    fn define(&mut self, address: u64, role: u64, bytes: u64) -> Result<(), Fault> {
        if self.meanings.len() == MOST_TAGS {
            return Err(Fault::Refused("it generates more code than can be told apart".into()));
        }
        let action = match role {
            ROLE_READ | ROLE_WRITE => Action::Access,
            ROLE_CALL => Action::Call,
            ROLE_RETURN => Action::Return,
            _ => Action::Entry,
        };
        let kind = Kind::new(bytes as u32, matches!(role, ROLE_WRITE | ROLE_CALL));
        let instruction = self.code.instruction(address);
        self.meanings.push(Meaning::new(action, kind));
        self.instructions.push(instruction);
        self.originals.push(match action {
            Action::Call if self.has_stacks => self.sites.original_of(instruction, &mut self.code),
            _ => instruction,
        });
        // By now the loader has mapped all the libraries that the program names.
        if self.code.is_in_program(instruction)
            && !std::mem::replace(&mut self.has_reached_program, true)
            && !self.code.may_grow()
        {
            self.check_within_is_known()?;
        }
        Ok(())
    }

    fn map(&mut self, range: Range<u64>, offset: u64, is_code: bool) {
        if is_code {
            self.newly_watched.get_or_insert_default();
        }
        // The loader maps an object's other segments into the range that it already has.
        if self.code.is_loaded(range.start) {
            return;
        }
        let path = Path::new(OsStr::from_bytes(&self.text));
        if is_code && let Some((object, is_program)) = self.code.load(path, range.start, offset) {
            self.arrays.add_globals(object);
            let watched = self.newly_watched.get_or_insert_default();
            for (entry, new) in object.watches(is_program, &mut self.within) {
                let watch = self.watches.entry(entry).or_default();
                watch.allocator = watch.allocator.or(new.allocator);
                watch.is_within |= new.is_within;
                let answers = new.allocator.is_some_and(|allocator| allocator.answers);
                watched.extend([entry].into_iter().chain(answers.then_some(entry | ANSWERS)));
            }
            if self.has_stacks {
                watched.extend(object.entries().map(|entry| entry | ONLY_ENTRY));
            }
            watched.retain(|&entry| entry != 0);
        } else if self.thread.allocating.is_none() {
            let name = match self.text.is_empty() {
                true => self.block_name(),
                // As it will be called once its code is mapped.
                false if Elf::open(path).is_some() => {
                    let file = path.file_name().unwrap_or_default().to_string_lossy();
                    self.arrays.automatic_name(&format!("[{file}]"))
                }
                false => self.arrays.automatic_name(&path.to_string_lossy()),
            };
            self.arrays.claim(range, name);
        }
    }

    fn unmap(&mut self, range: Range<u64>) {
        if self.code.is_loaded(range.start) {
            self.code.unload(&range);
            self.watches.retain(|entry, _| !range.contains(entry));
        }
        self.arrays.release(range);
    }

    fn make_room_for(&mut self, thread: usize) {
        self.threads.resize_with(self.threads.len().max(thread + 1), Thread::default);
    }

    fn switch_to(&mut self, thread: usize) {
        self.make_room_for(thread);
        std::mem::swap(&mut self.thread, &mut self.threads[self.running]);
        std::mem::swap(&mut self.thread, &mut self.threads[thread]);
        self.running = thread;
        self.update_recording();
    }

    fn create_thread(&mut self, parent: usize, child: usize) {
        self.switch_to(parent);
        self.make_room_for(child);
        // An earlier thread of this number may have ended inside its call.
        self.end_sponsorship(child);
        let sponsor = self.thread.sponsor.or(self.thread.within.and(Some(parent)));
        self.threads[child] = Thread::sponsored_by(sponsor);
    }

    /// Only the first thread's stack is valgrind's own. For the others it guesses, but they lie in
    /// a mapping or a block that is known.
    fn start_thread(&mut self, pointer: u64, last: u64, bytes: u64) {
        let end = last.saturating_add(1);
        self.thread.stack =
            self.arrays.around(pointer.wrapping_sub(1)).unwrap_or(end.saturating_sub(bytes)..end);
        let name = self.arrays.name("(stack)");
        self.arrays.claim(self.thread.stack.clone(), name);
    }

    fn write_back(&mut self, start: u64, bytes: u64) {
        if let Some(command) = Marker::write_back(start, bytes).filter(|_| self.is_recording) {
            self.arrays.mark(command);
        }
    }

    fn mark(&mut self, kind: u64, range: Range<u64>) -> Result<(), Fault> {
        let name = String::from_utf8_lossy(&self.text);
        match kind {
            marks::PHASE_BEGIN if self.open_phases == limits::PHASE_DEPTH => {
                return Err(Fault::Refused(format!(
                    "phase {name:?} is nested deeper than the limit of {}: is an ARAM_PHASE_END \
                     missing?",
                    limits::PHASE_DEPTH
                )));
            }
            marks::PHASE_BEGIN => {
                self.open_phases += 1;
                self.arrays.mark(Marker::BeginPhase(symbols::bounded(&name)));
            }
            marks::PHASE_END => {
                let unmatched =
                    || Fault::Refused("ARAM_PHASE_END was reached, but no phase is open".into());
                self.open_phases = self.open_phases.checked_sub(1).ok_or_else(unmatched)?;
                self.arrays.mark(Marker::EndPhase);
            }
            marks::WRITE_BACK => self.write_back(range.start, range.end - range.start),
            marks::ARRAY => self.arrays.rename(range, &name),
            _ => {
                return Err(Fault::Refused(
                    "it was built with a newer aram.h: upgrade aram".into(),
                ));
            }
        }
        Ok(())
    }
}
