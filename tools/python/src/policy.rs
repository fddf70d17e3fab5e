//! Runs a subclass of `aram.Policy` as a policy of the engine.

use std::sync::Arc;

use aram_replay::{CacheInfo, Eviction, Policy, PolicySpec, SetInfo};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::callbacks::{Callbacks, Caller};
use crate::error::UsageError;

/// A class, as `_policy.py` hands it over.
#[derive(FromPyObject)]
pub(crate) struct Class {
    name: String,
    uses_omega: bool,
    /// Whether it has a rule for objects.
    has_removed: bool,
    /// From the number of sets and ω, makes what gives a set's instance.
    for_cache: Py<PyAny>,
}

impl Class {
    pub(crate) fn into_spec(self, callbacks: &Arc<Callbacks>, objects: bool) -> PolicySpec {
        let Self { name, uses_omega, has_removed, for_cache } = self;
        let (callbacks, own_name) = (callbacks.clone(), name.clone());
        let cache = move |sets: u64, omega: Option<f64>| {
            let caller = callbacks.caller(&own_name);
            let for_set = caller.call(|py| for_cache.call1(py, (sets, omega)));
            move |ways: u64, number: u64| {
                let instance = caller.call(|py| {
                    let for_set = for_set.as_ref().expect("nothing is called after a failure");
                    Instance::new(&for_set.bind(py).call1((ways, number))?)
                });
                InPython { caller: caller.clone(), instance, objects }
            }
        };
        if objects && has_removed {
            return PolicySpec::custom_for_objects(&name, uses_omega, move |bytes, omega| {
                cache(1, omega)(bytes, 0)
            });
        }
        let per_cache = move |CacheInfo { sets, omega, .. }| {
            let set = cache(sets, omega);
            move |SetInfo { ways, number, .. }| set(ways, number)
        };
        PolicySpec::custom_per_cache(&name, uses_omega, per_cache).with_sites()
    }
}

/// One touch of one line.
#[pyclass(frozen, get_all, module = "aram")]
pub(crate) struct Touch {
    /// Identifies the line: a trace's lines are numbered from 1 in order of first touch.
    line_id: u32,
    /// Whether the touch writes.
    is_write: bool,
    /// Whether the line is dirty after the touch.
    is_dirty: bool,
    /// The number of the site of the access that is to blame for it, or 0.
    site: u32,
    /// On a miss, what `Eviction.leave_note` was given when this line last left. Otherwise 0.
    note: u32,
    /// The size of its object in the cache, after the touch. 1 for a line.
    bytes: u64,
}

impl From<aram_replay::Touch> for Touch {
    fn from(touch: aram_replay::Touch) -> Self {
        let (is_write, is_dirty) = (touch.is_write(), touch.is_dirty());
        Self {
            line_id: touch.line_id(),
            is_write,
            is_dirty,
            site: touch.site(),
            note: touch.note(),
            bytes: touch.bytes(),
        }
    }
}

/// A full set, while its policy chooses a victim.
// A copy of the engine's set, since Python may keep it for longer than the call.
#[pyclass(name = "Eviction", module = "aram")]
#[derive(Default)]
pub(crate) struct Set {
    /// Each one's line, whether that is dirty, and its bytes.
    slots: Vec<(u32, bool, u64)>,
    note: u32,
}

impl Set {
    fn at(&self, slot: i64) -> PyResult<(u32, bool, u64)> {
        let found = usize::try_from(slot).ok().and_then(|slot| self.slots.get(slot));
        let error = || format!("the set has slots 0 to {}, and no {slot}", self.slots.len() - 1);
        found.copied().ok_or_else(|| PyIndexError::new_err(error()))
    }
}

#[pymethods]
impl Set {
    /// The number of slots. With objects, some may be vacant.
    #[getter]
    fn ways(&self) -> usize {
        self.slots.len()
    }

    /// Whether evicting `slot` costs a write transfer.
    fn is_dirty(&self, slot: i64) -> PyResult<bool> {
        Ok(self.at(slot)?.1)
    }

    /// The `line_id` of the line in `slot`.
    fn line_id(&self, slot: i64) -> PyResult<u32> {
        Ok(self.at(slot)?.0)
    }

    /// The size of the object in `slot`, or 0 if that is vacant. 1 for a line.
    fn bytes(&self, slot: i64) -> PyResult<u64> {
        Ok(self.at(slot)?.2)
    }

    /// Keeps the low 31 bits of `note` with the victim, to come back as `Touch.note`.
    fn leave_note(&mut self, note: u32) {
        self.note = note;
    }
}

/// An instance's bound methods, and its set.
struct Instance {
    hit: Py<PyAny>,
    fill: Py<PyAny>,
    victim: Py<PyAny>,
    written_back: Py<PyAny>,
    missed: Py<PyAny>,
    removed: Py<PyAny>,
    set: Py<Set>,
}

impl Instance {
    fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let method = |name| object.getattr(name).map(Bound::unbind);
        Ok(Self {
            hit: method("hit")?,
            fill: method("fill")?,
            victim: method("victim")?,
            written_back: method("written_back")?,
            missed: method("missed")?,
            removed: method("removed")?,
            set: Py::new(object.py(), Set::default())?,
        })
    }

    fn edit_set<T>(&self, py: Python<'_>, edit: impl FnOnce(&mut Set) -> T) -> PyResult<T> {
        Ok(edit(&mut *self.set.try_borrow_mut(py)?))
    }
}

struct InPython {
    caller: Arc<Caller>,
    /// `None` if the work had failed or been cancelled by then.
    instance: Option<Instance>,
    objects: bool,
}

impl InPython {
    fn call<T>(&self, call: impl FnOnce(Python<'_>, &Instance) -> PyResult<T>) -> Option<T> {
        let instance = self.instance.as_ref()?;
        self.caller.call(|py| call(py, instance))
    }
}

fn held(touch: aram_replay::Touch) -> (u32, bool, u64) {
    (touch.line_id(), touch.is_dirty(), touch.bytes())
}

impl Policy for InPython {
    fn hit(&mut self, slot: usize, touch: aram_replay::Touch) {
        self.call(|py, instance| {
            if touch.is_write() {
                instance.edit_set(py, |set| set.slots[slot] = held(touch))?;
            }
            instance.hit.call1(py, (slot, Touch::from(touch))).map(|result| result.drop_ref(py))
        });
    }

    fn fill(&mut self, slot: usize, touch: aram_replay::Touch) {
        self.call(|py, instance| {
            instance.edit_set(py, |set| {
                set.slots.resize(set.slots.len().max(slot + 1), (0, false, 0));
                set.slots[slot] = held(touch);
            })?;
            instance.fill.call1(py, (slot, Touch::from(touch))).map(|result| result.drop_ref(py))
        });
    }

    fn victim(&mut self, touch: aram_replay::Touch, set: &mut Eviction<'_>) -> usize {
        let chosen = self.call(|py, instance| {
            let answer = instance.victim.bind(py).call1((Touch::from(touch), &instance.set))?;
            set.leave_note(instance.edit_set(py, |set| std::mem::take(&mut set.note))?);
            match answer.extract() {
                Ok(slot) if slot < set.ways() && !answer.is_instance_of::<PyBool>() => {
                    if self.objects {
                        instance.edit_set(py, |set| set.slots[slot] = (0, false, 0))?;
                    }
                    Ok(slot)
                }
                _ => Err(UsageError::new_err(format!(
                    "{}.victim returned {}, but must return a slot from 0 to {}",
                    self.caller.name,
                    answer.repr()?,
                    set.ways() - 1
                ))),
            }
        });
        // Without an answer, the counts are never used.
        chosen.unwrap_or(0)
    }

    fn written_back(&mut self, slot: usize) {
        self.call(|py, instance| {
            instance.edit_set(py, |set| set.slots[slot].1 = false)?;
            instance.written_back.call1(py, (slot,)).map(|result| result.drop_ref(py))
        });
    }

    fn missed(&mut self, touch: aram_replay::Touch) -> bool {
        let answer = self.call(|py, instance| {
            let answer = instance.missed.bind(py).call1((Touch::from(touch),))?;
            Ok(answer.is_none() || answer.is_truthy()?)
        });
        answer.unwrap_or(false)
    }

    fn removed(&mut self, slot: usize) {
        self.call(|py, instance| {
            instance.edit_set(py, |set| set.slots[slot] = (0, false, 0))?;
            instance.removed.call1(py, (slot,)).map(|result| result.drop_ref(py))
        });
    }

    fn around<T>(calls: impl FnOnce() -> T) -> T {
        Python::attach(|_| calls())
    }
}
