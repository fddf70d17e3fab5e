//! The transfers that leave a cache, as a trace.

use aram_traces::{Access, Batch, Header, Marker, SiteId, Source, limits};

use super::Sweep;
use super::detailed::Detailed;
use super::lane::{Lane, LanePlan};
use super::plan::{Variant, detailed, geometries, lane_plan};
use super::run::LONGEST_BLOCK;
use crate::cache::{Cache, Effect};
use crate::registry::Model;
use crate::touch::{Accesses, Block, LineId};
use crate::{Error, Result};

impl Sweep {
    /// What memory sees when `source` runs through this sweep's one cache: a read of a whole line
    /// for each read transfer, and a write for each write transfer. A miss's read comes before its
    /// victim's write, and the final flush goes in order of address. With sub-blocks, each transfer
    /// is one of those. Write-back commands are carried out, and not passed on.
    ///
    /// The sweep must have one online policy, one geometry and no warm-up; a policy that depends
    /// on ω also needs a single ω.
    pub fn after_cache<S: Source>(&self, source: S) -> Result<impl Source + use<S>> {
        self.check()?;
        self.check_is_measured()?;
        let ([policy], &[(_, geometry, variant)]) = (&self.policies[..], &geometries(self)?[..])
        else {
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
                let has_keys = variant == Variant::default();
                let lane = LanePlan {
                    first_lrus: None,
                    is_tagged: online.uses_sites,
                    has_keys,
                    has_requests: !has_keys,
                    ..lane
                };
                let lane = Lane::new(lane, header.addressing)?;
                let cache = match has_keys {
                    true => Costed::Plain { cache: (online.cache)(&setting)?, numbers: vec![0] },
                    false => Costed::Detailed(Box::new(detailed(
                        self, online, &setting, variant, &header,
                    )?)),
                };
                return Ok(AfterCache {
                    source,
                    input: Batch::new(),
                    sites: Vec::new(),
                    position: 0,
                    markers_passed: 0,
                    lane,
                    header,
                    block: Block::default(),
                    cache,
                    transfer_bytes: variant.sub_block_bytes.unwrap_or(geometry.line_bytes) as u32,
                    heeds_write_backs: self.heeds_write_backs(),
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
    /// Those of `input`, if the policy takes them.
    sites: Vec<SiteId>,
    /// How far `input` has been replayed.
    position: usize,
    markers_passed: usize,
    lane: Lane,
    block: Block,
    cache: Costed,
    transfer_bytes: u32,
    heeds_write_backs: bool,
    flush: bool,
    finished: bool,
}

enum Costed {
    Plain {
        cache: Box<dyn Cache>,
        /// Indexed by line id.
        numbers: Vec<u64>,
    },
    Detailed(Box<Detailed>),
}

impl Costed {
    /// Gives `transfer` each one's address, and whether it writes.
    fn run(
        &mut self,
        block: &Block,
        shift: u32,
        flush: bool,
        mut transfer: impl FnMut(u64, bool),
    ) -> Result<()> {
        match self {
            Self::Plain { cache, numbers } => {
                numbers.extend(&block.new_lines);
                cache.meet(&block.new_lines);
                cache.foresee(&block.sites);
                let mut transfer =
                    |line: LineId, is_write| transfer(numbers[line as usize] << shift, is_write);
                let mut dirty = Vec::new();
                for (keys, cleaned) in block.runs(false) {
                    for &key in keys {
                        let effect = cache.step(key);
                        let transfers = [
                            (effect.has(Effect::FETCHED), key.line(), false),
                            (effect.victim.is_write(), effect.victim.line(), true),
                            (effect.has(Effect::WRITTEN_AROUND), key.line(), true),
                        ];
                        transfers.iter().filter(|own| own.0).for_each(|own| transfer(own.1, own.2));
                    }
                    // A block has at most one command, at its end.
                    dirty.extend(cleaned.filter(|&line| cache.is_dirty(line)));
                    cleaned.into_iter().for_each(|line| cache.clean(line));
                }
                dirty.extend(if flush { cache.dirty_lines() } else { Vec::new() });
                dirty.sort_by_key(|&line| numbers[line as usize]);
                dirty.into_iter().for_each(|line| transfer(line, true));
            }
            Self::Detailed(cache) => {
                let mut hand_on = |cache: &Detailed| {
                    for (part, flags) in cache.sent.lines.iter().zip(&cache.sent.flags) {
                        transfer(part << cache.part_shift, flags.is_write());
                    }
                };
                cache.serve(block, 0..block.requests.len())?;
                hand_on(cache);
                if flush {
                    cache.flush();
                    hand_on(cache);
                }
            }
        }
        Ok(())
    }
}

impl<S> AfterCache<S> {
    /// Runs what the lane has been given.
    fn run(&mut self, flush: bool, output: &mut Batch) -> Result<()> {
        self.lane.drain(flush)?;
        self.lane.seal(false, |site| site);
        self.lane.exchange(&mut self.block);
        let size = self.transfer_bytes;
        let transfer = |address, is_write| output.push(Access { address, size, is_write });
        self.cache.run(&self.block, self.lane.shift, flush, transfer)
    }
}

impl<S: Source> AfterCache<S> {
    fn advance(&mut self, output: &mut Batch) -> Result<bool> {
        let next_marker = self.input.markers().get(self.markers_passed);
        let end = next_marker.map_or(self.input.len(), |(position, _)| *position);
        if self.position < end {
            // Here an access's tag is its site.
            let rest = Accesses { tags: &self.sites, ..Accesses::of(&self.input) }
                .part(self.position..end);
            let count = rest.stretch(self.lane.plan.first_line_bytes(), LONGEST_BLOCK);
            self.position += count;
            self.lane.push(rest.part(0..count))?;
            self.run(false, output)?;
        } else if let Some((_, marker)) = next_marker {
            self.markers_passed += 1;
            match *marker {
                Marker::WriteBack { first, last } if self.heeds_write_backs => {
                    self.lane.write_back(first, last)?;
                    self.run(false, output)?;
                }
                Marker::WriteBack { .. } => {}
                _ => output.mark(marker.clone()),
            }
        } else if self.finished {
            return Ok(false);
        } else {
            (self.position, self.markers_passed) = (0, 0);
            if !self.source.read(&mut self.input)? {
                self.input.clear();
                self.finished = true;
                self.run(self.flush, output)?;
            }
            self.sites.clear();
            if self.lane.plan.is_tagged {
                self.sites.extend((0..self.input.len()).map(|index| self.input.site(index)));
            }
        }
        Ok(true)
    }
}

impl<S: Source> Source for AfterCache<S> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, output: &mut Batch) -> aram_traces::Result<bool> {
        output.clear();
        self.advance(output).map_err(|error| match error {
            Error::Trace(error) => error,
            other => aram_traces::Error::InvalidEvent(other.to_string()),
        })
    }

    fn progress(&self) -> Option<f64> {
        self.source.progress()
    }
}
