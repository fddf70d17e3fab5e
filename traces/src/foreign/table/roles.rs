//! The usual names of columns.

use super::heading::Heading;

/// A column's purpose and its usual names, as [`plain`] spells them. A name in an earlier group
/// wins over one in a later group.
pub(super) struct Role {
    flag: &'static str,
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

    /// The column that is `given`, or else those of a list with commas.
    pub(super) fn columns(&self, given: &str, heading: &Heading) -> Result<Vec<usize>, String> {
        let is_one = heading.titles.iter().any(|title| title == given.as_bytes());
        let each = given.split(|letter| letter == ',' && !is_one);
        each.filter_map(|one| self.column(Some(one.trim()), heading).transpose()).collect()
    }

    /// The column that the user has `given`, or else the one with a usual name.
    pub(super) fn column(
        &self,
        given: Option<&str>,
        heading: &Heading,
    ) -> Result<Option<usize>, String> {
        let names = heading.names();
        let (flag, all) = (self.flag, 0..names.len());
        let columns = match given {
            None => self.matches(&names),
            Some(given) => match given.parse::<usize>() {
                Ok(0) => return Err(format!("{flag}: columns are numbered from 1")),
                Ok(number) => vec![number - 1],
                Err(_) => all.clone().filter(|&i| names[i] == plain(given.as_bytes())).collect(),
            },
        };
        match (&columns[..], given) {
            ([], None) => Ok(None),
            ([column], _) => Ok(Some(*column)),
            ([], Some(given)) if names.is_empty() => {
                Err(format!("{flag}: no header names {given:?}: give the column's number, from 1"))
            }
            ([], Some(given)) => Err(format!(
                "{flag}: no column is named {given:?}: choose from {}",
                heading.list(all)
            )),
            _ => Err(format!(
                "several columns fit ({}): choose one with {flag}",
                heading.list(columns)
            )),
        }
    }
}
