use std::ops::{Deref, DerefMut, Index, IndexMut};

use super::{Array, Slice, SliceMut};
use crate::{Memory, Traced};

/// An [`Array`] in rows, indexed as `m[(row, column)]`. It also has the array's methods, for all of
/// its elements row by row.
#[derive(Debug)]
pub struct Matrix<T, M: Memory = Traced> {
    elements: Array<T, M>,
    rows: usize,
    columns: usize,
}

impl<T: Copy, M: Memory> Matrix<T, M> {
    #[track_caller]
    pub(crate) fn new(memory: &M, name: &str, rows: usize, columns: usize) -> Self
    where
        T: Default,
    {
        let len =
            rows.checked_mul(columns).expect("the matrix has more elements than a usize counts");
        Self { elements: memory.allocate(name, len), rows, columns }
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// A view of one row.
    #[inline]
    #[track_caller]
    pub fn row(&self, row: usize) -> Slice<'_, T, M> {
        let start = self.start_of(row);
        self.elements.slice(start..start + self.columns)
    }

    /// A view through which one row can be written.
    #[inline]
    #[track_caller]
    pub fn row_mut(&mut self, row: usize) -> SliceMut<'_, T, M> {
        let start = self.start_of(row);
        self.elements.slice_mut(start..start + self.columns)
    }

    #[inline(always)]
    #[track_caller]
    fn start_of(&self, row: usize) -> usize {
        assert!(row < self.rows, "the matrix has {} rows, but the row is {row}", self.rows);
        row * self.columns
    }

    #[inline(always)]
    #[track_caller]
    fn place_of(&self, (row, column): (usize, usize)) -> usize {
        let columns = self.columns;
        assert!(column < columns, "the matrix has {columns} columns, but the column is {column}");
        self.start_of(row) + column
    }
}

impl<T: Copy, M: Memory> Index<(usize, usize)> for Matrix<T, M> {
    type Output = T;

    #[inline(always)]
    #[track_caller]
    fn index(&self, place: (usize, usize)) -> &T {
        &self.elements[self.place_of(place)]
    }
}

impl<T: Copy, M: Memory> IndexMut<(usize, usize)> for Matrix<T, M> {
    #[inline(always)]
    #[track_caller]
    fn index_mut(&mut self, place: (usize, usize)) -> &mut T {
        let index = self.place_of(place);
        &mut self.elements[index]
    }
}

impl<T, M: Memory> Deref for Matrix<T, M> {
    type Target = Array<T, M>;

    #[inline(always)]
    fn deref(&self) -> &Array<T, M> {
        &self.elements
    }
}

impl<T, M: Memory> DerefMut for Matrix<T, M> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Array<T, M> {
        &mut self.elements
    }
}
