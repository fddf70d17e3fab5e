//! A progress bar on standard error: only on a terminal, and only for work that lasts.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use aram_driver::{Result, Session};
use indicatif::{ProgressBar, ProgressStyle};

use crate::console;

const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// Runs `work`, meanwhile showing what `status` gives: the share done, if known, and a message.
pub(crate) fn showing<T>(
    status: impl Fn() -> (Option<f64>, String) + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        // Without a thread there is no bar, which is no reason not to work.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let (bar, start) = (ProgressBar::new(STEPS), Instant::now());
            while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if start.elapsed() >= DELAY {
                    draw(&bar, status());
                }
            }
            bar.finish_and_clear();
        });
        work()
    })
}

fn draw(bar: &ProgressBar, (fraction, message): (Option<f64>, String)) {
    let template = match fraction {
        Some(_) => "{bar:30} {percent:>3}% {elapsed:>3}  {wide_msg}",
        None => "{spinner} {elapsed:>3}  {wide_msg}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("a valid template"));
    bar.set_position((fraction.unwrap_or(0.0) * STEPS as f64) as u64);
    bar.set_message(console::printable(&message));
    bar.tick();
}

/// Runs `work` on the source called `name` under a progress bar, and then prints its notes.
pub(crate) fn watch<T>(
    session: &mut Session,
    name: &str,
    work: impl FnOnce(&mut Session) -> Result<T>,
) -> Result<T> {
    let monitor = session.monitor();
    let status = move || {
        let progress = monitor.progress();
        let stage = if progress.offline { ", now the offline policies" } else { "" };
        (
            progress.fraction,
            format!("{name}: {} accesses{stage}", crate::render::count(progress.accesses)),
        )
    };
    let result = showing(status, || work(session))?;
    session.take_notes().iter().for_each(|note| console::tell("note", note));
    Ok(result)
}
