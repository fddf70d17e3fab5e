//! The transfers that leave a cache, as a trace.

use aram_traces::{Access, Batch, Header, Marker, SiteId, Source, limits};

use super::Sweep;
use super::plan::{detailed, geometries};
use super::route::Route;
use crate::cache::General;
use crate::lane::levels::LevelStage;
use crate::lane::{Front, Stage, Then};
use crate::policies::Model;
use crate::task::Form;
use crate::touch::{Accesses, Touches, shift_of};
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
        let refuse =
            |cause: &str| Err(Error::setting(format!("the transfers after a cache {cause}")));
        let ([policy], &[(_, geometry, variant, _)]) = (&self.policies[..], &geometries(self)?[..])
        else {
            return refuse("need one policy and one geometry");
        };
        let Model::Online(online) = &policy.model else { return refuse("need an online policy") };
        if self.warmup > 0 {
            return refuse("take no warm-up");
        } else if geometry.line_bytes > limits::ACCESS_BYTES.into() {
            return refuse(&format!("need lines of at most {} bytes", limits::ACCESS_BYTES));
        } else if online.uses_omega && self.omegas.len() > 1 {
            return refuse(&format!("under {} need a single omega", policy.name));
        }
        let sweep = Self { by: None, breakdowns: false, wear: false, ..self.clone() };
        let mut header = source.header().clone();
        let setting = sweep.setting(geometry, sweep.omegas[0], &header);
        header.reserved_bytes = 0;
        let mut route = Route::new(&sweep, header.addressing, geometry.line_bytes)?;
        let transfer_bytes = variant.sub_block_bytes.unwrap_or(geometry.line_bytes);
        let shift = shift_of(transfer_bytes, header.addressing);
        let costed: Box<dyn Stage> = if variant.sub_block_bytes.is_some() {
            route.forms.push(Form::Requests);
            Box::new(detailed(&sweep, online, &setting, variant, &header)?)
        } else {
            route.forms.push(Form::Keys);
            let (cache, prefetch) = ((online.cache)(&setting)?, variant.prefetch);
            let mut cache = Box::new(General::new(cache, prefetch, 0, u64::MAX >> shift));
            cache.site = online.uses_sites.then_some(0);
            Box::new(LevelStage::new(cache, (geometry, "", prefetch)))
        };
        let front = route.front();
        Ok(AfterCache {
            source,
            header,
            input: Batch::new(),
            sites: online.uses_sites.then(Vec::new),
            position: 0,
            markers_passed: 0,
            stages: route.stages(front.splitter.shift)?.into_iter().chain([costed]).collect(),
            front,
            touches: Touches::default(),
            transfer: (shift, transfer_bytes as u32),
            heeds_write_backs: self.heeds_write_backs(),
            end: Some(self.end()),
        })
    }
}

struct AfterCache<S> {
    source: S,
    header: Header,
    input: Batch,
    /// Those of `input`, if the policy takes them. Here an access's tag is its site.
    sites: Option<Vec<SiteId>>,
    /// How far `input` has been replayed.
    position: usize,
    markers_passed: usize,
    front: Front,
    /// The last is the costed cache.
    stages: Vec<Box<dyn Stage>>,
    touches: Touches,
    /// From a line or a sub-block to its address, and its size.
    transfer: (u32, u32),
    heeds_write_backs: bool,
    /// Until it has come.
    end: Option<Then>,
}

impl<S: Source> AfterCache<S> {
    fn advance(&mut self, output: &mut Batch) -> Result<bool> {
        let next_marker = self.input.markers().get(self.markers_passed);
        let end = next_marker.map_or(self.input.len(), |(position, _)| *position);
        let tags = self.sites.as_deref().unwrap_or_default();
        let rest = Accesses { tags, ..Accesses::of(&self.input) }.part(self.position..end);
        let (touches, mut then) = (&mut self.touches, Then::Pause);
        if let Some(stretch) = self.front.splitter.stretches(rest).next() {
            self.position += stretch.len();
            self.front.pass(rest.part(stretch), touches);
        } else if let Some((_, marker)) = next_marker {
            self.markers_passed += 1;
            match *marker {
                Marker::WriteBack { first, last } if self.heeds_write_backs => {
                    self.front.pass(Accesses { commands: &[(0, [first, last])], ..rest }, touches);
                }
                Marker::WriteBack { .. } => {}
                _ => output.mark(marker.clone()),
            }
        } else if let Some(end) = self.end {
            (self.position, self.markers_passed) = (0, 0);
            if !self.source.read(&mut self.input)? {
                self.input.clear();
                (then, self.end) = (end, None);
            }
            if let Some(sites) = &mut self.sites {
                sites.clear();
                sites.extend((0..self.input.len()).map(|index| self.input.site(index)));
            }
        } else {
            return Ok(false);
        }
        // Each marker must come out in its place, so nothing is held back.
        self.front.close(touches);
        self.stages.iter_mut().try_for_each(|stage| stage.pass(touches, then))?;
        let (shift, size) = self.transfer;
        for (part, flags) in touches.lines.iter().zip(&touches.flags) {
            output.push(Access { address: part << shift, size, is_write: flags.is_write() });
        }
        touches.clear();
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
