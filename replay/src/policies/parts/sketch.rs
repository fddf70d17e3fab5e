/// A count-min sketch of how often each line was touched: four counters per line, up to 15 each.
///
/// They lie apart. Within one small block, a line too often shares all four with hot lines. It then
/// never ages, and as the main cache's victim it keeps every new line out.
pub(crate) struct Sketch {
    counters: Vec<u8>,
}

impl Sketch {
    /// Sixteen counters for each of `lines`.
    pub(crate) fn new(lines: u64) -> Self {
        Self { counters: vec![0; 16 * lines as usize] }
    }

    /// Returns whether any counter changed.
    #[inline(always)]
    pub(crate) fn count(&mut self, line: u32) -> bool {
        let cells = self.cells(line);
        // A hot line's counters are full, and not storing them keeps its hits independent.
        if cells.iter().fold(15, |all, &cell| all & self.counters[cell]) == 15 {
            return false;
        }
        for cell in cells {
            self.counters[cell] += u8::from(self.counters[cell] < 15);
        }
        true
    }

    #[inline(always)]
    pub(crate) fn estimate(&self, line: u32) -> u8 {
        self.cells(line).iter().fold(u8::MAX, |least, &cell| least.min(self.counters[cell]))
    }

    /// Returns how many counters were odd.
    pub(crate) fn halve(&mut self) -> u64 {
        let odd = self.counters.iter().map(|&counter| u64::from(counter & 1)).sum();
        self.counters.iter_mut().for_each(|counter| *counter /= 2);
        odd
    }

    /// One in each quarter: the hash's high half is the first place, and its low half the step.
    #[inline(always)]
    fn cells(&self, line: u32) -> [usize; 4] {
        let (hash, width) = (crate::cpu::scramble(line.into()), self.counters.len() / 4);
        std::array::from_fn(|row| {
            let place = (hash as u32).wrapping_mul(row as u32).wrapping_add((hash >> 32) as u32);
            row * width + ((u128::from(place) * width as u128) >> 32) as usize
        })
    }
}
