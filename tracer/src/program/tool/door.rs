//! Where processes join the recording: a socket that each inherits.
//!
//! A process sends a [`Hello`] with a socket of its own. It is answered there with the recorder's
//! wishes, its lifeline, the memory of its ring, and the pause switch.
#![allow(unsafe_code)]

use std::io::{self, IoSlice, IoSliceMut, PipeReader, PipeWriter};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::net::{
    self, AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, SocketFlags, SocketType,
};
use rustix::process::Pid;

use super::record::NAME_BYTES;

/// Linux's, which the crate `libc` lacks for glibc.
const F_SETSIG: i32 = 10;

pub(crate) struct Door(OwnedFd);

pub(crate) enum Knock {
    Nobody,
    Hello(Hello),
    /// A program of this name is run without the tool.
    Untraced(String),
    /// All processes that could join have ended.
    Closed,
}

pub(crate) struct Hello {
    pub(crate) socket: OwnedFd,
    pub(crate) pid: Pid,
    /// The number of the fork that it comes from, or 0 if it begins afresh.
    pub(crate) fork: u64,
    /// The file name of its program.
    pub(crate) name: String,
}

/// A pipe at whose closing the kernel kills a process, even if this one is killed itself.
pub(crate) struct Lifeline {
    // First, so that it is closed while the other end is still open.
    _held: PipeWriter,
    given: PipeReader,
}

impl Door {
    /// Also returns the processes' end.
    pub(crate) fn new() -> io::Result<(Self, OwnedFd)> {
        let (own, others) = net::socketpair(
            AddressFamily::UNIX,
            SocketType::SEQPACKET,
            SocketFlags::CLOEXEC,
            None,
        )?;
        Ok((Self(own), others))
    }

    /// It does not wait.
    pub(crate) fn answer(&self) -> io::Result<Knock> {
        let (mut bytes, mut room) =
            ([0; 8 + NAME_BYTES], [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))]);
        let (mut control, flags) =
            (RecvAncillaryBuffer::new(&mut room), RecvFlags::DONTWAIT | RecvFlags::CMSG_CLOEXEC);
        let message =
            match net::recvmsg(&self.0, &mut [IoSliceMut::new(&mut bytes)], &mut control, flags) {
                Err(rustix::io::Errno::AGAIN) => return Ok(Knock::Nobody),
                Ok(message) if message.bytes == 0 => return Ok(Knock::Closed),
                other => other?,
            };
        if message.flags.contains(net::ReturnFlags::CTRUNC) {
            return Err(rustix::io::Errno::MFILE.into());
        }
        let (fork, name) = bytes.split_first_chunk().expect("it is longer");
        let name =
            String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default())
                .into_owned();
        let socket = control.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
            _ => None,
        });
        let Some(socket) = socket else { return Ok(Knock::Untraced(name)) };
        let pid = net::sockopt::socket_peercred(&socket)?.pid;
        Ok(Knock::Hello(Hello { socket, pid, fork: u64::from_le_bytes(*fork), name }))
    }
}

impl AsFd for Door {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl Hello {
    /// Its forks are numbered from above `forks`. If it has died meanwhile, its socket tells.
    pub(crate) fn welcome(
        &self,
        wishes: u64,
        forks: u64,
        [memory, switch]: [BorrowedFd; 2],
    ) -> io::Result<Lifeline> {
        let (given, _held) = io::pipe()?;
        for (command, value) in
            [(libc::F_SETOWN, self.pid.as_raw_nonzero().get()), (F_SETSIG, libc::SIGKILL)]
        {
            // SAFETY: both commands take a number, and change only whom this pipe signals.
            unsafe { libc::fcntl(given.as_raw_fd(), command, value) };
        }
        fcntl_setfl(&given, OFlags::ASYNC)?;
        let (descriptors, mut room) = (
            [given.as_fd(), memory, switch],
            [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))],
        );
        let mut control = SendAncillaryBuffer::new(&mut room);
        control.push(SendAncillaryMessage::ScmRights(&descriptors));
        let words = [wishes, forks].map(u64::to_le_bytes).concat();
        let _ =
            net::sendmsg(&self.socket, &[IoSlice::new(&words)], &mut control, SendFlags::NOSIGNAL);
        Ok(Lifeline { _held, given })
    }
}

impl Lifeline {
    /// Lets the process live on.
    pub(crate) fn release(self) {
        let _ = fcntl_setfl(&self.given, OFlags::empty());
    }
}
