//! Refuses the sweeps that have no meaning, or are beyond the limits.

use super::Sweep;
use crate::policies::Model;
use crate::policies::offline::Offline;
use crate::{Admit, Error, PolicySpec, Prefetch, Result, Ways, limits, object_policies};

pub(super) fn check(sweep: &Sweep, as_curve: bool) -> Result<()> {
    check_lists(sweep)?;
    check_objects(sweep, as_curve)?;
    check_curve(sweep, as_curve)?;
    sweep.policies.iter().try_for_each(|spec| match &spec.model {
        Model::Offline(offline) => check_offline(sweep, &spec.name, offline),
        Model::Online(_) => Ok(()),
    })
}

pub(super) fn check_warmup(sweep: &Sweep, accesses: u64) -> Result<()> {
    match sweep.warmup {
        warmup if warmup > accesses => Err(Error::Mismatch(format!(
            "the warm-up takes {warmup} accesses, but the trace has {accesses}"
        ))),
        _ => Ok(()),
    }
}

fn check_objects(sweep: &Sweep, as_curve: bool) -> Result<()> {
    let switches = [
        (as_curve, "curve"),
        (sweep.lines != [64], "--line"),
        (sweep.ways != [Ways::Full], "--ways"),
        (detail_of(sweep).is_some(), detail_of(sweep).unwrap_or_default()),
        (!sweep.above.is_empty(), "--above"),
        (sweep.skip_full_line_fetch, "--skip-full-line-fetch"),
        (sweep.writes.write_through, "--write-through"),
        (sweep.writes.no_allocate, "--no-write-allocate"),
        (sweep.ignore_write_backs, "--ignore-write-backs"),
        (sweep.persistent_cache, "--persistent-cache"),
        (sweep.streaming_stores, "--streaming-stores"),
        (sweep.by.is_some(), "--by"),
        (sweep.own_code, "--own-code"),
        (sweep.wear, "--wear"),
        (sweep.classify_misses, "--classify-misses"),
    ];
    let lacks_rule =
        |spec: &&PolicySpec| !matches!(&spec.model, Model::Online(own) if own.objects.is_some());
    let cause = if !sweep.objects {
        if sweep.admissions == [Admit::default()] {
            return Ok(());
        }
        "--admit needs --objects".into()
    } else if let Some((_, switch)) = switches.iter().find(|switch| switch.0) {
        format!("{switch} is not defined with --objects")
    } else if let Some(spec) = sweep.policies.iter().find(lacks_rule) {
        let names = Vec::from_iter(object_policies().iter().map(|own| own.name)).join(", ");
        format!("{} has no rule for --objects: choose from {names}", spec.name)
    } else if sweep.caches.is_none() {
        "--objects needs --cache, as in 128MiB or 10%".into()
    } else {
        return Ok(());
    };
    Err(Error::setting(cause))
}

fn check_lists(sweep: &Sweep) -> Result<()> {
    let lengths = [
        ("policy", sweep.policies.len()),
        ("cache size", sweep.sizes().len()),
        ("line size", sweep.lines.len()),
        ("associativity", sweep.ways.len()),
        ("sub-block size", sweep.sub_blocks.len()),
        ("prefetcher", sweep.prefetchers.len()),
        ("admission rule", sweep.admissions.len()),
        ("omega", sweep.omegas.len()),
    ];
    if let Some((what, _)) = lengths.iter().find(|(_, length)| *length == 0) {
        return Err(Error::setting(format!("a sweep needs at least one {what}")));
    }
    let settings = lengths.iter().fold(1usize, |all, (_, length)| all.saturating_mul(*length));
    let amounts = [
        ("settings in a sweep", settings, limits::SETTINGS),
        ("line sizes", sweep.lines.len(), u64::BITS as usize),
        ("levels above", sweep.above.len(), limits::LEVELS),
        ("threads", sweep.threads, limits::THREADS),
    ];
    if let Some((what, found, most)) = amounts.iter().find(|(_, found, most)| found > most) {
        return Err(Error::setting(format!("{found} {what} exceed the limit of {most}")));
    }
    if sweep.threads == 0 {
        return Err(Error::setting("a sweep needs at least one thread"));
    }
    if let Some(omega) = sweep.omegas.iter().find(|omega| !(0.0..=limits::OMEGA).contains(omega)) {
        let most = limits::OMEGA;
        return Err(Error::setting(format!("omega must be from 0 to {most:e}, found {omega:?}")));
    }
    check_rows(sweep)?;
    if let Some(flag) =
        detail_of(sweep).filter(|_| sweep.streaming_stores && sweep.above.is_empty())
    {
        return Err(Error::setting(format!(
            "--streaming-stores with {flag} needs a level above (--above)"
        )));
    }
    match detail_of(sweep).filter(|_| sweep.classify_misses) {
        Some(flag) => Err(Error::setting(format!("miss classes are not defined with {flag}"))),
        None => Ok(()),
    }
}

fn check_rows(sweep: &Sweep) -> Result<()> {
    let is_absent = |name: &&String| sweep.policies.iter().all(|spec| spec.name != **name);
    let cause = if let Some(name) = sweep.baseline.as_ref().filter(is_absent) {
        &format!("the baseline {} is not among the policies", name.parse::<PolicySpec>()?.name)
    } else if sweep.every == Some(0) {
        "--every needs at least one access"
    } else if sweep.every.is_some() && sweep.by.is_some() {
        "rows are divided --by something or --every so many accesses, but not both"
    } else if sweep.wear && sweep.divides() {
        "wear is reported for the whole trace, not with --by or --every"
    } else {
        return Ok(());
    };
    Err(Error::setting(cause))
}

/// The flag, if any, that makes the costed cache move other than the lines that are touched.
fn detail_of(sweep: &Sweep) -> Option<&'static str> {
    let prefetches = sweep.prefetchers.iter().any(|&kind| kind != Prefetch::None);
    let is_divided = sweep.sub_blocks.iter().any(Option::is_some);
    prefetches.then_some("--prefetch").or(is_divided.then_some("--sub-block"))
}

fn check_curve(sweep: &Sweep, as_curve: bool) -> Result<()> {
    let cause = match sweep.sample {
        Some(_) if !as_curve => "only a curve can be sampled",
        Some(rate) if !(rate > 0.0 && rate <= 1.0) => {
            "the sample rate must be above 0 and at most 1"
        }
        Some(_) if !sweep.above.is_empty() => {
            "a sample of the lines cannot pass through levels above"
        }
        Some(_) if sweep.attributes() => "a sample of the lines has no breakdown (--by)",
        _ if !as_curve => return Ok(()),
        _ if sweep.policies.len() > 1 || !sweep.policies[0].model.is_lru() => {
            "a curve is for lru alone: replay other policies at a list of sizes"
        }
        _ if sweep.ways != [Ways::Full] || !sweep.writes.are_usual() => {
            "a curve is for a fully associative, write-back, write-allocate cache: replay others \
             at a list of sizes"
        }
        _ if detail_of(sweep).is_some() => {
            "a curve is not defined with --prefetch or --sub-block: replay at a list of sizes"
        }
        _ if sweep.wear || sweep.classify_misses || sweep.every.is_some() => {
            "a curve has no wear, miss classes or rows over time: use replay"
        }
        _ => return Ok(()),
    };
    Err(Error::setting(cause))
}

fn check_offline(sweep: &Sweep, name: &str, offline: &Offline) -> Result<()> {
    let cause = if let Some(flag) = detail_of(sweep) {
        &format!("is not defined with {flag}")
    } else if !sweep.writes.are_usual() {
        "is defined only for a write-back, write-allocate cache"
    } else if sweep.wear || sweep.classify_misses {
        "is offline, and has no wear or miss classes"
    } else if offline.is_bound && sweep.divides() {
        "is no schedule, and has no breakdown: take offline-write-aware"
    } else if offline.is_bound && sweep.warmup > 0 {
        "holds for a whole trace from an empty cache, so it takes no warm-up"
    } else {
        return Ok(());
    };
    Err(Error::setting(format!("{name} {cause}")))
}
