//! A summary, sites and any other plain data as bytes, for a condensed copy. No other release need
//! read them.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{FORMAT_VERSION, metadata, sites};
use crate::{Site, Summary};

/// `None` if they exceed the limit on metadata.
pub fn pack(summary: &Summary, mut all: &[Arc<Site>], rest: &impl Serialize) -> Option<Vec<u8>> {
    let (index, mut groups) = (metadata::encode_index(&[], summary).ok()?, Vec::new());
    let mut encoder = sites::Encoder::default();
    while !all.is_empty() {
        let (group, count) = encoder.encode(all).ok()?;
        groups.push(group);
        all = &all[count..];
    }
    let mut bytes = Vec::new();
    metadata::encode(&(index, groups, rest), &mut bytes).ok().map(|()| bytes)
}

/// What [`pack`] was given.
pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Option<(Summary, Vec<Arc<Site>>, T)> {
    let (index, groups, rest): (&[u8], Vec<&[u8]>, T) = metadata::decode(bytes).ok()?;
    let (mut all, mut decoder) = (Vec::new(), sites::Decoder::default());
    for group in groups {
        all.extend(decoder.decode(group, FORMAT_VERSION).ok()?);
    }
    Some((metadata::decode_index(index, FORMAT_VERSION).ok()?.1, all, rest))
}
