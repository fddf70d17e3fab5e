//! The command line, as its users see it.

mod bad_input;
mod comparing;
mod copies;
mod faults;
mod gates;
mod harness;
mod interchange;
mod listed;
mod manual;
mod memory_systems;
mod objects;
mod peer;
mod policies;
mod published;
mod replaying;
mod small_but_costly;
mod studies;
mod users_files;
