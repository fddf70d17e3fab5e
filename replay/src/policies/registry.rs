//! The built-in policies by name. A new one is a file in `policies` or `offline`, and a line here.

use std::fmt;
use std::str::FromStr;

use aram_traces::spec::{Arguments, Parameter, SpecError};

use crate::cache::{CacheInfo, Policy, SetInfo};
use crate::policies::offline::{self, Offline};
use crate::policies::{self, Entry, Online};

const POLICIES: &[PolicyInfo] = &[
    online(policies::lru::ENTRY),
    online(policies::static_pool::ENTRY),
    online(policies::split_pool::ENTRY),
    online(policies::fifo::ENTRY),
    online(policies::clock::ENTRY),
    online(policies::random::ENTRY),
    online(policies::mru::ENTRY),
    online(policies::lfu::ENTRY),
    online(policies::plru::ENTRY),
    online(policies::srrip::ENTRY),
    online(policies::drrip::ENTRY),
    online(policies::ship::ENTRY),
    online(policies::slru::ENTRY),
    online(policies::two_queue::ENTRY),
    online(policies::arc::ENTRY),
    online(policies::lirs::ENTRY),
    online(policies::s3_fifo::ENTRY),
    online(policies::sieve::ENTRY),
    online(policies::w_tinylfu::ENTRY),
    online(policies::cflru::ENTRY),
    online(policies::lru_wsr::ENTRY),
    online(policies::ccf_lru::ENTRY),
    online(policies::ad_lru::ENTRY),
    online(policies::casa::ENTRY),
    online(policies::landlord::ENTRY),
    offline(offline::belady::ENTRY),
    offline(offline::write_aware::ENTRY),
    offline(offline::lower_bound::ENTRY),
];

const OBJECT_POLICIES: &[PolicyInfo] = &[
    online(policies::lru::ENTRY),
    online(policies::fifo::ENTRY),
    online(policies::clock::ENTRY),
    online(policies::sieve::ENTRY),
    online(policies::lfu::ENTRY),
    online(policies::s3_fifo::ENTRY),
    online(policies::arc::ENTRY),
    online(policies::gdsf::ENTRY),
    online(policies::landlord::ENTRY),
];

/// The built-in policies for lines.
pub fn policies() -> &'static [PolicyInfo] {
    POLICIES
}

/// Those for [objects](crate::Sweep::objects).
pub fn object_policies() -> &'static [PolicyInfo] {
    OBJECT_POLICIES
}

/// A built-in policy's name and parameters.
#[derive(Clone, Copy, Debug)]
pub struct PolicyInfo {
    /// The name.
    pub name: &'static str,
    /// Its rule in one line.
    pub help: &'static str,
    /// What may follow the name, as `:key=value`.
    pub parameters: &'static [Parameter],
    build: Build,
}

#[derive(Clone, Copy, Debug)]
enum Build {
    Online(fn(&Arguments) -> Result<Online, SpecError>),
    Offline(fn(&Arguments) -> Result<Offline, SpecError>),
}

const fn online(Entry { name, help, parameters, build }: Entry<Online>) -> PolicyInfo {
    PolicyInfo { name, help, parameters, build: Build::Online(build) }
}

const fn offline(Entry { name, help, parameters, build }: Entry<Offline>) -> PolicyInfo {
    PolicyInfo { name, help, parameters, build: Build::Offline(build) }
}

/// A policy with its parameters. A built-in one parses from `name` or `name:key=value:key=value`.
#[derive(Clone)]
pub struct PolicySpec {
    pub(crate) name: String,
    pub(crate) model: Model,
}

#[derive(Clone)]
pub(crate) enum Model {
    Online(Online),
    Offline(Offline),
}

impl Model {
    pub(crate) fn is_lru(&self) -> bool {
        matches!(self, Self::Online(online) if online.is_lru)
    }

    pub(crate) fn uses_sites(&self) -> bool {
        matches!(self, Self::Online(online) if online.uses_sites)
    }
}

impl PolicySpec {
    /// A policy of one's own. `policy` makes one for each set of each cache.
    pub fn custom<P: Policy>(
        name: &str,
        policy: impl Fn(SetInfo) -> P + Send + Sync + 'static,
    ) -> Self {
        let model =
            Model::Online(Online { reads_ids: true, ..Online::per_set(move |set, _| policy(set)) });
        Self { name: name.to_owned(), model }
    }

    /// Like [`custom`](Self::custom), for a policy that depends on ω. It is simulated for each ω.
    pub fn custom_with_omega<P: Policy>(
        name: &str,
        policy: impl Fn(SetInfo, f64) -> P + Send + Sync + 'static,
    ) -> Self {
        let model =
            Model::Online(Online { uses_omega: true, reads_ids: true, ..Online::per_set(policy) });
        Self { name: name.to_owned(), model }
    }

    /// Like [`custom`](Self::custom), for a policy whose sets share some state. `cache` is called
    /// once for each cache, and returns what makes the policy of each of its sets. If it
    /// `uses_omega`, it is simulated for each ω.
    pub fn custom_per_cache<P: Policy, F: Fn(SetInfo) -> P + Send + 'static>(
        name: &str,
        uses_omega: bool,
        cache: impl Fn(CacheInfo) -> F + Send + Sync + 'static,
    ) -> Self {
        let per_cache = Online::per_cache(move |setting| {
            let omega = uses_omega.then_some(setting.omega);
            cache(CacheInfo { sets: setting.geometry.sets(), omega })
        });
        let model = Model::Online(Online { uses_omega, reads_ids: true, ..per_cache });
        Self { name: name.to_owned(), model }
    }

    /// A policy of one's own for [objects](crate::Sweep::objects), which must heed
    /// [`Policy::removed`]. `policy` makes one from a cache's bytes and, if it `uses_omega`, each ω.
    pub fn custom_for_objects<P: Policy>(
        name: &str,
        uses_omega: bool,
        policy: impl Fn(u64, Option<f64>) -> P + Send + Sync + 'static,
    ) -> Self {
        let online = Online::without_lines(name)
            .for_objects(move |cache| policy(cache.bytes, uses_omega.then_some(cache.omega)));
        Self { name: name.to_owned(), model: Model::Online(Online { uses_omega, ..online }) }
    }

    /// Gives a policy of one's own each touch's [site](crate::Touch::site), which takes time.
    #[must_use]
    pub fn with_sites(mut self) -> Self {
        if let Model::Online(online) = &mut self.model {
            (online.uses_sites, online.takes_merged) = (true, false);
        }
        self
    }

    /// The name that rows carry: with the parameters that were given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its transfers depend on ω, so that they cannot be re-costed at another.
    pub fn depends_on_omega(&self) -> bool {
        match &self.model {
            Model::Online(online) => online.uses_omega,
            Model::Offline(offline) => offline.uses_omega,
        }
    }
}

impl FromStr for PolicySpec {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let mut parts = text.split(':');
        let written = parts.next().unwrap_or_default().trim();
        let name = if written == "classic" { "lru" } else { written };
        let all = POLICIES.iter().chain(OBJECT_POLICIES);
        let Some(info) = all.clone().find(|info| info.name.eq_ignore_ascii_case(name)) else {
            let names = indexmap::IndexSet::<_>::from_iter(all.map(|info| info.name));
            return Err(SpecError::unknown("policy", name, names));
        };
        let arguments = Arguments::parse(info.name, info.parameters, parts)?;
        let model = match info.build {
            Build::Online(build) => Model::Online(build(&arguments)?),
            Build::Offline(build) => Model::Offline(build(&arguments)?),
        };
        Ok(Self { name: arguments.as_given(), model })
    }
}

impl fmt::Debug for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
