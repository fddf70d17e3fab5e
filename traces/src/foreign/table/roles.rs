//! The usual names of columns.

/// A column's purpose and its usual names, as [`plain`] spells them. A name in an earlier group
/// wins over one in a later group.
pub(super) struct Role {
    pub(super) flag: &'static str,
    names: &'static [&'static str],
}

pub(super) const ADDRESS: Role = Role {
    flag: "--address-column",
    names: &[
        "address addr byteaddress memaddress memaddr memoryaddress dataaddress dataaddr \
         hexaddress addresshex addrhex",
        "vaddr paddr va pa ea virtualaddress physicaladdress virtaddr physaddr effectiveaddress",
        "offset byteoffset iooffset lba lbn sector",
    ],
};
pub(super) const ID: Role = Role {
    flag: "--id-column",
    names: &["objid objectid object obj key blockid pageid", "block page", "id"],
};
pub(super) const OP: Role = Role {
    flag: "--op-column",
    names: &[
        "op operation rw readwrite rorw iswrite isstore isread isload accesstype iotype optype \
         requesttype reqtype rwflag opname",
        "opcode cmd command write read",
        "type kind access mode action direction",
    ],
};
pub(super) const SIZE: Role = Role {
    flag: "--size-column",
    names: &[
        "size bytes nbytes numbytes length len iosize accesssize requestsize reqsize datasize \
         sectors nsectors",
        "width",
    ],
};
/// Beside ids, these names come before those of [`SIZE`].
pub(super) const OBJECT_SIZE: Role = Role { flag: "--size-column", names: &["objsize objectsize"] };
pub(super) const COUNT: Role =
    Role { flag: "--count-column", names: &["opcount repeat repeats repetitions repeatcount"] };
/// Beside an offset, these name its file.
pub(super) const FILE: Role = Role {
    flag: "--disk-column",
    names: &["file filename filepath fileid path pathname inode blockid"],
};
/// All columns of these names together name a disk.
pub(super) const DISK: Role = Role {
    flag: "--disk-column",
    names: &["host hostname disk disknumber diskid device deviceid dev volume volumeid asu lun"],
};

/// Whether addresses of this name count from the start of something.
pub(super) fn is_within_a_file(name: &str) -> bool {
    name.contains("offset")
        || counts_sectors(name)
        || ["block", "page", "pos", "position"].contains(&name)
}

/// Whether these are the columns of CacheLib's CDN traces, whose `OpType` tells nothing.
pub(super) fn are_of_a_cdn(names: &[String]) -> bool {
    ["cachekey", "optype", "objectsize"].iter().all(|own| names.iter().any(|name| name == own))
}

pub(super) fn counts_sectors(name: &str) -> bool {
    ["lba", "lbn", "sector", "sectors", "nsectors"].contains(&name)
}

/// Whether a column of this name could change the counts, if it were used.
pub(super) fn could_matter(name: &str) -> bool {
    let parts = "size len byte count addr offset sector block file path disk dev vol host key type write read";
    let is_role = [ADDRESS, ID, OP, SIZE, DISK]
        .iter()
        .any(|role| !role.matches(&[name.to_owned()]).is_empty());
    is_role || name != "thread" && parts.split(' ').any(|part| name.contains(part))
}

/// A title in lower case, without punctuation and without a unit of bytes: `Size (bytes)` is
/// `size`.
pub(super) fn plain(title: &[u8]) -> String {
    let name = crate::text::plain_title(title);
    let bare = ["inbytes", "bytes"].iter().find_map(|unit| name.strip_suffix(unit));
    bare.filter(|bare| ["size", "length", "offset", "address"].contains(bare))
        .unwrap_or(&name)
        .to_owned()
}

impl Role {
    /// The columns that have this role's best names.
    pub(super) fn matches(&self, names: &[String]) -> Vec<usize> {
        let named = |group: &&str| -> Vec<usize> {
            (0..names.len()).filter(|&i| group.split(' ').any(|name| name == names[i])).collect()
        };
        self.names.iter().map(named).find(|columns| !columns.is_empty()).unwrap_or_default()
    }
}
