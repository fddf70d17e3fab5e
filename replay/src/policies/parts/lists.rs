/// What a slot counts for: `()` for a line, which takes no room, or `u64` for an object's bytes.
pub(crate) trait Weight: Copy + Default + Send + 'static {
    const IS_BYTES: bool;

    fn of(bytes: u64) -> Self;

    fn get(self) -> u64;
}

impl Weight for () {
    const IS_BYTES: bool = false;

    fn of(_: u64) {}

    fn get(self) -> u64 {
        1
    }
}

impl Weight for u64 {
    const IS_BYTES: bool = true;

    fn of(bytes: u64) -> Self {
        bytes
    }

    fn get(self) -> u64 {
        self
    }
}

/// `N` doubly linked lists of slots, each from its newest to its oldest. A slot is in at most one,
/// and carries a `T`.
pub(crate) struct Lists<const N: usize, T = (), W = ()> {
    /// First each list's own node, which closes its ring; then the slots'.
    nodes: Vec<Node<T, W>>,
    lengths: [u32; N],
    weights: [W; N],
}

#[derive(Clone, Copy)]
struct Node<T, W> {
    newer: u32,
    older: u32,
    list: u8,
    data: T,
    weight: W,
}

impl<const N: usize, T: Copy + Default, W: Weight> Default for Lists<N, T, W> {
    fn default() -> Self {
        let (data, weight) = (T::default(), W::default());
        let ring = |i| Node { newer: i as u32, older: i as u32, list: i as u8, data, weight };
        Self { nodes: (0..N).map(ring).collect(), lengths: [0; N], weights: [weight; N] }
    }
}

impl<const N: usize, T: Copy + Default, W: Weight> Lists<N, T, W> {
    /// In slots, or in bytes.
    #[inline(always)]
    pub(crate) fn len(&self, list: usize) -> u64 {
        if W::IS_BYTES { self.weights[list].get() } else { self.lengths[list].into() }
    }

    #[inline(always)]
    pub(crate) fn weight(&self, slot: usize) -> u64 {
        if W::IS_BYTES { self.nodes[slot + N].weight.get() } else { 1 }
    }

    /// `slot` must be in a list.
    #[inline(always)]
    pub(crate) fn weigh(&mut self, slot: usize, bytes: u64) {
        if W::IS_BYTES {
            self.shift_weight(self.list_of(slot), self.weight(slot), bytes);
            self.nodes[slot + N].weight = W::of(bytes);
        }
    }

    #[inline(always)]
    fn shift_weight(&mut self, list: usize, less: u64, more: u64) {
        if W::IS_BYTES {
            self.weights[list] = W::of(self.weights[list].get() - less + more);
        }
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
        self.push_weighing(list, slot, data, 1);
    }

    #[inline(always)]
    pub(crate) fn push_weighing(&mut self, list: usize, slot: usize, data: T, bytes: u64) {
        self.shift_weight(list, 0, bytes);
        let weight = W::of(bytes);
        let (node, newest) = (slot + N, self.nodes[list].older);
        let links = Node { newer: list as u32, older: newest, list: list as u8, data, weight };
        super::put(&mut self.nodes, node, links);
        self.nodes[newest as usize].newer = node as u32;
        self.nodes[list].older = node as u32;
        self.lengths[list] += 1;
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, slot: usize) -> T {
        let Node { newer, older, data, .. } = self.nodes[slot + N];
        self.lengths[self.list_of(slot)] -= 1;
        self.shift_weight(self.list_of(slot), self.weight(slot), 0);
        self.nodes[newer as usize].older = older;
        self.nodes[older as usize].newer = newer;
        data
    }

    /// Removes the oldest slot of `list`, which must not be empty.
    #[inline(always)]
    pub(crate) fn pop(&mut self, list: usize) -> usize {
        // Unlike `remove`, it knows the list and one neighbour without waiting for the node.
        let slot = self.oldest(list);
        self.lengths[list] -= 1;
        self.shift_weight(list, self.weight(slot), 0);
        let nodes = &mut self.nodes[..];
        let newer = nodes[slot + N].newer;
        (nodes[list].newer, nodes[newer as usize].older) = (newer, list as u32);
        slot
    }

    /// Makes `slot`, which is in some list, the newest of `list`.
    #[inline(always)]
    pub(crate) fn move_to(&mut self, list: usize, slot: usize) {
        let (from, node) = (self.list_of(slot), slot + N);
        self.lengths[from] -= 1;
        self.lengths[list] += 1;
        self.shift_weight(from, self.weight(slot), 0);
        self.shift_weight(list, 0, self.weight(slot));
        // As a slice, or the vector's own fields are loaded again after each store.
        let nodes = &mut self.nodes[..];
        let Node { newer, older, data, weight, .. } = nodes[node];
        nodes[newer as usize].older = older;
        nodes[older as usize].newer = newer;
        let newest = std::mem::replace(&mut nodes[list].older, node as u32);
        nodes[node] = Node { newer: list as u32, older: newest, list: list as u8, data, weight };
        nodes[newest as usize].newer = node as u32;
    }
}
