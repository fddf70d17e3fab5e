//! A new format is a new file, or for a table a description in [`tables`], and a line in [`ALL`].

mod blkparse;
mod blktrace;
mod champsim;
pub(super) mod csv;
mod din;
mod din_binary;
mod dramsim3;
pub(super) mod drmemtrace;
mod dynamorio;
mod fio;
mod gem5;
mod ids;
mod lackey;
mod lcs;
mod nvmain;
mod op_address;
mod oracle_general;
mod pin;
mod ramulator;
mod ramulator_cpu;
mod tables;
mod vscsi;
mod xdin;

pub(super) static ALL: &[super::Format] = &[
    din::FORMAT,
    xdin::FORMAT,
    din_binary::FORMAT,
    lackey::FORMAT,
    pin::FORMAT,
    dynamorio::FORMAT,
    champsim::FORMAT,
    oracle_general::FORMAT,
    lcs::FORMAT,
    ids::FORMAT,
    tables::MSR,
    tables::SPC,
    ramulator::FORMAT,
    ramulator::VERSION_2,
    ramulator_cpu::FORMAT,
    dramsim3::FORMAT,
    nvmain::FORMAT,
    op_address::FORMAT,
    drmemtrace::FORMAT,
    gem5::FORMAT,
    blktrace::FORMAT,
    blkparse::FORMAT,
    fio::FORMAT,
    vscsi::FORMAT,
    tables::DISKSIM,
    tables::ARC,
    tables::ALIBABA,
    tables::TENCENT,
    tables::META_BLOCK,
    tables::META_KV,
    tables::META_CDN,
    tables::TWITTER,
    tables::WEBCACHESIM,
    csv::FORMAT,
];

/// Those whose accesses are requests to disks or files.
pub(super) static OF_BLOCKS: &[super::Format] = &[
    tables::MSR,
    tables::SPC,
    blktrace::FORMAT,
    blkparse::FORMAT,
    fio::FORMAT,
    vscsi::FORMAT,
    tables::DISKSIM,
    tables::ARC,
    tables::ALIBABA,
    tables::TENCENT,
    tables::META_BLOCK,
];
