//! Caches of objects against one that searches plain lists.

use std::collections::HashSet;

use aram_replay::{Eviction, Policy, PolicySpec, Row, Size, Sweep, Touch, object_policies};
use aram_traces::{Addressing, Batch, Header, Marker, MemoryTrace};
use proptest::prelude::*;

use crate::strategies::seeded;

const OMEGA: u64 = 3;
const ADMISSIONS: [&str; 4] = ["all", "second-miss", "random:share=0.5:seed=7", "small:bytes=12"];

#[derive(Clone, Copy, Debug)]
enum Event {
    Request { id: u64, bytes: u64, is_write: bool },
    Delete(u64),
}

fn trace(events: &[Event]) -> MemoryTrace {
    let batch = |events: &[Event]| {
        let mut batch = Batch::new();
        events.iter().for_each(|event| match *event {
            Event::Request { id, bytes, is_write } => batch.push_object(id, bytes, is_write),
            Event::Delete(id) => batch.mark(Marker::Delete(id)),
        });
        batch
    };
    let mut header = Header::new("objects");
    header.addressing = Addressing::Ids;
    MemoryTrace::new(header, events.chunks(37).map(batch).collect())
}

#[derive(Clone, Default)]
struct Object {
    id: u64,
    bytes: u64,
    /// The request that made it dirty.
    dirtied: Option<u64>,
    hits: u64,
    last: u64,
    /// In S3-FIFO's main queue, or in ARC's second list.
    is_inner: bool,
    priority: f64,
    credits: [u64; 2],
}

/// Misses, RT, WT; the bytes requested, missed, read, written and admitted.
type Counts = [u64; 8];

#[derive(Default)]
struct Naive {
    policy: &'static str,
    capacity: u64,
    warmup: u64,
    every: u64,
    /// Both from old to new.
    objects: Vec<Object>,
    ghosts: Vec<Object>,
    hand: usize,
    has_evicted: bool,
    /// ARC's target, or GDSF's L.
    level: f64,
    now: u64,
    windows: Vec<Counts>,
}

fn bytes_in(objects: &[Object], is_inner: bool) -> u64 {
    objects.iter().filter(|own| own.is_inner == is_inner).map(|own| own.bytes).sum()
}

fn oldest(objects: &[Object], is_inner: bool) -> usize {
    objects.iter().position(|own| own.is_inner == is_inner).unwrap()
}

fn split_mix(seed: u64) -> u64 {
    let z = seed.wrapping_add(0x9e3779b97f4a7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d049bb133111eb);
    z ^ (z >> 31)
}

impl Naive {
    fn add(&mut self, request: u64, column: usize, amount: u64) {
        if self.now >= self.warmup {
            let window = (request.saturating_sub(self.warmup) / self.every) as usize;
            self.windows.resize(self.windows.len().max(window + 1), [0; 8]);
            self.windows[window][column] += amount;
        }
    }

    fn write_down(&mut self, request: Option<u64>, bytes: u64) {
        if let Some(request) = request {
            self.add(request, 2, 1);
            self.add(request, 6, bytes);
        }
    }

    fn place(&self, id: u64) -> Option<usize> {
        self.objects.iter().position(|own| own.id == id)
    }

    fn take(&mut self, place: usize) -> Object {
        self.hand -= usize::from(place < self.hand);
        let object = self.objects.remove(place);
        self.hand %= self.objects.len().max(1);
        object
    }

    fn renew(&mut self, place: usize, edit: impl FnOnce(&mut Object)) {
        let mut object = self.take(place);
        edit(&mut object);
        self.objects.push(object);
    }

    fn least<K: PartialOrd>(&self, key: impl Fn(&Object) -> K) -> usize {
        let rank = |&place: &usize| (key(&self.objects[place]), self.objects[place].last);
        (0..self.objects.len()).min_by(|x, y| rank(x).partial_cmp(&rank(y)).unwrap()).unwrap()
    }

    /// `ghost` tells the list that remembered the `incoming` object.
    fn victim(&mut self, incoming: u64, ghost: Option<bool>) -> usize {
        match self.policy {
            "lru" => self.least(|_| 0),
            "fifo" => 0,
            "lfu" => self.least(|own| own.hits),
            "clock" => {
                while self.objects[0].hits > 0 {
                    self.renew(0, |own| own.hits = 0);
                }
                0
            }
            "sieve" => {
                while std::mem::take(&mut self.objects[self.hand].hits) > 0 {
                    self.hand = (self.hand + 1) % self.objects.len();
                }
                self.hand
            }
            "gdsf" => {
                let place = self.least(|own| own.priority);
                self.level = self.objects[place].priority;
                place
            }
            "landlord" => {
                let place = self.least(|own| own.credits[0] + own.credits[1]);
                let rent: u64 = self.objects[place].credits.iter().sum();
                for Object { credits: [load, write], .. } in &mut self.objects {
                    (*load, *write) =
                        (*load - rent.saturating_sub(*write), write.saturating_sub(rent));
                }
                place
            }
            "s3-fifo" => self.s3_fifo_victim(),
            _ => self.arc_victim(incoming, ghost),
        }
    }

    fn small_queue(&self) -> u64 {
        (self.capacity / 10).max(1)
    }

    fn s3_fifo_victim(&mut self) -> usize {
        self.has_evicted = true;
        let from_small = bytes_in(&self.objects, true) <= self.capacity - self.small_queue();
        while from_small && bytes_in(&self.objects, false) > 0 {
            let place = oldest(&self.objects, false);
            if self.objects[place].hits < 2 {
                self.ghosts.push(self.objects[place].clone());
                while bytes_in(&self.ghosts, false) > self.capacity * 9 / 10 {
                    self.ghosts.remove(0);
                }
                return place;
            }
            self.renew(place, |own| (own.is_inner, own.hits) = (true, 0));
        }
        loop {
            let place = oldest(&self.objects, true);
            if self.objects[place].hits == 0 {
                return place;
            }
            self.renew(place, |own| own.hits = own.hits.min(3) - 1);
        }
    }

    fn arc_victim(&mut self, incoming: u64, ghost: Option<bool>) -> usize {
        let [t1, t2] = [false, true].map(|list| bytes_in(&self.objects, list));
        let [b1, b2] = [false, true].map(|list| bytes_in(&self.ghosts, list));
        match ghost {
            None if t1 + b1 + incoming > self.capacity && b1 == 0 => {
                return oldest(&self.objects, false);
            }
            None if t1 + b1 + incoming > self.capacity => {
                self.ghosts.remove(oldest(&self.ghosts, false));
            }
            None if t1 + b1 + t2 + b2 >= 2 * self.capacity && b2 > 0 => {
                self.ghosts.remove(oldest(&self.ghosts, true));
            }
            _ => {}
        }
        let is_over = t1 as f64 > self.level || t1 as f64 == self.level && ghost == Some(true);
        let place = oldest(&self.objects, t2 > 0 && !(t1 > 0 && is_over));
        self.ghosts.push(self.objects[place].clone());
        place
    }

    fn make_room(&mut self, incoming: u64, ghost: Option<bool>) {
        while self.objects.iter().map(|own| own.bytes).sum::<u64>() + incoming > self.capacity {
            let place = self.victim(incoming, ghost);
            let victim = self.take(place);
            self.write_down(victim.dirtied, victim.bytes);
        }
    }

    /// Returns whether it is in.
    fn bring_in(&mut self, id: u64, bytes: u64) -> bool {
        let sizes = [false, true].map(|list| bytes_in(&self.ghosts, list) as f64);
        let ghost = self.ghosts.iter().position(|own| own.id == id);
        let ghost = ghost.map(|place| self.ghosts.remove(place).is_inner);
        match (self.policy, ghost) {
            ("arc", Some(false)) => {
                self.level = (self.level + (sizes[1] / sizes[0]).max(1.0)).min(self.capacity as f64)
            }
            ("arc", Some(true)) => {
                self.level = (self.level - (sizes[0] / sizes[1]).max(1.0)).max(0.0)
            }
            ("s3-fifo", _) if bytes > self.small_queue() => return false,
            _ => {}
        }
        if self.policy != "gdsf" {
            self.make_room(bytes, ghost);
        }
        let overflows = self.policy == "s3-fifo"
            && !self.has_evicted
            && bytes_in(&self.objects, false) >= self.small_queue();
        self.objects.push(Object {
            id,
            bytes,
            is_inner: ghost.is_some() || overflows,
            ..Object::default()
        });
        true
    }

    fn request(&mut self, id: u64, bytes: u64, is_write: bool, fits: bool, is_admitted: bool) {
        let (now, found) = (self.now, self.place(id));
        self.add(now, 3, bytes);
        let is_in = match found {
            Some(place) if is_write && !fits => {
                self.take(place);
                false
            }
            Some(place) => {
                self.objects[place].hits += 1;
                if self.policy == "arc" {
                    self.renew(place, |own| own.is_inner = true);
                }
                true
            }
            None => {
                let read = u64::from(!is_write);
                [(0, 1), (1, read), (4, bytes), (5, read * bytes)]
                    .iter()
                    .for_each(|own| self.add(now, own.0, own.1));
                fits && is_admitted && self.bring_in(id, bytes)
            }
        };
        if !is_in {
            return self.write_down(is_write.then_some(now), bytes);
        }
        let place = self.place(id).unwrap();
        let own = &mut self.objects[place];
        if is_write {
            (own.bytes, own.dirtied, own.credits[1]) = (bytes, own.dirtied.or(Some(now)), OMEGA);
        }
        (own.last, own.credits[0]) = (now, 1);
        own.priority = self.level + (own.hits + 1) as f64 * 1e6 / own.bytes as f64;
        self.make_room(0, None);
        if (is_write || found.is_none()) && self.place(id).is_some() {
            self.add(now, 7, bytes);
        }
    }

    fn run(mut self, events: &[Event], admit: &str, flush: bool) -> Vec<Counts> {
        let mut missed = HashSet::new();
        for &event in events {
            match event {
                Event::Delete(id) => {
                    self.place(id).into_iter().for_each(|place| _ = self.take(place))
                }
                Event::Request { bytes: 0, .. } => {}
                Event::Request { id, bytes, is_write } => {
                    let is_admitted = match admit {
                        "second-miss" => missed.contains(&id),
                        "random:share=0.5:seed=7" => {
                            split_mix(split_mix(7).wrapping_add(self.now)) < 1 << 63
                        }
                        _ => true,
                    };
                    missed.extend(self.place(id).is_none().then_some(id));
                    let fits = bytes <= self.capacity && (admit != "small:bytes=12" || bytes <= 12);
                    self.request(id, bytes, is_write, fits, is_admitted);
                    self.now += 1;
                }
            }
        }
        for object in self.objects.clone().iter().filter(|_| flush) {
            self.write_down(object.dirtied, object.bytes);
        }
        self.windows
    }
}

fn counts(row: &Row) -> Counts {
    let own = row.objects.as_ref().unwrap();
    assert_eq!(own.byte_cost, (own.bytes_read + OMEGA * own.bytes_written) as f64);
    let missed = (own.byte_miss_ratio * own.bytes_requested as f64).round() as u64;
    let (requested, read, written) = (own.bytes_requested, own.bytes_read, own.bytes_written);
    [
        row.misses,
        row.read_transfers,
        row.write_transfers,
        requested,
        missed,
        read,
        written,
        own.bytes_admitted,
    ]
}

fn events() -> impl Strategy<Value = Vec<Event>> {
    let id = || prop_oneof![0..6u64, 0..60u64].prop_map(split_mix);
    let bytes = prop_oneof![12 => 1..8u64, 4 => 1..30u64, 1 => 0..200u64];
    let request = (id(), bytes, prop::bool::weighted(0.3));
    let request = request.prop_map(|(id, bytes, is_write)| Event::Request { id, bytes, is_write });
    prop::collection::vec(prop_oneof![12 => request, 1 => id().prop_map(Event::Delete)], 40..400)
}

fn sweep(capacity: u64) -> Sweep {
    Sweep::new().objects(true).caches([Size::Bytes(capacity)]).omegas([OMEGA as f64])
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_policy_and_admission_rule_equals_the_naive_model(
        events in events(),
        capacity in 1..160u64,
        warmup in 0..15u64,
        every in 1..200u64,
        flush: bool,
        threads in 1..3usize,
    ) {
        let policies = object_policies().iter().map(|own| own.name.parse().unwrap());
        let sweep = sweep(capacity).policies(policies).admissions(ADMISSIONS.map(|own| own.parse().unwrap()));
        let sweep = sweep.warmup(warmup).flush(flush).threads(threads);
        let totals = sweep.run(&mut trace(&events)).unwrap().rows();
        let over_time = sweep.every(every).run(&mut trace(&events)).unwrap();
        let settings = ADMISSIONS.iter().flat_map(|admit| object_policies().iter().map(move |own| (admit, own.name)));
        for (i, (admit, policy)) in settings.enumerate() {
            let naive = |every| Naive { policy, capacity, warmup, every, ..Naive::default() }.run(&events, admit, flush);
            prop_assert_eq!(vec![counts(&totals[i])], naive(u64::MAX), "{} {}", policy, admit);
            let windows = Vec::from_iter(over_time.measurements[i].windows().map(|row| counts(&row)));
            prop_assert_eq!(windows, naive(every), "{} {}", policy, admit);
        }
    }

    #[test]
    fn objects_of_one_size_miss_and_are_written_as_lines(
        requests in prop::collection::vec((prop_oneof![0..6u64, 0..60u64], any::<bool>()), 0..400),
        lines in 1..40u64,
    ) {
        let events = Vec::from_iter(requests.iter().map(|&(id, is_write)| Event::Request { id, bytes: 1, is_write }));
        let policies = || object_policies().iter().filter(|own| own.name != "gdsf").map(|own| own.name.parse().unwrap());
        let run = |sweep: Sweep| {
            let rows = sweep.policies(policies()).run(&mut trace(&events)).unwrap().rows();
            Vec::from_iter(rows.into_iter().map(|row| (row.policy, row.misses, row.write_transfers)))
        };
        prop_assert_eq!(run(sweep(lines)), run(sweep(1).objects(false).caches([Size::Lines(lines)])));
    }
}

fn reads(objects: impl IntoIterator<Item = (u64, u64)>) -> MemoryTrace {
    trace(&Vec::from_iter(objects.into_iter().map(|(id, bytes)| Event::Request {
        id,
        bytes,
        is_write: false,
    })))
}

#[test]
fn many_ids_anywhere_in_64_bits_stay_apart() {
    let ids = (0..50_000).flat_map(|i| [i, split_mix(i), (i + 1) << 40]);
    let row =
        &sweep(1 << 40).run(&mut reads(ids.clone().chain(ids).map(|id| (id, 5)))).unwrap().rows()
            [0];
    assert_eq!((row.accesses, row.misses), (300_000, 150_000));
}

#[test]
fn sizes_around_32_bits_are_kept_whole() {
    let sizes = [(1 << 32) - 2, (1 << 32) - 1, 1 << 32, 1 << 40];
    let request = |i: u64| {
        let [id, size, kind] = [0, 8, 16].map(|shift| split_mix(i) >> shift);
        Event::Request { id: id % 9, bytes: sizes[size as usize % 4], is_write: kind % 3 == 0 }
    };
    let (events, capacity) = (Vec::from_iter((0..500).map(request)), (1 << 40) + (3 << 32));
    for policy in object_policies().iter().map(|own| own.name) {
        let naive = Naive { policy, capacity, every: u64::MAX, ..Naive::default() };
        let outcome = sweep(capacity).policies([policy.parse().unwrap()]).run(&mut trace(&events));
        assert_eq!(
            [counts(&outcome.unwrap().rows()[0])],
            *naive.run(&events, "all", true),
            "{policy}"
        );
    }
}

#[test]
fn bytes_beyond_64_bits_are_refused() {
    let mut batch = Batch::new();
    (0..1 << 12).for_each(|_| batch.push_object(1, 1 << 40, false));
    struct Endless(Header, Batch);
    impl aram_traces::Source for Endless {
        fn header(&self) -> &Header {
            &self.0
        }

        fn read(&mut self, batch: &mut Batch) -> aram_traces::Result<bool> {
            batch.clone_from(&self.1);
            Ok(true)
        }
    }
    let header = aram_traces::Source::header(&trace(&[])).clone();
    let error = sweep(1).run(&mut Endless(header, batch)).unwrap_err();
    assert!(error.to_string().contains("2^64"), "{error}");
}

/// Evicts the largest object or, if it is careless, always slot 0.
struct Largest {
    is_careless: bool,
}

impl Policy for Largest {
    fn hit(&mut self, _: usize, _: Touch) {}

    fn fill(&mut self, _: usize, _: Touch) {}

    fn victim(&mut self, _: Touch, cache: &mut Eviction<'_>) -> usize {
        (0..cache.ways())
            .max_by_key(|&slot| cache.bytes(slot))
            .filter(|_| !self.is_careless)
            .unwrap_or(0)
    }
}

#[test]
fn a_policy_of_ones_own_sees_the_sizes_and_cannot_evict_a_vacant_slot() {
    // The 8 displaces the 5 and the 3, and leaves the 2.
    let run = |is_careless| {
        let own =
            PolicySpec::custom_for_objects("largest", false, move |_, _| Largest { is_careless });
        sweep(10).policies([own]).run(&mut reads([(1, 2), (2, 5), (3, 3), (4, 8), (1, 2), (3, 3)]))
    };
    assert_eq!(counts(&run(false).unwrap().rows()[0]), [5, 5, 0, 23, 21, 21, 0, 21]);
    assert!(run(true).unwrap_err().to_string().contains("slot 0, which holds no object"));
}
