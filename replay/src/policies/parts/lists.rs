/// `N` doubly linked lists of slots, each from its newest to its oldest. A slot is in at most one,
/// and carries a `T`.
pub(crate) struct Lists<const N: usize, T = ()> {
    /// First each list's own node, which closes its ring; then the slots'.
    nodes: Vec<Node<T>>,
    lengths: [u32; N],
}

#[derive(Clone, Copy)]
struct Node<T> {
    newer: u32,
    older: u32,
    list: u8,
    data: T,
}

impl<const N: usize, T: Copy + Default> Default for Lists<N, T> {
    fn default() -> Self {
        let ring = |i| Node { newer: i as u32, older: i as u32, list: i as u8, data: T::default() };
        Self { nodes: (0..N).map(ring).collect(), lengths: [0; N] }
    }
}

impl<const N: usize, T: Copy + Default> Lists<N, T> {
    #[inline(always)]
    pub(crate) fn len(&self, list: usize) -> u64 {
        self.lengths[list].into()
    }

    /// The number of slots ever pushed.
    pub(crate) fn slots(&self) -> usize {
        self.nodes.len() - N
    }

    #[inline(always)]
    pub(crate) fn list_of(&self, slot: usize) -> usize {
        if N == 1 { 0 } else { self.nodes[slot + N].list.into() }
    }

    #[inline(always)]
    pub(crate) fn data(&mut self, slot: usize) -> &mut T {
        &mut self.nodes[slot + N].data
    }

    /// `list` must not be empty.
    #[inline(always)]
    pub(crate) fn oldest(&self, list: usize) -> usize {
        self.nodes[list].newer as usize - N
    }

    #[inline(always)]
    pub(crate) fn newer_than(&self, slot: usize) -> Option<usize> {
        (self.nodes[slot + N].newer as usize).checked_sub(N)
    }

    /// Makes `slot`, which is in no list and may be the first unused one, the newest of `list`.
    #[inline(always)]
    pub(crate) fn push(&mut self, list: usize, slot: usize, data: T) {
        let (node, newest) = (slot + N, self.nodes[list].older);
        let links = Node { newer: list as u32, older: newest, list: list as u8, data };
        super::put(&mut self.nodes, node, links);
        self.nodes[newest as usize].newer = node as u32;
        self.nodes[list].older = node as u32;
        self.lengths[list] += 1;
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, slot: usize) -> T {
        let Node { newer, older, data, .. } = self.nodes[slot + N];
        self.lengths[self.list_of(slot)] -= 1;
        self.nodes[newer as usize].older = older;
        self.nodes[older as usize].newer = newer;
        data
    }

    /// Removes the oldest slot of `list`, which must not be empty.
    #[inline(always)]
    pub(crate) fn pop(&mut self, list: usize) -> usize {
        let slot = self.oldest(list);
        self.remove(slot);
        slot
    }

    /// Makes `slot`, which is in some list, the newest of `list`.
    #[inline(always)]
    pub(crate) fn move_to(&mut self, list: usize, slot: usize) {
        let (from, node) = (self.list_of(slot), slot + N);
        self.lengths[from] -= 1;
        self.lengths[list] += 1;
        // As a slice, or the vector's own fields are loaded again after each store.
        let nodes = &mut self.nodes[..];
        let Node { newer, older, data, .. } = nodes[node];
        nodes[newer as usize].older = older;
        nodes[older as usize].newer = newer;
        let newest = std::mem::replace(&mut nodes[list].older, node as u32);
        nodes[node] = Node { newer: list as u32, older: newest, list: list as u8, data };
        nodes[newest as usize].newer = node as u32;
    }
}
