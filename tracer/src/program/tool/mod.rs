//! The valgrind tool in `c`, how it is built, and how its records get here.

pub(super) mod door;
pub(super) mod install;
pub(super) mod record;
pub(super) mod ring;
