//! Checks the levels that the user states, and chooses how to simulate each.

use super::{Level, LevelStage};
use crate::cache::fast::small_level;
use crate::cache::{Cache, General, Geometry, Prefetch, Setting, WriteRules};
use crate::policies::{Model, Online};
use crate::{Error, PolicySpec, Result};

/// A level that can be built.
#[derive(Clone)]
pub(crate) struct LevelPlan {
    pub(crate) geometry: Geometry,
    pub(crate) name: &'static str,
    pub(crate) policy: Online,
    pub(crate) prefetch: Prefetch,
    is_below_level: bool,
}

impl LevelPlan {
    /// Those above a cache with lines of `line_bytes`.
    pub(crate) fn all(levels: &[Level], line_bytes: u64) -> Result<Vec<Self>> {
        let line_of = |level: &Level| level.line_bytes.unwrap_or(line_bytes);
        let plan = |(depth, level): (usize, &Level)| {
            let line_below = levels.get(depth + 1).map_or(line_bytes, line_of);
            Self::new(level, line_of(level), line_below, depth > 0)
                .map_err(|cause| Error::setting(format!("a level above: {cause}")))
        };
        levels.iter().enumerate().map(plan).collect()
    }

    fn new(level: &Level, line_bytes: u64, line_below: u64, is_below_level: bool) -> Result<Self> {
        let (geometry, name) = (Geometry::new(level.size, line_bytes, level.ways)?, level.policy);
        let cause = match name.parse::<PolicySpec>()?.model {
            _ if line_bytes > line_below => {
                format!(
                    "{level} has lines of {line_bytes} bytes, but the next cache only {line_below}"
                )
            }
            Model::Online(policy) if !policy.uses_omega && !policy.pins && !policy.uses_sites => {
                let plan =
                    Self { geometry, name, policy, prefetch: level.prefetch, is_below_level };
                return plan.cache().map(|_| plan);
            }
            Model::Online(policy) if policy.pins => {
                format!("{name} pins lines in the costed cache alone")
            }
            Model::Online(policy) if policy.uses_sites => {
                format!("{name} needs sites, which only the costed cache has")
            }
            Model::Online(_) => format!("{name} depends on omega, which only the costed cache has"),
            Model::Offline(_) => format!("{name} is offline, which only the costed cache can be"),
        };
        Err(Error::setting(cause))
    }

    pub(crate) fn is_plain_lru(&self) -> bool {
        self.policy.is_lru && self.prefetch == Prefetch::None
    }

    fn cache(&self) -> Result<Box<dyn Cache>> {
        let (&Self { geometry, is_below_level, .. }, writes) = (self, WriteRules::default());
        (self.policy.cache)(&Setting {
            geometry,
            omega: 1.0,
            writes,
            reserved_bytes: 0,
            is_below_level,
        })
    }

    /// `shift` leads from an address to its line.
    pub(crate) fn stage(&self, shift: u32, is_tagged: bool) -> Result<LevelStage> {
        let last_line = u64::MAX >> shift;
        let small = || small_level(self.geometry, self.prefetch, last_line, is_tagged);
        let cache = match self.policy.is_lru.then(small).flatten() {
            Some(cache) => cache,
            None => Box::new(General::new(self.cache()?, self.prefetch, 0, last_line)),
        };
        Ok(LevelStage::new(cache, (self.geometry, self.name, self.prefetch)))
    }
}
