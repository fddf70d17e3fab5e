//! The engine against slow, obvious models.

mod breakdowns;
mod copies;
mod curve;
mod diff;
mod model;
mod objects;
mod offline;
mod online;
mod programs;
mod strategies;
mod twins;
