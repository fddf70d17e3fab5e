//! The formats that are tables of known columns. Each is only a description for the one reader.

use crate::foreign::sense::{self, Sense};
use crate::foreign::spaces::Space;
use crate::foreign::table::{self, Layout, Vocabulary};
use crate::foreign::text_source::TextFormat;
use crate::foreign::{Format, OPERATION_FLAGS, Reader};

macro_rules! table {
    ($constant:ident, $name:literal, $help:literal, $form:literal, $flags:expr, $sense:expr, $layout:expr) => {
        pub(super) const $constant: Format = {
            const LAYOUT: Layout = $layout;
            const SENSE: fn(&[u8]) -> Sense = $sense;
            Format {
                name: $name,
                help: $help,
                extensions: &[$name],
                flags: $flags,
                reader: Reader::Text(TextFormat {
                    form: $form,
                    start: |options, sample| table::start(Some(&LAYOUT), options, sample),
                    sense: |sample| LAYOUT.sense(sample, SENSE),
                }),
                exporter: None,
            }
        };
    };
}

table! {
    MSR, "msr", "the MSR Cambridge block traces",
    "TIME,HOST,DISK,Read or Write,OFFSET,SIZE,RESPONSE_TIME", OPERATION_FLAGS, sense::always,
    Layout {
        titles: "Timestamp Hostname DiskNumber Type Offset Size ResponseTime",
        numeric: "Timestamp DiskNumber ResponseTime",
        address: "Offset", size: "Size", op: "Type", disks: "Hostname DiskNumber",
        ..Layout::BYTES
    }
}

table! {
    SPC, "spc", "the Storage Performance Council's block traces, such as UMass Financial and WebSearch",
    "UNIT,BLOCK,SIZE,R or W,TIME", &["--address-unit", "--read-ops", "--write-ops", "--skip-ops"], sense::always,
    Layout {
        titles: "ASU LBA Size Opcode Timestamp", has_more: true, numeric: "ASU Timestamp",
        address: "LBA", size: "Size", size_unit: 1, op: "Opcode", disks: "ASU",
        ..Layout::SECTORS
    }
}

table! {
    ALIBABA, "alibaba", "Alibaba's block traces",
    "DEVICE,R or W,OFFSET,LENGTH,TIME", OPERATION_FLAGS, sense::alibaba,
    Layout {
        titles: "device_id opcode offset length timestamp", numeric: "device_id timestamp",
        address: "offset", size: "length", op: "opcode", disks: "device_id",
        ..Layout::BYTES
    }
}

table! {
    TENCENT, "tencent", "Tencent's block traces, in sectors",
    "TIME,SECTOR,SECTORS,0 or 1,VOLUME", OPERATION_FLAGS, sense::tencent,
    Layout {
        titles: "Timestamp Offset Size IOType VolumeID", numeric: "Timestamp VolumeID",
        address: "Offset", size: "Size", op: "IOType", vocabulary: Vocabulary::Listed(["0", "1", ""]),
        disks: "VolumeID",
        ..Layout::SECTORS
    }
}

table! {
    DISKSIM, "disksim", "DiskSim's and MQSim's text, in which 0 writes and 1 reads",
    "TIME DEVICE SECTOR SECTORS FLAGS, whose lowest bit reads", OPERATION_FLAGS, sense::disksim,
    Layout {
        titles: "time device sector sectors type", is_spaced: true, numeric: "time device",
        address: "sector", size: "sectors", op: "type", vocabulary: Vocabulary::ReadBit, disks: "device",
        ..Layout::SECTORS
    }
}

table! {
    ARC_UNNAMED, "arc", "the traces of the ARC paper: runs of 512-byte blocks, all read",
    "START COUNT X NUMBER", &[], sense::arc,
    Layout {
        titles: "start count x n", is_spaced: true, numeric: "start count x n", address: "start", size: "count",
        ..Layout::SECTORS
    }
}

pub(super) const ARC: Format = Format { extensions: &["arc", "lis"], ..ARC_UNNAMED };

table! {
    WEBCACHESIM, "webcachesim", "webcachesim's requests for objects, all read",
    "TIME ID SIZE", &[], sense::webcachesim,
    Layout { titles: "time id size", is_spaced: true, numeric: "time id size", address: "id", object_size: "size", ..Layout::IDS }
}

table! {
    TWITTER, "twitter", "Twitter's cache traces",
    "TIME,KEY,KEY_SIZE,VALUE_SIZE,CLIENT,OPERATION,TTL", OPERATION_FLAGS, sense::always,
    Layout {
        titles: "time key key_size value_size client op ttl", numeric: "time key_size value_size ttl",
        address: "key", op: "op", object_size: "key_size value_size",
        vocabulary: Vocabulary::Listed(["get gets", "set add replace cas append prepend incr decr", ""]),
        ..Layout::IDS
    }
}

table! {
    META_KV, "meta-kv", "Meta's key-value traces, from CacheLib",
    "rows with key, op and op_count", OPERATION_FLAGS, sense::always,
    Layout {
        address: "key", op: "op", count: "op_count", optional: "op_count", object_size: "key_size size",
        vocabulary: Vocabulary::Listed(["get get_lease", "set set_lease", ""]),
        ..Layout::IDS
    }
}

table! {
    META_BLOCK, "meta-block", "Meta's block traces, from CacheLib",
    "rows with block_id, io_offset, io_size and op_name", OPERATION_FLAGS, sense::always,
    Layout {
        address: "io_offset", size: "io_size", op: "op_name",
        vocabulary: Vocabulary::Listed(["getChunkData*", "putChunk*", ""]),
        disks: "block_id rs_shard_id", optional: "rs_shard_id", space: Space::BLOCKS,
        ..Layout::BYTES
    }
}

table! {
    META_CDN, "meta-cdn", "Meta's CDN traces, from CacheLib: every row is a get of a whole object",
    "rows with cacheKey, OpType and objectSize", &[], sense::always,
    Layout { address: "cacheKey", numeric: "OpType objectSize", object_size: "objectSize", ..Layout::IDS }
}
