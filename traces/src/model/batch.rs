use std::ops::Range;
use std::sync::Arc;

use crate::{Access, Marker, Site, SiteId, limits};

/// An access's size and direction, packed so that a [`Batch`] can hold them as one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind(u32);

impl Kind {
    /// # Panics
    /// If `size` is 0 or above [`limits::ACCESS_BYTES`].
    #[inline]
    pub const fn new(size: u32, is_write: bool) -> Self {
        assert!(size >= 1 && size <= limits::ACCESS_BYTES, "an access takes 1 byte to 16 MiB");
        Self::from_valid(size, is_write)
    }

    #[inline]
    pub(crate) const fn from_valid(size: u32, is_write: bool) -> Self {
        Self(size << 1 | is_write as u32)
    }

    /// The size above the direction's bit.
    #[inline]
    pub(crate) const fn bits(self) -> u32 {
        self.0
    }

    /// The size in bytes.
    #[inline]
    pub const fn size(self) -> u32 {
        self.0 >> 1
    }

    /// Whether the access is a write.
    #[inline]
    pub const fn is_write(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A stretch of a trace: accesses in columns, and the markers that fall among them.
///
/// Where one batch ends and the next begins has no meaning.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    pub(crate) addresses: Vec<u64>,
    pub(crate) kinds: Vec<Kind>,
    /// One for each access, or none at all.
    pub(crate) sites: Vec<SiteId>,
    /// Likewise.
    pub(crate) object_sizes: Vec<u64>,
    pub(crate) new_sites: Vec<Arc<Site>>,
    pub(crate) markers: Vec<(usize, Marker)>,
}

impl Batch {
    /// A length that keeps a batch within a core's own cache. Sources aim for about this.
    pub const USUAL_LEN: usize = 2048;

    /// An empty batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of accesses.
    #[inline]
    pub fn len(&self) -> usize {
        self.addresses.len()
    }

    /// Whether there is no access. There may still be markers.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.addresses.is_empty()
    }

    /// Removes all accesses, sites and markers, and keeps the memory.
    pub fn clear(&mut self) {
        self.addresses.clear();
        self.kinds.clear();
        self.sites.clear();
        self.object_sizes.clear();
        self.new_sites.clear();
        self.markers.clear();
    }

    /// Appends an access.
    ///
    /// # Panics
    /// If its size is out of range; [`Access::checked`] rules that out.
    #[inline]
    pub fn push(&mut self, access: Access) {
        self.kinds.push(Kind::new(access.size, access.is_write));
        self.addresses.push(access.address);
        self.pad_columns();
    }

    /// Like [`push`](Self::push), for an access made at `site`.
    #[inline]
    pub fn push_at(&mut self, access: Access, site: SiteId) {
        self.push(access);
        self.site_last(site);
    }

    /// Appends a request for the object `id`, which takes so many `bytes`: 0 if that is not known.
    ///
    /// # Panics
    /// If they are above [`limits::OBJECT_BYTES`].
    #[inline]
    pub fn push_object(&mut self, id: u64, bytes: u64, is_write: bool) {
        self.push(Access { address: id, size: 1, is_write });
        self.size_last(bytes);
    }

    /// Says how many `bytes` the object of the last access takes, as [`push_object`](Self::push_object) does.
    #[inline(always)]
    pub fn size_last(&mut self, bytes: u64) {
        assert!(bytes <= limits::OBJECT_BYTES, "an object takes at most 1 TiB");
        if self.object_sizes.len() + 1 != self.len() {
            self.object_sizes.resize(self.len() - 1, 0);
        }
        self.object_sizes.push(bytes);
    }

    /// Gives the last access its site.
    #[inline(always)]
    pub(crate) fn site_last(&mut self, site: SiteId) {
        if site != 0 {
            if self.sites.len() + 1 != self.len() {
                self.sites.resize(self.len() - 1, 0);
            }
            self.sites.push(site);
        }
    }

    #[inline]
    pub(crate) fn pad_columns(&mut self) {
        if !self.sites.is_empty() {
            self.sites.resize(self.len(), 0);
        }
        if !self.object_sizes.is_empty() {
            self.object_sizes.resize(self.len(), 0);
        }
    }

    /// Appends accesses given as columns.
    ///
    /// # Panics
    /// If the columns differ in length.
    #[inline]
    pub fn extend_from_columns(&mut self, addresses: &[u64], kinds: &[Kind]) {
        assert_eq!(addresses.len(), kinds.len(), "columns of unequal length");
        self.addresses.extend_from_slice(addresses);
        self.kinds.extend_from_slice(kinds);
        self.pad_columns();
    }

    /// Like [`extend_from_columns`](Self::extend_from_columns), with each access's site.
    #[inline]
    pub fn extend_with_sites(&mut self, addresses: &[u64], kinds: &[Kind], sites: &[SiteId]) {
        assert!(addresses.len() == kinds.len() && kinds.len() == sites.len(), "unequal columns");
        self.sites.resize(self.len(), 0);
        self.sites.extend_from_slice(sites);
        self.extend_from_columns(addresses, kinds);
    }

    /// Defines the trace's next site, for the accesses of this batch and of later ones.
    pub fn define(&mut self, site: impl Into<Arc<Site>>) {
        self.new_sites.push(site.into());
    }

    /// Appends a marker after the accesses so far.
    pub fn mark(&mut self, marker: Marker) {
        self.markers.push((self.len(), marker));
    }

    /// Exchanges its [`markers`](Self::markers) for `markers`.
    ///
    /// # Panics
    /// Unless their positions are in order, and within the batch.
    pub fn swap_markers(&mut self, markers: &mut Vec<(usize, Marker)>) {
        let positions = markers.iter().map(|marker| marker.0).chain([self.len()]);
        assert!(positions.is_sorted(), "markers out of place");
        std::mem::swap(&mut self.markers, markers);
    }

    /// The access at `index`.
    #[inline]
    pub fn access(&self, index: usize) -> Access {
        let kind = self.kinds[index];
        Access { address: self.addresses[index], size: kind.size(), is_write: kind.is_write() }
    }

    /// The accesses in order.
    pub fn accesses(&self) -> impl ExactSizeIterator<Item = Access> + '_ {
        (0..self.len()).map(|index| self.access(index))
    }

    /// Each access's address.
    #[inline]
    pub fn addresses(&self) -> &[u64] {
        &self.addresses
    }

    /// Each access's size and direction.
    #[inline]
    pub fn kinds(&self) -> &[Kind] {
        &self.kinds
    }

    /// Each access's site. Empty if none has one.
    #[inline]
    pub fn sites(&self) -> &[SiteId] {
        &self.sites
    }

    /// The site of the access at `index`, or 0.
    #[inline]
    pub fn site(&self, index: usize) -> SiteId {
        self.sites.get(index).copied().unwrap_or(0)
    }

    /// The bytes of each access's object, or 0. Empty if the trace does not tell.
    #[inline]
    pub fn object_sizes(&self) -> &[u64] {
        &self.object_sizes
    }

    /// The sites that this batch defines, in the order of their numbers.
    pub fn new_sites(&self) -> &[Arc<Site>] {
        &self.new_sites
    }

    /// The markers in order, each with the number of this batch's accesses that precede it.
    pub fn markers(&self) -> &[(usize, Marker)] {
        &self.markers
    }

    /// The whole batch in order, as runs of accesses (possibly empty), each with the marker that
    /// follows it. Only the last run has none.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, Option<&Marker>)> {
        let ends = self.markers.iter().map(|(end, marker)| (*end, Some(marker)));
        ends.chain([(self.len(), None)])
            .scan(0, |start, (end, marker)| Some((std::mem::replace(start, end)..end, marker)))
    }
}

impl FromIterator<Access> for Batch {
    fn from_iter<I: IntoIterator<Item = Access>>(accesses: I) -> Self {
        let mut batch = Self::new();
        accesses.into_iter().for_each(|access| batch.push(access));
        batch
    }
}
