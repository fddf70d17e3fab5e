//! Reads a trace back as columns.

use std::sync::Mutex;

use aram_driver::{Error, Input, Result, Session};
use aram_traces::{Batch, FirstSites, Marker, Source, Unwanted};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::call::interruptibly;
use crate::error::exception;
use crate::request::{Flags, Named};

type Stretch<'py> = ([Bound<'py, PyByteArray>; 4], Vec<(String, String)>, Vec<String>);

/// A trace being read.
#[pyclass(module = "aram._native")]
pub(crate) struct Reader {
    /// `None` after an error. The mutex only makes the class `Sync`.
    reading: Mutex<Option<Reading>>,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, source: Named, flags: Flags) -> PyResult<Self> {
        let (input, mut session) = (flags.input(source)?, Session::new());
        let reading = interruptibly(py, &session.monitor(), move || {
            let mut source = flags.select.selection().apply(session.open(&input)?)?;
            let mut unwanted = Unwanted::default();
            (unwanted.sites, unwanted.arrays) = (!flags.locations, true);
            source.leave_out(unwanted);
            let (source, batch, new_sites) =
                (Some(source), Batch::new(), flags.locations.then(Vec::new));
            Ok(Reading {
                input,
                session,
                source,
                batch,
                position: 0,
                new_sites,
                firsts: FirstSites::default(),
            })
        })?;
        Ok(Self { reading: Mutex::new(Some(reading)) })
    }

    /// The next `count` accesses, or fewer at the end, in the columns of an `aram.Accesses` and one
    /// of sites; the function and the location of each site that is new; and the notes among them.
    fn read<'py>(&mut self, py: Python<'py>, count: usize) -> PyResult<Stretch<'py>> {
        let slot = self.reading.get_mut().expect("never locked");
        let mut reading = slot.take().ok_or_else(|| exception(Error::Cancelled))?;
        let (columns, reading) = interruptibly(py, &reading.session.monitor(), move || {
            Ok((reading.read(count)?, reading))
        })?;
        let reading = slot.insert(reading);
        let new_sites = reading.new_sites.as_mut().map(std::mem::take).unwrap_or_default();
        Ok((
            columns.map(|column| PyByteArray::new(py, &column)),
            new_sites,
            reading.session.take_notes(),
        ))
    }
}

struct Reading {
    input: Input,
    session: Session,
    /// `None` at the end.
    source: Option<Box<dyn Source>>,
    batch: Batch,
    /// How much of `batch` has been handed out.
    position: usize,
    /// `None` unless sites are wanted.
    new_sites: Option<Vec<(String, String)>>,
    firsts: FirstSites,
}

impl Reading {
    fn read(&mut self, count: usize) -> Result<[Vec<u8>; 4]> {
        let [mut addresses, mut writes, mut sizes, mut sites] = [const { Vec::new() }; 4];
        while writes.len() < count && (self.position < self.batch.len() || self.refill()?) {
            let taken = (self.batch.len() - self.position).min(count - writes.len());
            let range = self.position..self.position + taken;
            let kinds = &self.batch.kinds()[range.clone()];
            if self.new_sites.is_some() {
                sites.extend(
                    range
                        .clone()
                        .flat_map(|index| self.firsts.of(self.batch.site(index)).to_le_bytes()),
                );
            }
            addresses.extend(self.batch.addresses()[range].iter().flat_map(|a| a.to_le_bytes()));
            writes.extend(kinds.iter().map(|kind| u8::from(kind.is_write())));
            sizes.extend(kinds.iter().flat_map(|kind| kind.size().to_le_bytes()));
            self.position += taken;
        }
        Ok([addresses, writes, sizes, sites])
    }

    fn refill(&mut self) -> Result<bool> {
        let Some(source) = &mut self.source else { return Ok(false) };
        self.position = 0;
        if !source.read(&mut self.batch)? {
            self.batch.clear();
            self.source = None;
        }
        if let Some(new_sites) = &mut self.new_sites {
            let names = self
                .batch
                .new_sites()
                .iter()
                .map(|site| (site.function_name(), site.location_name()));
            new_sites.extend(names);
            self.batch.new_sites().iter().for_each(|site| self.firsts.push(site));
        }
        for (_, marker) in self.batch.markers() {
            if let Marker::Note(note) = marker {
                self.session.note(self.input.name(), note);
            }
        }
        Ok(self.source.is_some())
    }
}
