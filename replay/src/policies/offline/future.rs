//! The touches of one line size, each with the time of its line's next use.

use std::hint::select_unpredictable as select;

use aram_traces::memory::{Grow, filled};

use super::tape::Tape;
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Block, Key, Tag, runs};
use crate::{Error, Monitor, Result, limits};

/// The time of something that does not happen.
pub(super) const NEVER: u32 = u32::MAX;

/// On the tape, a command to write a line back is a read that needs no fetch, which no touch is.
#[inline(always)]
pub(super) fn is_command(key: Key) -> bool {
    key.0 & Key::WRITE_BACK.0 == Key::NO_FETCH
}

/// Keeps merged touches while the trace is read.
#[derive(Default)]
pub(crate) struct Spool {
    keys: Tape,
    /// The end of the touches so far, which the next block may merge into.
    open: Vec<Key>,
    /// If there is blame: for each of both, the tags of its first touch and of its first write.
    tags: Option<(Tape, Vec<[Tag; 2]>)>,
    lines: Vec<u64>,
    touches: u64,
    /// The time at which counting begins.
    warmup_end: Option<u32>,
    /// The name of a policy that has no meaning with write-back commands.
    objector: Option<String>,
}

impl Spool {
    pub(crate) fn new(objector: Option<String>, keeps_tags: bool) -> Self {
        Self { objector, tags: keeps_tags.then(Default::default), ..Self::default() }
    }

    pub(crate) fn push(&mut self, block: &Block) -> Result<()> {
        if let Some(name) = self.objector.as_ref().filter(|_| !block.cleaned.is_empty()) {
            return Err(Error::Mismatch(format!(
                "{name} is not defined for a trace with write-back commands: give \
                 --ignore-write-backs, or --persistent-cache"
            )));
        }
        self.lines.grow_by(block.new_lines.iter().copied());
        // Time counts whole runs, so that no result depends on where blocks end.
        let mut tags = block.tags.iter().copied();
        let keys = if self.tags.is_none() { block.merged() } else { &block.keys };
        for (run, cleaned) in runs(keys.len(), &block.cleaned) {
            for &key in &keys[run] {
                let run = self
                    .open
                    .last_mut()
                    .filter(|run| run.line() == key.line() && !is_command(**run));
                if let Some(((_, open), tag)) = self.tags.as_mut().zip(tags.next()) {
                    match (&run, open.last_mut()) {
                        (Some(run), Some([_, writer])) if !run.is_write() => *writer = tag,
                        (Some(_), _) => {}
                        (None, _) => open.grow([tag; 2]),
                    }
                }
                match run {
                    Some(run) => run.0 |= key.0 & Key::WRITE,
                    None => self.open.grow(key),
                }
            }
            if let Some(&line) = cleaned {
                self.open.grow(Key::new(line, Key::NO_FETCH));
                self.tags.iter_mut().for_each(|(_, open)| open.grow([0; 2]));
            }
        }
        self.close(self.open.len().saturating_sub(usize::from(!block.ends_warmup)))?;
        if block.ends_warmup {
            self.warmup_end = Some(self.touches as u32);
        }
        Ok(())
    }

    fn close(&mut self, touches: usize) -> Result<()> {
        self.touches += touches as u64;
        if self.touches > limits::OFFLINE_TOUCHES {
            return Err(Error::Mismatch(format!(
                "the trace exceeds the limit of {} touches for an offline policy",
                limits::OFFLINE_TOUCHES
            )));
        }
        self.keys.push(bytemuck::cast_slice(&self.open[..touches]))?;
        self.open.drain(..touches);
        if let Some((tape, open)) = &mut self.tags {
            tape.push(open[..touches].as_flattened())?;
            open.drain(..touches);
        }
        Ok(())
    }

    /// Goes through the touches backwards. Next writes are found only if they are wanted.
    pub(crate) fn look_ahead(
        mut self,
        with_next_writes: bool,
        monitor: &Monitor,
    ) -> Result<Future> {
        self.close(self.open.len())?;
        // A line that will next be overwritten without a fetch is, for reading, never used again.
        let next_uses = self.backwards(monitor, |key, now, later| {
            select(key.needs_fetch(), now, select(is_command(key), later, NEVER))
        })?;
        let next_writes = with_next_writes
            .then(|| self.backwards(monitor, |key, now, later| select(key.is_write(), now, later)))
            .transpose()?;
        Ok(Future { spool: self, next_uses, next_writes })
    }

    /// Gives each touch the time that `update` made of the line's next touch, its time, and the
    /// time that this in turn was given. The pieces come out last first.
    fn backwards(&self, monitor: &Monitor, update: impl Fn(Key, u32, u32) -> u32) -> Result<Tape> {
        let mut upcoming = filled(self.lines.len() + 1, NEVER);
        let (mut tape, mut buffer, mut times) = (Tape::default(), Vec::new(), Vec::new());
        let mut now = self.touches as u32;
        for piece in (0..self.keys.pieces()).rev() {
            monitor.check()?;
            let keys: &[Key] = bytemuck::cast_slice(self.keys.read(piece, &mut buffer)?);
            times.resize(keys.len(), 0);
            for (i, (&key, time)) in keys.iter().zip(&mut times).enumerate().rev() {
                prefetch(&upcoming, keys[i.saturating_sub(LOOKAHEAD)].index());
                now -= 1;
                *time = upcoming[key.index()];
                upcoming[key.index()] = update(key, now, *time);
            }
            tape.push(&times)?;
        }
        Ok(tape)
    }
}

pub(crate) struct Future {
    spool: Spool,
    next_uses: Tape,
    next_writes: Option<Tape>,
}

/// Consecutive touches. A column that was not asked for is empty.
pub(super) struct Stretch<'a> {
    pub(super) start: u32,
    pub(super) keys: &'a [Key],
    pub(super) next_uses: &'a [u32],
    pub(super) next_writes: &'a [u32],
    pub(super) tags: &'a [[Tag; 2]],
    pub(super) ends_warmup: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub(super) next_uses: bool,
    pub(super) next_writes: bool,
}

impl Future {
    pub(super) fn lines(&self) -> &[u64] {
        &self.spool.lines
    }

    pub(super) fn has_tags(&self) -> bool {
        self.spool.tags.is_some()
    }

    pub(super) fn touches(&self) -> u64 {
        self.spool.touches
    }

    pub(super) fn walk(
        &self,
        columns: Columns,
        monitor: &Monitor,
        mut visit: impl FnMut(Stretch<'_>),
    ) -> Result<()> {
        let [mut key_buffer, mut use_buffer, mut write_buffer, mut tag_buffer] =
            [const { Vec::new() }; 4];
        let (pieces, mut start) = (self.spool.keys.pieces(), 0);
        for (piece, mirrored) in (0..pieces).zip((0..pieces).rev()) {
            monitor.check()?;
            let keys: &[Key] = bytemuck::cast_slice(self.spool.keys.read(piece, &mut key_buffer)?);
            let next_uses = match columns.next_uses {
                true => self.next_uses.read(mirrored, &mut use_buffer)?,
                false => &[],
            };
            let next_writes = match &self.next_writes {
                Some(tape) if columns.next_writes => tape.read(mirrored, &mut write_buffer)?,
                _ => &[],
            };
            let tags = match &self.spool.tags {
                Some((tape, _)) => tape.read(piece, &mut tag_buffer)?.as_chunks().0,
                None => &[],
            };
            let end = start + keys.len() as u32;
            let ends_warmup = self.spool.warmup_end == Some(end);
            visit(Stretch { start, keys, next_uses, next_writes, tags, ends_warmup });
            start = end;
        }
        Ok(())
    }
}
