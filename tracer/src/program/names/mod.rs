//! What a program's addresses are called, from its symbols and its debug information.

pub(super) mod allocators;
pub(super) mod code;
mod debug_info;
pub(super) mod elf;
pub(super) mod symbols;
