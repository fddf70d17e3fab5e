//! What a program's addresses are called, from its symbols and its debug information.

pub(super) mod allocators;
pub(super) mod code;
mod debug_info;
pub(super) mod elf;
mod sources;
pub(super) mod symbols;
