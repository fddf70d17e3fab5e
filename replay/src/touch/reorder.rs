use aram_traces::memory::Grow;

use super::{Block, Key, LineId};
use crate::cpu::{LOOKAHEAD, prefetch};

/// Gives the lines of blocks other ids, which count them in order of first touch.
pub(crate) struct Reorder {
    /// Both by the old id. The new one is 0 until the line is touched.
    numbers: Vec<u64>,
    ids: Vec<LineId>,
    count: LineId,
}

impl Reorder {
    pub(crate) fn new() -> Self {
        Self { numbers: vec![0], ids: vec![0], count: 0 }
    }

    pub(crate) fn pass(&mut self, block: &mut Block) {
        let Block { new_lines, keys, cleaned, .. } = block;
        self.numbers.grow_by(new_lines.drain(..));
        self.ids.grow_to(self.numbers.len(), 0);
        for i in 0..keys.len() {
            prefetch(&self.ids, keys.get(i + 2 * LOOKAHEAD).map_or(0, |ahead| ahead.index()));
            let (key, id) = (keys[i], &mut self.ids[keys[i].index()]);
            if *id == 0 {
                self.count += 1;
                *id = self.count;
                new_lines.grow(self.numbers[key.index()]);
            }
            keys[i] = Key::new(*id, key.0 % (1 << Key::ID_SHIFT));
        }
        cleaned.retain_mut(|(_, line)| {
            *line = self.ids[*line as usize];
            *line != 0
        });
    }
}
