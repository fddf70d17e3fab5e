//! What the tool and the recorder say to each other. The tool is compiled with these numbers.
//!
//! The tool fills a ring of buffers with records, and sends each buffer's number of records over a
//! socket. The recorder answers with 0 when it has emptied one. Any other number is the address of
//! a function whose entry the tool should report.

/// A value and its tag.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(crate) struct Record {
    pub(crate) value: u64,
    pub(crate) tag: u32,
}

macro_rules! shared_with_the_tool {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr;)*) => {
        $($(#[$doc])* pub(crate) const $name: $type = $value;)*

        /// The compiler's flags that define them.
        pub(crate) fn definitions() -> Vec<String> {
            vec![$(format!("-D{}={}UL", stringify!($name), $name)),*]
        }
    };
}

shared_with_the_tool! {
    BUFFERS: usize = 32;
    BUFFER_RECORDS: usize = 1 << 15;
    /// The longest path or name.
    TEXT_BYTES: usize = 4096;
    /// Letters that stand for the rest of a longer one.
    HASH_DIGITS: usize = 16;
    /// Of a program's file name.
    NAME_BYTES: usize = 256;
    /// What lies before the buffers: the tool's cursor, the address of its first buffer, and its
    /// count of instructions.
    HEAD_BYTES: usize = 4096;
    /// The most that one access of the kernel's moves.
    PIECE_BYTES: u64 = aram_traces::limits::ACCESS_BYTES as u64;
    REQUEST_START: u64 = crate::marks::START;
    REQUEST_STOP: u64 = crate::marks::STOP;

    /// What a process is asked for as it joins: to write records,
    WISH_RECORDS: u64 = 1;
    /// to have its children join,
    WISH_CHILDREN: u64 = 2;
    /// to give a [`TAG_CLOCK`] wherever a watched function may begin or end,
    WISH_CLOCKS: u64 = 4;
    /// and to heed the pause switch.
    WISH_PAUSES: u64 = 8;
    /// Make every run alike.
    WISH_REPEATS: u64 = 16;

    /// Set in a function's address if it answers through its first argument.
    ANSWERS: u64 = 1 << 63;
    /// Set in a function's address if only a [`ROLE_ENTRY`] is wanted.
    ONLY_ENTRY: u64 = 1 << 62;

    /// A number for the next event.
    TAG_ARGUMENT: u32 = 1;
    /// A byte of text for the next event.
    TAG_TEXT: u32 = 2;
    /// The next tag stands for an access by this instruction. Arguments: its role and its size.
    TAG_DEFINE: u32 = 3;
    /// A lane of a masked access that is switched off, or anything else without a meaning.
    TAG_SKIP: u32 = 4;
    /// A watched function begins. Arguments: the stack pointer, and its first four.
    TAG_ENTER: u32 = 5;
    /// What a function returns. It follows every return.
    TAG_RESULT: u32 = 6;
    /// What a function that [`ANSWERS`] has stored. It follows its result.
    TAG_ANSWER: u32 = 7;
    /// The stack pointer at a computed jump.
    TAG_JUMP: u32 = 8;
    /// A new mapping. Arguments: its length, its offset in its file, and its `USE_`. Text: that file.
    TAG_MAP: u32 = 9;
    /// Argument: the length.
    TAG_UNMAP: u32 = 10;
    /// This thread runs now.
    TAG_SWITCH: u32 = 11;
    /// A new thread. Argument: the one that starts it, or 0.
    TAG_THREAD: u32 = 12;
    /// A thread's first stack pointer. Arguments: the last byte of its stack, and its length.
    TAG_STACK: u32 = 13;
    /// One of the [marks](crate::marks). Arguments: a length and an address. Text: a name.
    TAG_REQUEST: u32 = 14;
    /// How the process ends, if this is its last such record.
    TAG_END: u32 = 15;
    /// It is about to fork. The child joins with this number.
    TAG_FORK: u32 = 16;
    /// An instruction writes back the line that holds this address.
    TAG_FLUSH: u32 = 17;
    /// The process's count of instructions. It follows whatever may start or stop the recording.
    TAG_CLOCK: u32 = 18;
    /// Whether recording is paused from now on.
    TAG_PAUSED: u32 = 19;
    /// A request that changes nothing: 1 to start or stop, 0 Callgrind's to toggle collection.
    TAG_UNHEEDED: u32 = 20;
    /// An `sfence` or an `mfence`.
    TAG_FENCE: u32 = 21;
    /// An access by the kernel. Arguments: its role, its size and the calling instruction.
    TAG_KERNEL: u32 = 22;
    /// Valgrind has refused a mapping of so many bytes.
    TAG_NO_ROOM: u32 = 23;
    /// This thread ends.
    TAG_EXIT: u32 = 24;
    /// From here on, a tag is an access, and the value is its address.
    TAG_FIRST_ACCESS: u32 = 32;

    ROLE_READ: u64 = 0;
    ROLE_WRITE: u64 = 1;
    /// A call's write of its return address.
    ROLE_CALL: u64 = 2;
    /// A return's read of it.
    ROLE_RETURN: u64 = 3;
    /// No access, but the stack pointer at a function's first instruction.
    ROLE_ENTRY: u64 = 4;
    /// A non-temporal store.
    ROLE_STREAM: u64 = 5;
    /// One round of `rep movs` or `rep stos`.
    ROLE_STRING: u64 = 6;

    USE_DATA: u64 = 0;
    USE_CODE: u64 = 1;
    USE_STACK: u64 = 2;

    END_NOT_YET: u64 = 0;
    /// By an exit, a signal or the exec of a program that is not followed.
    END_WELL: u64 = 1;
    END_IN_EXEC: u64 = 2;
}
