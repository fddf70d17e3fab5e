//! A trace whose columns Python holds.

use std::sync::Arc;

use aram_driver::Input;
use aram_traces::{
    Access, Addressing, Batch, Header, Marker, Result, Source, Value, facts, limits,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::TraceError;

/// An `aram.Accesses`. Its columns are `bytes`, which cannot change, so they are read in place
/// without the GIL. Numbers are in little-endian order.
#[derive(FromPyObject)]
pub(crate) struct Columns {
    name: String,
    ids: bool,
    #[pyo3(attribute("_addresses"))]
    addresses: PyBackedBytes,
    #[pyo3(attribute("_writes"))]
    writes: PyBackedBytes,
    #[pyo3(attribute("_sizes"))]
    sizes: PyBackedBytes,
    /// Empty unless it has ids with sizes.
    #[pyo3(attribute("_object_sizes"))]
    object_sizes: PyBackedBytes,
}

/// Among the writes.
const DELETE: u8 = 2;

impl Columns {
    pub(crate) fn into_input(self) -> PyResult<Input> {
        let count = self.writes.len();
        let has_sizes =
            self.sizes.len() == 4 * count && [0, 8 * count].contains(&self.object_sizes.len());
        if self.addresses.len() != 8 * count || !has_sizes {
            return Err(TraceError::new_err(format!("{}: columns of unequal length", self.name)));
        }
        let mut header = Header::new("accesses");
        header.addressing = if self.ids { Addressing::Ids } else { Addressing::Bytes };
        let sizes = self.object_sizes.as_chunks::<8>().0.iter().zip(&*self.writes);
        let mut sizes = sizes.filter(|(_, write)| **write != DELETE).map(|(size, _)| size);
        let sizes_differ = sizes.next().is_some_and(|first| sizes.any(|size| size != first));
        let (name, columns) = (self.name.clone(), Arc::new(self));
        Ok(Input::custom(&name, move || {
            Ok(Box::new(Cursor {
                columns: columns.clone(),
                header: header.clone(),
                position: 0,
                sizes_differ,
            }))
        }))
    }
}

struct Cursor {
    columns: Arc<Columns>,
    header: Header,
    position: usize,
    sizes_differ: bool,
}

impl Source for Cursor {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let Columns { addresses, writes, sizes, object_sizes, .. } = &*self.columns;
        let part = self.position..writes.len().min(self.position + Batch::USUAL_LEN);
        batch.clear();
        if std::mem::take(&mut self.sizes_differ) {
            batch.mark(Marker::Fact(facts::SIZES_DIFFER.into(), Value::Missing));
        }
        for i in part.clone() {
            let address = u64::from_le_bytes(addresses.as_chunks().0[i]);
            if writes[i] == DELETE {
                batch.mark(Marker::Delete(address));
                continue;
            }
            let size = u32::from_le_bytes(sizes.as_chunks().0[i]);
            batch.push(Access::checked(address, size.into(), writes[i] != 0)?);
            if let Some(&bytes) = object_sizes.as_chunks().0.get(i) {
                batch.size_last(u64::from_le_bytes(bytes).min(limits::OBJECT_BYTES));
            }
        }
        self.position = part.end;
        Ok(!part.is_empty())
    }
}
