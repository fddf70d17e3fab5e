//! Counts accesses on a grid of addresses and times, in one pass and bounded memory.
//!
//! Only address ranges in use get a row. When there are too many rows or columns, neighbours merge.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aram_traces::{Addressing, Batch, Header, Layout, Result, Source, Summary, Unwanted};

const MOST_ROWS: usize = 1024;
pub(crate) const MOST_COLUMNS: usize = 512;
const ARRAYS_PER_ROW: usize = 4;
const RECENT_BITS: u32 = 13;

/// Where and when one trace reads and writes, for the picture of addresses over time. It takes a
/// few megabytes, however long the trace. Clones share their counts.
#[derive(Clone)]
pub struct Timeline {
    pub(crate) name: String,
    grid: Arc<Mutex<Grid>>,
}

impl Timeline {
    /// An empty timeline for the source called `name`.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), grid: Arc::new(Mutex::new(Grid::new())) }
    }

    /// Starts anew, and takes down whatever is read from the returned source.
    pub fn watch(&self, source: Box<dyn Source>) -> Box<dyn Source> {
        let header = source.header();
        *self.grid() = Grid {
            has_ids: header.addressing == Addressing::Ids,
            tuned_for_bytes: header.tuned_for_bytes,
            ..Grid::new()
        };
        Box::new(Watched { source, timeline: self.clone(), has_ended: false })
    }

    /// Whether the source that it watched was dropped before its end.
    pub fn is_abandoned(&self) -> bool {
        self.grid().is_abandoned
    }

    pub(crate) fn grid(&self) -> MutexGuard<'_, Grid> {
        self.grid.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Watched {
    source: Box<dyn Source>,
    timeline: Timeline,
    has_ended: bool,
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.timeline.grid().is_abandoned = !self.has_ended;
    }
}

impl Source for Watched {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let more = self.source.read(batch)?;
        self.has_ended = !more;
        if more {
            self.timeline.grid().add(batch)?;
        }
        Ok(more)
    }

    fn progress(&self) -> Option<f64> {
        self.source.progress()
    }

    fn summary(&self) -> Option<&Summary> {
        self.source.summary()
    }

    fn leave_out(&mut self, mut unwanted: Unwanted) {
        unwanted.arrays = false;
        self.source.leave_out(unwanted);
    }
}

pub(crate) struct Row {
    /// Its addresses, shifted right by the grid's `shift`.
    pub(crate) key: u64,
    /// A few of the busiest arrays that were seen in it.
    pub(crate) arrays: Vec<Arc<str>>,
}

pub(crate) struct Column {
    /// Reads and writes, for each row.
    pub(crate) counts: Vec<[u32; 2]>,
    /// The outermost phase at its start.
    pub(crate) phase: Option<String>,
}

pub(crate) struct Grid {
    /// In no order.
    pub(crate) rows: Vec<Row>,
    pub(crate) shift: u32,
    pub(crate) columns: Vec<Column>,
    /// The accesses in a full column.
    pub(crate) span: u64,
    pub(crate) accesses: u64,
    /// An estimate of each array's accesses.
    pub(crate) weights: HashMap<Arc<str>, u64>,
    pub(crate) has_ids: bool,
    pub(crate) tuned_for_bytes: Option<u64>,
    is_abandoned: bool,
    row_of_key: HashMap<u64, u16>,
    /// A guess at each key's row, which spares most accesses the map.
    recent: Vec<u16>,
    layout: Layout,
}

impl Grid {
    fn new() -> Self {
        Self {
            rows: Vec::new(),
            shift: 0,
            columns: Vec::new(),
            span: 1,
            accesses: 0,
            weights: HashMap::new(),
            has_ids: false,
            tuned_for_bytes: None,
            is_abandoned: false,
            row_of_key: HashMap::new(),
            recent: vec![0; 1 << RECENT_BITS],
            layout: Layout::new(),
        }
    }

    fn add(&mut self, batch: &Batch) -> Result<()> {
        for (mut run, marker) in batch.runs() {
            while !run.is_empty() {
                if self.accesses == self.columns.len() as u64 * self.span {
                    self.open_column();
                }
                let room = self.columns.len() as u64 * self.span - self.accesses;
                let end = run.start + room.min(run.len() as u64) as usize;
                self.count(batch, run.start..end);
                run.start = end;
            }
            marker.map_or(Ok(()), |marker| self.layout.apply(marker))?;
        }
        Ok(())
    }

    fn open_column(&mut self) {
        if self.columns.len() == MOST_COLUMNS {
            let mut old = std::mem::take(&mut self.columns).into_iter();
            while let (Some(mut first), Some(second)) = (old.next(), old.next()) {
                first.counts.iter_mut().zip(second.counts).for_each(|(sum, more)| merge(sum, more));
                self.columns.push(first);
            }
            self.span *= 2;
        }
        let phase = self.layout.phase().and_then(|path| path.split('/').next()).map(str::to_owned);
        self.columns.push(Column { counts: vec![[0; 2]; MOST_ROWS], phase });
    }

    fn count(&mut self, batch: &Batch, run: Range<usize>) {
        self.accesses += run.len() as u64;
        let column = self.columns.len() - 1;
        for (&address, kind) in batch.addresses()[run.clone()].iter().zip(&batch.kinds()[run]) {
            let key = address >> self.shift;
            let slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_BITS)) as usize;
            let mut row = usize::from(self.recent[slot]);
            if self.rows.get(row).is_none_or(|row| row.key != key) {
                row = self.find_row(address);
                self.recent[slot] = row as u16;
            }
            let count = &mut self.columns[column].counts[row][usize::from(kind.is_write())];
            *count = count.saturating_add(1);
            // Looking up a cell's 1st, 2nd, 4th, … access also finds the small arrays in its row.
            if count.is_power_of_two() {
                let stands_for = count.div_ceil(2);
                self.name_row(row, address, stands_for);
            }
        }
    }

    #[cold]
    fn find_row(&mut self, address: u64) -> usize {
        loop {
            let key = address >> self.shift;
            if let Some(&row) = self.row_of_key.get(&key) {
                return row.into();
            } else if self.rows.len() < MOST_ROWS {
                self.row_of_key.insert(key, self.rows.len() as u16);
                self.rows.push(Row { key, arrays: Vec::new() });
            } else {
                self.widen_rows();
            }
        }
    }

    #[cold]
    fn name_row(&mut self, row: usize, address: u64, accesses: u32) {
        if let Some(array) = self.layout.array_at(address) {
            *self.weights.entry(array.name.clone()).or_default() += u64::from(accesses);
            self.rows[row].meet(&array.name, &self.weights);
        }
    }

    fn widen_rows(&mut self) {
        self.shift += 1;
        let mut groups = BTreeMap::<u64, Vec<usize>>::new();
        for (index, row) in self.rows.iter().enumerate() {
            groups.entry(row.key >> 1).or_default().push(index);
        }
        for column in &mut self.columns {
            let old = std::mem::replace(&mut column.counts, vec![[0; 2]; MOST_ROWS]);
            for (sum, group) in column.counts.iter_mut().zip(groups.values()) {
                group.iter().for_each(|&index| merge(sum, old[index]));
            }
        }
        let merged = |(key, group): (u64, Vec<usize>)| {
            let mut row = Row { key, arrays: Vec::new() };
            group
                .iter()
                .flat_map(|&index| &self.rows[index].arrays)
                .for_each(|name| row.meet(name, &self.weights));
            row
        };
        self.rows = groups.into_iter().map(merged).collect();
        self.row_of_key = self.rows.iter().map(|row| row.key).zip(0..).collect();
    }
}

impl Row {
    fn meet(&mut self, array: &Arc<str>, weights: &HashMap<Arc<str>, u64>) {
        if let Err(position) = self.arrays.binary_search(array) {
            self.arrays.insert(position, array.clone());
        }
        if self.arrays.len() > ARRAYS_PER_ROW {
            let lightest = (0..self.arrays.len()).min_by_key(|&index| weights[&self.arrays[index]]);
            self.arrays.remove(lightest.unwrap_or_default());
        }
    }
}

fn merge(sum: &mut [u32; 2], more: [u32; 2]) {
    *sum = [sum[0].saturating_add(more[0]), sum[1].saturating_add(more[1])];
}

#[cfg(test)]
mod tests {
    use aram_traces::{Access, MemoryTrace};

    use super::*;

    #[test]
    fn merged_cells_hold_what_a_second_pass_would_count() {
        let access = |i: u64| Access {
            address: [i * 8, 0x7fff_0000_0000 - i % 64, u64::MAX - i * i % 999_983][i as usize % 3],
            size: 1,
            is_write: i.is_multiple_of(7),
        };
        let timeline = Timeline::new("sparse");
        let trace: MemoryTrace = (0..100_000).map(access).collect();
        MemoryTrace::load(&mut timeline.watch(Box::new(trace))).unwrap();
        let grid = timeline.grid();
        assert!(grid.rows.len() > MOST_ROWS / 3 && grid.columns.len() >= MOST_COLUMNS / 2);
        let mut expected = vec![vec![[0; 2]; MOST_ROWS]; grid.columns.len()];
        for (time, access) in (0..100_000).map(|i| (i, access(i))) {
            let row = grid.rows.iter().position(|row| row.key == access.address >> grid.shift);
            expected[(time / grid.span) as usize][row.unwrap()][usize::from(access.is_write)] += 1;
        }
        assert!(grid.columns.iter().map(|column| &column.counts).eq(&expected));
    }
}
