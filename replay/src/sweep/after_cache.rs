//! The transfers that leave a cache, as a trace.

use std::ops::Range;

use aram_traces::{Access, Batch, Header, Source, limits};

use super::Sweep;
use super::lane::{Lane, LanePlan};
use super::plan::{geometries, lane_plan};
use super::run::LONGEST_BLOCK;
use crate::cache::{Cache, Log};
use crate::registry::Model;
use crate::touch::{Accesses, Block, LineId};
use crate::{Error, Result};

impl Sweep {
    /// What memory sees when `source` runs through this sweep's one cache: a read of a whole line
    /// for each read transfer, and a write for each write transfer. A miss's read comes before its
    /// victim's write, and the final flush goes in order of address.
    ///
    /// The sweep must have one online policy, one geometry and no warm-up; a policy that depends
    /// on ω also needs a single ω.
    pub fn after_cache<S: Source>(&self, source: S) -> Result<impl Source + use<S>> {
        self.check()?;
        let ([policy], &[(_, geometry)]) = (&self.policies[..], &geometries(self)?[..]) else {
            return Err(Error::setting(
                "the transfers after a cache need one policy and one geometry",
            ));
        };
        let cause = match &policy.model {
            Model::Offline(_) => "need an online policy".to_owned(),
            _ if self.warmup > 0 => "take no warm-up".to_owned(),
            _ if geometry.line_bytes > limits::ACCESS_BYTES.into() => {
                format!("need lines of at most {} bytes", limits::ACCESS_BYTES)
            }
            Model::Online(online) if online.uses_omega && self.omegas.len() > 1 => {
                format!("under {} need a single omega", policy.name)
            }
            Model::Online(online) => {
                let mut header = source.header().clone();
                let setting = self.setting(geometry, self.omegas[0], &header);
                header.reserved_bytes = 0;
                // Each marker must come out in its place, so nothing is held back.
                let lane = lane_plan(self, geometry.line_bytes)?;
                let lane = LanePlan { first_lrus: None, is_tagged: false, ..lane };
                return Ok(AfterCache {
                    source,
                    input: Batch::new(),
                    position: 0,
                    markers_passed: 0,
                    lane: Lane::new(lane, header.addressing),
                    header,
                    block: Block::default(),
                    cache: (online.cache)(&setting)?,
                    log: Log::default(),
                    numbers: vec![0],
                    line_bytes: geometry.line_bytes as u32,
                    flush: self.flush,
                    finished: false,
                });
            }
        };
        Err(Error::setting(format!("the transfers after a cache {cause}")))
    }
}

struct AfterCache<S> {
    source: S,
    header: Header,
    input: Batch,
    /// How far `input` has been replayed.
    position: usize,
    markers_passed: usize,
    lane: Lane,
    block: Block,
    cache: Box<dyn Cache>,
    log: Log,
    /// Indexed by line id.
    numbers: Vec<u64>,
    line_bytes: u32,
    flush: bool,
    finished: bool,
}

impl<S> AfterCache<S> {
    fn transfer(&self, line: LineId, is_write: bool) -> Access {
        let address = self.lane.address_of(self.numbers[line as usize]);
        Access { address, size: self.line_bytes, is_write }
    }

    /// Runs the accesses of `input` in `range`.
    fn run(
        &mut self,
        range: Range<usize>,
        flush: bool,
        output: &mut Batch,
    ) -> aram_traces::Result<()> {
        let sent = self
            .lane
            .push(Accesses::of(&self.input).part(range))
            .and_then(|()| self.lane.drain(flush));
        sent.map_err(|cause| aram_traces::Error::InvalidEvent(cause.to_string()))?;
        self.lane.seal(false);
        self.lane.exchange(&mut self.block);
        self.numbers.extend(self.block.new_lines.iter());
        self.cache.meet(&self.block.new_lines);
        self.cache.run_logged(&self.block.keys, &mut self.log);
        for (key, (marks, victims)) in self.block.keys.iter().zip(self.log.touches()) {
            if marks & Log::FETCHED != 0 {
                output.push(self.transfer(key.line(), false));
            }
            let own = (marks & Log::WRITTEN_AROUND != 0).then_some(key.line());
            victims.chain(own).for_each(|line| output.push(self.transfer(line, true)));
        }
        if flush {
            let mut dirty = self.cache.dirty_lines();
            dirty.sort_by_key(|&line| self.numbers[line as usize]);
            dirty.into_iter().for_each(|line| output.push(self.transfer(line, true)));
        }
        Ok(())
    }
}

impl<S: Source> Source for AfterCache<S> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, output: &mut Batch) -> aram_traces::Result<bool> {
        output.clear();
        let next_marker = self.input.markers().get(self.markers_passed);
        let end = next_marker.map_or(self.input.len(), |(position, _)| *position);
        if self.position < end {
            let (start, rest) = (self.position, Accesses::of(&self.input).part(self.position..end));
            self.position += rest.stretch(self.line_bytes.into(), LONGEST_BLOCK);
            self.run(start..self.position, false, output)?;
        } else if let Some((_, marker)) = next_marker {
            output.mark(marker.clone());
            self.markers_passed += 1;
        } else if self.finished {
            return Ok(false);
        } else {
            (self.position, self.markers_passed) = (0, 0);
            if !self.source.read(&mut self.input)? {
                self.input.clear();
                self.finished = true;
                self.run(0..0, self.flush, output)?;
            }
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        self.source.progress()
    }
}
