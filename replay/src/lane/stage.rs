use crate::touch::Touches;
use crate::{LevelCounts, Result};

/// What follows some touches.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Then {
    More,
    /// Nothing for now, so none may be held back. The same holds for the rest.
    Pause,
    /// The end of the warm-up.
    Count,
    /// The end, at which dirty lines are written back.
    Flush,
}

/// One step on the way from the front to the costed caches.
pub(crate) trait Stage: Send {
    /// Replaces `touches` with those that go on.
    fn pass(&mut self, touches: &mut Touches, then: Then) -> Result<()>;

    /// Its own, if it is a level.
    fn counts(&self) -> Option<LevelCounts> {
        None
    }
}

impl<F: FnMut(&mut Touches) + Send> Stage for F {
    fn pass(&mut self, touches: &mut Touches, _: Then) -> Result<()> {
        self(touches);
        Ok(())
    }
}

/// Keeps only this share of the lines.
pub(crate) fn sample(Touches { lines, flags, commands, .. }: &mut Touches, rate: f64) {
    let (threshold, mut done, mut kept) = ((rate * u64::MAX as f64) as u64, 0, 0);
    let mut end = lines.len();
    for position in commands.iter_mut().map(|command| &mut command.0).chain([&mut end]) {
        for i in std::mem::replace(&mut done, *position)..*position {
            (lines[kept], flags[kept]) = (lines[i], flags[i]);
            kept += usize::from(crate::cpu::scramble(lines[kept]) <= threshold);
        }
        *position = kept;
    }
    lines.truncate(kept);
    flags.truncate(kept);
}
