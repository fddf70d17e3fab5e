use std::sync::Arc;

use crate::Result;
use crate::cache::{Cache, Counter, Engine, Policy, SetInfo, Setting};
use crate::objects::{Log, ObjectCache, ObjectEngine, ObjectSetting, OnHit, Slots};

type NewCache = dyn Fn(&Setting) -> Result<Box<dyn Cache>> + Send + Sync;
type NewObjectCache = dyn Fn(&ObjectSetting) -> Box<dyn ObjectCache> + Send + Sync;

/// How to simulate a policy that sees only the past.
#[derive(Clone)]
pub(crate) struct Online {
    pub(crate) cache: Arc<NewCache>,
    /// If it has a rule for objects.
    pub(crate) objects: Option<Arc<NewObjectCache>>,
    /// A quicker way to the counts of a valid write-back, write-allocate setting, from merged
    /// touches.
    pub(crate) fast: fn(&Setting) -> Option<Box<dyn Counter>>,
    pub(crate) uses_omega: bool,
    pub(crate) uses_sites: bool,
    /// Whether a hit straight after a hit of the same line never changes anything, and the policy
    /// does not tell reads from writes. It can then be given merged touches.
    pub(crate) takes_merged: bool,
    /// Whether it is plain LRU, which a curve can stand in for and a condenser can serve.
    pub(crate) is_lru: bool,
    /// Whether touches of pinned arrays are free.
    pub(crate) pins: bool,
    /// Whether its choices may depend on the values of line ids.
    pub(crate) reads_ids: bool,
}

impl Online {
    pub(super) fn new(
        cache: impl Fn(&Setting) -> Result<Box<dyn Cache>> + Send + Sync + 'static,
    ) -> Self {
        let cache = Arc::new(cache);
        Self {
            cache,
            objects: None,
            fast: |_| None,
            uses_omega: false,
            uses_sites: false,
            takes_merged: false,
            is_lru: false,
            pins: false,
            reads_ids: false,
        }
    }

    /// The engine, with one policy for each set, made from the set and ω.
    pub(crate) fn per_set<P: Policy>(
        policy: impl Fn(SetInfo, f64) -> P + Send + Sync + 'static,
    ) -> Self {
        let policy = Arc::new(policy);
        Self::per_cache(move |&Setting { omega, .. }| {
            let policy = policy.clone();
            move |set| policy(set, omega)
        })
    }

    /// The same, from what `cache` makes for each cache.
    pub(crate) fn per_cache<P: Policy, F: Fn(SetInfo) -> P + Send + 'static>(
        cache: impl Fn(&Setting) -> F + Send + Sync + 'static,
    ) -> Self {
        Self::new(move |setting| {
            let (policy, ways) = (cache(setting), setting.geometry.ways);
            let new_set = move |number| (ways, policy(SetInfo { ways, number }));
            Ok(Box::new(Engine::new(setting.geometry.sets(), setting.writes, new_set)))
        })
    }

    /// The usual policy: one per set, made from its number of ways.
    pub(super) fn by_ways<P: Policy>(policy: impl Fn(u64) -> P + Send + Sync + 'static) -> Self {
        Self::per_set(move |set, _| policy(set.ways))
    }

    /// One that has no rule for lines.
    pub(super) fn without_lines(name: &str) -> Self {
        let cause = format!("{name} is a policy for --objects");
        Self::new(move |_| Err(crate::Error::setting(&cause)))
    }

    /// With this policy for a cache of objects.
    pub(super) fn for_objects<P: Policy>(
        self,
        policy: impl Fn(&ObjectSetting) -> P + Send + Sync + 'static,
    ) -> Self {
        self.with_object_cache(move |setting| {
            Box::new(ObjectEngine::new(setting, Slots::new(policy(setting))))
        })
    }

    /// With a cache of objects whose victims come from the tail of a log.
    pub(super) fn logging_objects(self, on_hit: OnHit) -> Self {
        self.with_object_cache(move |setting| {
            Box::new(ObjectEngine::new(setting, Log::new(on_hit)))
        })
    }

    pub(super) fn with_object_cache(
        self,
        cache: impl Fn(&ObjectSetting) -> Box<dyn ObjectCache> + Send + Sync + 'static,
    ) -> Self {
        Self { objects: Some(Arc::new(cache)), ..self }
    }

    pub(super) fn taking_merged(self) -> Self {
        Self { takes_merged: true, ..self }
    }
}
