//! Reads a source on one thread, and takes its batches on another.

use std::thread;

use crossbeam_channel::bounded;

use crate::{Batch, Result, Source, memory};

/// Batches change threads so many at a time, since waking one takes a while.
const GROUP: usize = 16;
const GROUPS: usize = 4;

pub(super) fn relay(
    source: &mut dyn Source,
    mut take: impl FnMut(&Batch) -> Result<()> + Send,
) -> Result<()> {
    let ((send, filled), (give_back, spent)) = (bounded::<Vec<Batch>>(GROUPS), bounded(GROUPS));
    (0..GROUPS)
        .for_each(|_| drop(give_back.send(Vec::from_iter((0..GROUP).map(|_| Batch::new())))));
    let take_all = move || {
        filled.into_iter().try_for_each(|group| {
            group.iter().try_for_each(&mut take).map(|()| drop(give_back.send(group)))
        })
    };
    thread::scope(|scope| {
        let taker = thread::Builder::new().name("encoder".into()).spawn_scoped(scope, take_all);
        let taker = taker
            .map_err(|cause| memory::no_thread("recording a program needs a thread", &cause))?;
        // The taker hangs up only on an error, which joining it returns.
        let mut read_all = move || {
            for mut group in &spent {
                let mut len = 0;
                while len < GROUP && source.read(&mut group[len])? {
                    len += 1;
                }
                group.truncate(len);
                if send.send(group).is_err() || len < GROUP {
                    break;
                }
            }
            Ok(())
        };
        let read = read_all();
        drop(read_all);
        taker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(read)
    })
}
