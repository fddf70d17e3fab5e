use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};

type Job<T> = Box<dyn FnOnce() -> T + Send>;

/// Runs jobs on helper threads, and on the owner's thread whenever that would otherwise wait.
/// Unlike a work-stealing pool it does not spin, so a sweep's CPU time is all work.
pub(crate) struct Pool<T> {
    submit: Option<Sender<Job<T>>>,
    waiting: Receiver<Job<T>>,
    done: Receiver<thread::Result<T>>,
    unfinished: usize,
    helpers: Vec<JoinHandle<()>>,
}

impl<T: Send + 'static> Pool<T> {
    /// If the system refuses a thread, the others do its share.
    pub(crate) fn new(helpers: usize) -> Self {
        let (submit, waiting) = unbounded::<Job<T>>();
        let (finish, done) = unbounded();
        let spawn = |_| {
            let (waiting, finish) = (waiting.clone(), finish.clone());
            let work = move || {
                for job in waiting {
                    let _ = finish.send(panic::catch_unwind(AssertUnwindSafe(job)));
                }
            };
            thread::Builder::new().name("replay".into()).spawn(work).ok()
        };
        let helpers = (0..helpers).map_while(spawn).collect();
        Self { submit: Some(submit), waiting, done, unfinished: 0, helpers }
    }

    pub(crate) fn has_helpers(&self) -> bool {
        !self.helpers.is_empty()
    }

    pub(crate) fn submit(&mut self, job: impl FnOnce() -> T + Send + 'static) {
        let submit = self.submit.as_ref().expect("open until the pool is dropped");
        submit.send(Box::new(job)).expect("the pool holds a receiver");
        self.unfinished += 1;
    }

    /// The result of some job, or `None` when all have been returned. A job's panic resumes here.
    pub(crate) fn next(&mut self) -> Option<T> {
        self.unfinished = self.unfinished.checked_sub(1)?;
        Some(match self.waiting.try_recv() {
            Ok(job) => job(),
            Err(_) => match self.done.recv().expect("a helper has the job") {
                Ok(result) => result,
                Err(payload) => panic::resume_unwind(payload),
            },
        })
    }
}

impl<T> Drop for Pool<T> {
    fn drop(&mut self) {
        self.submit = None;
        self.waiting.try_iter().for_each(drop);
        for helper in self.helpers.drain(..) {
            let _ = helper.join();
        }
    }
}
