//! The processes that are followed. They take turns, a buffer at a time.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use aram_traces::Batch;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::Pid;

use crate::program::recorder::{Fault, Process, Recorder};
use crate::program::tool::door::{Door, Hello, Knock, Lifeline};
use crate::program::tool::record::{END_NOT_YET, END_WELL};
use crate::program::tool::ring::{Arrival, RING_BYTES, Ring, shared_memory};

/// How long one call waits, so that the caller can be cancelled; and if only an exit status is left
/// to wait for.
const PATIENCE: [Duration; 2] = [Duration::from_millis(50), Duration::from_millis(1)];

pub(super) struct Family {
    /// The process that was started.
    first: Pid,
    /// How it has ended so far, as the tool says. `None` until it has joined.
    pub(super) ending: Option<u64>,
    /// `None` once nobody can join.
    door: Option<Door>,
    members: Vec<Member>,
    /// Until the records before their fork or exec have been read.
    waiting: Vec<Hello>,
    /// The members that have something to read, the current one last.
    ready: Vec<usize>,
    joined: u64,
}

struct Member {
    pid: Pid,
    /// `None` once it is killed.
    lifeline: Option<Lifeline>,
    ring: Ring,
    /// `None` if its records are not wanted.
    process: Option<Process>,
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        Self::Refused(format!("cannot follow its processes: {cause}"))
    }
}

impl Family {
    pub(super) fn new(first: Pid, door: Door) -> Self {
        let (members, waiting, ready) = Default::default();
        Self { first, ending: None, door: Some(door), members, waiting, ready, joined: 0 }
    }

    /// Reads on in the current buffer. Returns `false` if there is none.
    pub(super) fn read(
        &mut self,
        recorder: &mut Recorder,
        batch: &mut Batch,
    ) -> Result<bool, Fault> {
        while let Some(&index) = self.ready.last() {
            let Member { ring, process, .. } = &mut self.members[index];
            let arrival = if ring.is_drained() { ring.next_buffer() } else { Ok(Arrival::Buffer) };
            match (arrival.map_err(|cause| Fault::Damaged(cause.to_string()))?, process) {
                (Arrival::Buffer, Some(process)) => {
                    recorder.take(process, ring.take(Batch::USUAL_LEN), batch)?;
                    if ring.is_drained() {
                        ring.give_back(recorder.newly_watched());
                        self.ready.pop();
                    }
                    return Ok(true);
                }
                (Arrival::NotYet, _) => {}
                // The ready ones are in order, so their places stay.
                _ => self.retire(index, recorder),
            }
            self.ready.pop();
        }
        Ok(false)
    }

    fn retire(&mut self, index: usize, recorder: &mut Recorder) {
        let Member { pid, lifeline, ring, process } = self.members.remove(index);
        lifeline.into_iter().for_each(Lifeline::release);
        let ending = process.map_or(END_WELL, |process| recorder.retire(process, ring.clock()));
        self.ending = if pid == self.first { Some(ending) } else { self.ending };
    }

    /// Waits a little for a buffer, and lets new processes in.
    pub(super) fn wait(
        &mut self,
        recorder: &mut Recorder,
        switch: BorrowedFd,
    ) -> Result<(), Fault> {
        self.answer_door(recorder)?;
        for hello in std::mem::take(&mut self.waiting) {
            match self.members.iter().any(|member| member.pid == hello.pid)
                || !recorder.knows_fork(hello.fork)
            {
                true => self.waiting.push(hello),
                false => self.admit(hello, recorder, switch)?,
            }
        }
        let sockets = self
            .members
            .iter()
            .map(|member| member.ring.as_fd())
            .chain(self.door.as_ref().map(Door::as_fd));
        let mut sockets =
            Vec::from_iter(sockets.map(|socket| PollFd::from_borrowed_fd(socket, PollFlags::IN)));
        let patience =
            PATIENCE[usize::from(self.members.iter().all(|member| member.pid != self.first))];
        match poll(&mut sockets, patience.try_into().ok().as_ref()) {
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(cause) => Err(io::Error::from(cause))?,
        }
        self.ready =
            (0..self.members.len()).filter(|&index| !sockets[index].revents().is_empty()).collect();
        Ok(())
    }

    fn answer_door(&mut self, recorder: &mut Recorder) -> io::Result<()> {
        while let Some(door) = &self.door {
            match door.answer()? {
                Knock::Nobody => break,
                Knock::Hello(hello) => self.waiting.push(hello),
                Knock::Untraced(name) => recorder.miss(&name),
                Knock::Closed => self.door = None,
            }
        }
        Ok(())
    }

    fn admit(
        &mut self,
        hello: Hello,
        recorder: &mut Recorder,
        switch: BorrowedFd,
    ) -> Result<(), Fault> {
        let (process, (file, memory)) =
            (recorder.admit(&hello.name, hello.fork)?, shared_memory(RING_BYTES)?);
        self.joined += 1;
        let lifeline = hello.welcome(
            recorder.wishes(process.is_some()),
            self.joined << 32,
            [file.as_fd(), switch],
        )?;
        self.ending = if hello.pid == self.first { Some(END_NOT_YET) } else { self.ending };
        let ring = Ring::new(memory, hello.socket);
        self.members.push(Member { pid: hello.pid, lifeline: Some(lifeline), ring, process });
        Ok(())
    }

    /// Whether any process that is followed still runs.
    pub(super) fn lives(&mut self, recorder: &mut Recorder) -> io::Result<bool> {
        self.answer_door(recorder).map(|()| self.door.is_some())
    }

    pub(super) fn pids(&self) -> impl Iterator<Item = Pid> {
        self.members.iter().map(|member| member.pid)
    }

    pub(super) fn kill(&mut self) {
        self.members.iter_mut().for_each(|member| member.lifeline = None);
    }

    /// Lets those that still run go on untraced. Returns whether all their records have been read.
    pub(super) fn dismiss(&mut self) -> bool {
        (self.door, self.waiting) = (None, Vec::new());
        self.members.iter().for_each(|member| member.ring.hang_up());
        self.members.is_empty()
    }
}
