//! From a trace's batches to the requests that caches of objects take.

use aram_traces::{Batch, Marker, Value, facts};

use super::ids::{GROUP, ObjectIds};
use crate::touch::Key;
use crate::{Error, Result, limits};

const NO_SIZES: &str = "--objects needs the size of each object, but the trace has none: a table \
                        needs --id-column and --size-column";

#[derive(Default)]
pub(crate) struct Requests {
    pub(super) keys: Vec<Key>,
    /// 0 for a delete.
    pub(super) sizes: Vec<u64>,
    /// The highest number of an object so far.
    pub(super) objects: u32,
}

impl Requests {
    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn clear(&mut self) {
        self.keys.clear();
        self.sizes.clear();
    }
}

pub(crate) struct Intake {
    ids: ObjectIds,
    pub(crate) requests: u64,
    /// Those of size 0.
    pub(crate) left_out: u64,
    /// No count of bytes is larger, so none can overflow if this does not.
    bytes: u64,
    /// The sum of each object's first size.
    pub(crate) footprint: u64,
}

impl Intake {
    pub(crate) fn new() -> Self {
        Self { ids: ObjectIds::new(), requests: 0, left_out: 0, bytes: 0, footprint: 0 }
    }

    /// Appends the requests and the deletes of `batch`.
    pub(crate) fn take(&mut self, batch: &Batch, requests: &mut Requests) -> Result<()> {
        let (ids, kinds, sizes) = (batch.addresses(), batch.kinds(), batch.object_sizes());
        let total = sizes.iter().try_fold(self.bytes, |sum, &size| sum.checked_add(size));
        self.bytes = total.ok_or_else(|| {
            Error::Mismatch("the bytes that are requested exceed the limit of 2^64 - 1".into())
        })?;
        let mut known = [0; GROUP];
        for (run, marker) in batch.runs() {
            for i in run {
                if i % GROUP == 0 {
                    known = self.ids.look_up(&ids[i..]);
                }
                let Some(&size @ 1..) = sizes.get(i) else {
                    self.left_out += 1;
                    continue;
                };
                let found = match known[i % GROUP] {
                    0 => self.ids.find(ids[i]),
                    number => Ok(number),
                };
                let number = found.unwrap_or_else(|vacancy| {
                    self.footprint += size;
                    self.ids.add(ids[i], vacancy)
                });
                requests.keys.push(Key::new(number, kinds[i].is_write().into()));
                requests.sizes.push(size);
                self.requests += 1;
            }
            match marker {
                Some(&Marker::Delete(id)) => self.ids.find(id).into_iter().for_each(|number| {
                    requests.keys.push(Key::new(number, 0));
                    requests.sizes.push(0);
                }),
                Some(Marker::Fact(name, Value::Text(cause))) if **name == *facts::BAD_SIZE => {
                    return Err(Error::Mismatch(cause.clone()));
                }
                _ => {}
            }
        }
        if sizes.len() < ids.len() && self.requests == 0 {
            return Err(Error::Mismatch(NO_SIZES.into()));
        }
        requests.objects = self.ids.count();
        match requests.objects {
            ..=limits::LINES => Ok(()),
            _ => Err(Error::Mismatch(format!(
                "more distinct objects than the limit of {}",
                limits::LINES
            ))),
        }
    }

    /// At the trace's end.
    pub(crate) fn check_had_sizes(&self) -> Result<()> {
        if self.requests == 0 && self.left_out > 0 {
            Err(Error::Mismatch(NO_SIZES.into()))
        } else {
            Ok(())
        }
    }
}
