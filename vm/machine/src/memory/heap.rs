//! The heap: slabs of slots that are reused only for objects of the same shape and size.
//!
//! A slot's first word is its object's pointer. In a free slot it leads to the next free one.
//!
//! A Var parameter or a With is a bare address, which no generation guards. So the slot of a
//! disposed object is not free until the collector has seen that no stack refers into it.
//!
//! ```text
//! chunk: | shape | slot size, pin, words disposed | header, object | ...      aligned to 64 KiB
//! ```

use super::address::Region;
use super::pointer::{chunk_of, slot_size_in};
use super::{Address, Charge, Meter, Pointer};
use rustc_hash::FxHashMap;
use telos_bytecode::abi::{CHUNK, header};
use telos_bytecode::{Program, ShapeId};

const CHUNK_HEADER: usize = 16;
/// Regions grow with the heap, between these numbers of chunks.
const CHUNKS_PER_REGION: (usize, usize) = (16, 256);
/// Where a header leads when its slot has used up its generations. No free list does.
const RETIRED: Address = Address::from_bits(8);
/// A chunk is searched for disposed slots once those take so many words.
const WORTH_REUSING: u16 = (CHUNK / 4 / 8) as u16;
const LIMIT: usize = 16 << 30;

/// Set in each chunk that the collector reaches, even by a dangling pointer. The rest are freed whole.
pub(super) fn pin_of(slot: Address) -> Address {
    chunk_of(slot) + 12
}

fn disposed_words_in(chunk: Address) -> Address {
    chunk + 14
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Slab {
    free: Address,
    shape: ShapeId,
    stored: bool,
    slot_size: usize,
}

impl Slab {
    /// Where the first free slot is noted.
    pub const FREE: usize = std::mem::offset_of!(Slab, free);

    pub fn of(shape: ShapeId, stored: bool) -> usize {
        2 * shape.0 as usize + usize::from(stored)
    }

    fn new(shape: ShapeId, stored: bool, size: usize) -> Slab {
        let slot_size = header::SIZE + size.max(1).next_multiple_of(8) + if stored { 8 } else { 0 };
        Slab { free: Address::NULL, shape, stored, slot_size }
    }

    /// Makes the first free slot an object.
    #[inline]
    fn pop(&mut self) -> Pointer {
        let (slot, old) = (self.free, self.free.word());
        self.free = Pointer(old).slot();
        let pointer = Pointer::to(slot, old & header::INHERITED);
        slot.write(pointer.0);
        pointer
    }
}

struct Chunk {
    slab: usize,
    /// A large object has a region to itself.
    large: Option<Region>,
}

pub struct Heap {
    /// Two for each shape. Compiled code knows where these are.
    fixed: Box<[Slab]>,
    /// For Strings and flexible arrays, numbered after the fixed ones.
    sized: Vec<Slab>,
    by_size: FxHashMap<(usize, usize), usize>,
    chunks: FxHashMap<Address, Chunk>,
    /// The chunk of each later 64 KiB of a large object.
    continuations: FxHashMap<Address, Address>,
    spare: Vec<Address>,
    regions: Vec<Region>,
    /// The bytes in chunks that are in use.
    size: Charge,
    /// The chunks that have enough disposed slots to be worth a search.
    reusable: Vec<Address>,
    /// The bytes that have been disposed since any were freed.
    disposed: usize,
}

/// Sizes up to this are rounded to sixteen bytes, and larger ones to a quarter of their size.
const FINE_SIZES: usize = 256;

impl Heap {
    pub(super) fn new(program: &Program, meter: &Meter) -> Heap {
        let shapes = (0..).map(ShapeId).zip(&program.shapes);
        let fixed = shapes
            .flat_map(|(id, shape)| [false, true].map(|stored| Slab::new(id, stored, shape.size)));
        let strings =
            (0..=FINE_SIZES / 16).map(|class| Slab::new(ShapeId::BYTES, false, class * 16 + 8));
        Heap {
            fixed: fixed.collect(),
            sized: strings.collect(),
            by_size: FxHashMap::default(),
            chunks: FxHashMap::default(),
            continuations: FxHashMap::default(),
            spare: Vec::new(),
            regions: Vec::new(),
            size: meter.charge(0),
            reusable: Vec::new(),
            disposed: 0,
        }
    }

    pub fn size(&self) -> usize {
        self.size.bytes()
    }

    pub(super) fn disposed(&self) -> usize {
        self.disposed
    }

    pub fn fixed_slabs(&mut self) -> Address {
        Address::of(self.fixed.as_mut_ptr())
    }

    fn slab(&mut self, slab: usize) -> &mut Slab {
        match slab.checked_sub(self.fixed.len()) {
            None => &mut self.fixed[slab],
            Some(sized) => &mut self.sized[sized],
        }
    }

    /// The slab for objects of a shape whose size varies.
    #[inline]
    pub fn sized_slab(&mut self, shape: ShapeId, stored: bool, size: usize) -> usize {
        if shape == ShapeId::BYTES && size <= FINE_SIZES + 8 {
            return self.fixed.len() + (size - 8).div_ceil(16);
        }
        let step = (size.next_power_of_two() / 8).clamp(16, CHUNK);
        let size = size.next_multiple_of(step);
        let next = self.fixed.len() + self.sized.len();
        *self.by_size.entry((Slab::of(shape, stored), size)).or_insert_with(|| {
            self.sized.push(Slab::new(shape, stored, size));
            next
        })
    }

    pub fn slab_of(&self, pointer: Pointer) -> usize {
        self.chunks[&chunk_of(pointer.slot())].slab
    }

    /// A new object of zeroes, if the slab has a free slot.
    #[inline]
    pub fn take(&mut self, slab: usize) -> Option<Pointer> {
        let slab = Some(self.slab(slab)).filter(|slab| slab.free != Address::NULL)?;
        let pointer = slab.pop();
        pointer.body().fill(0, slab.slot_size - header::SIZE);
        Some(pointer)
    }

    /// Where the next object of a slab that has just grown will lie, and its size.
    pub(super) fn next_body(&mut self, slab: usize) -> (Address, usize) {
        let slab = self.slab(slab);
        (slab.free + header::SIZE, slab.slot_size - header::SIZE)
    }

    /// That object, once the caller has cleared it.
    pub(super) fn take_cleared(&mut self, slab: usize) -> Pointer {
        self.slab(slab).pop()
    }

    /// How many bytes another chunk for a slab takes.
    pub fn growth(&self, slab: usize) -> usize {
        let slab = self.fixed.get(slab).unwrap_or_else(|| &self.sized[slab - self.fixed.len()]);
        chunk_size(slab.slot_size)
    }

    /// Gives a slab another chunk, if memory allows.
    pub(super) fn grow(&mut self, number: usize) -> Option<()> {
        let slab = *self.slab(number);
        let size = chunk_size(slab.slot_size);
        if self.size().saturating_add(size) > LIMIT {
            return None;
        }
        let large = if size == CHUNK { None } else { Some(Region::new(size, CHUNK, false)?) };
        let start = match &large {
            Some(region) => region.start(),
            None => self.spare_chunk()?,
        };
        self.continuations
            .extend((CHUNK..size).step_by(CHUNK).map(|offset| (start + offset, start)));
        start.write(u64::from(slab.shape.0));
        (start + 8).write((slab.slot_size / 8) as u64);
        let mut free = slab.free;
        for slot in slots(start, slab.slot_size).rev() {
            slot.write(Pointer::to(free, u64::from(slab.stored)));
            free = slot;
        }
        self.slab(number).free = free;
        self.chunks.insert(start, Chunk { slab: number, large });
        self.size.add(size);
        Some(())
    }

    fn spare_chunk(&mut self) -> Option<Address> {
        if self.spare.is_empty() {
            let count = (self.size() / CHUNK).clamp(CHUNKS_PER_REGION.0, CHUNKS_PER_REGION.1);
            let region = Region::new(count * CHUNK, CHUNK, false)?;
            self.spare.extend((0..count).rev().map(|at| region.start() + at * CHUNK));
            self.regions.push(region);
        }
        self.spare.pop()
    }

    /// Ends a live object. Its contents stay, for whatever still refers into it.
    #[inline]
    pub fn dispose(&mut self, pointer: Pointer) {
        let generation = (pointer.0 & header::LOW_BITS) + header::GENERATION;
        let next = if generation > header::LOW_BITS { RETIRED } else { Address::NULL };
        pointer.slot().write(Pointer::to(next, generation & header::LOW_BITS | header::DISPOSED));
        let chunk = chunk_of(pointer.slot());
        let (size, before) = (slot_size_in(chunk), disposed_words_in(chunk).read::<u16>());
        self.disposed += size;
        if before < WORTH_REUSING {
            let after = (usize::from(before) + size / 8).min(WORTH_REUSING.into()) as u16;
            disposed_words_in(chunk).write(after);
            if after == WORTH_REUSING {
                self.reusable.push(chunk);
            }
        }
    }

    pub(super) fn has_reusable(&self) -> bool {
        !self.reusable.is_empty()
    }

    /// Frees disposed slots that are not `referred` to. They are taken again in the order of their addresses.
    pub(super) fn free_disposed(&mut self, mut referred: Vec<Address>) {
        referred.sort_unstable();
        self.disposed = 0;
        while let Some(chunk) = self.reusable.pop() {
            disposed_words_in(chunk).write(0_u16);
            let first = referred.partition_point(|&slot| slot < chunk);
            let referred = &referred[first..referred.partition_point(|&slot| slot < chunk + CHUNK)];
            let slab = self.slab(self.chunks[&chunk].slab);
            let mut free = slab.free;
            for slot in slots(chunk, slab.slot_size).rev() {
                let old = slot.word();
                let is_disposed = old & header::DISPOSED != 0 && Pointer(old).slot() != RETIRED;
                if is_disposed && (referred.is_empty() || referred.binary_search(&slot).is_err()) {
                    slot.write(Pointer::to(free, old & header::INHERITED));
                    free = slot;
                }
            }
            slab.free = free;
        }
    }

    /// The slots that a word may be a reference into.
    pub(super) fn slots_around(&self, word: u64) -> impl Iterator<Item = Address> {
        // Compiled code may hold a slot's own address, on its way to the object's.
        let addresses = [Address::from_bits(word), Address::from_bits(word) + 1].into_iter();
        let is_possible = word > header::LOW_BITS && word >> (64 - header::ADDRESS_SHIFT) == 0;
        addresses.filter(move |_| is_possible).filter_map(|address| self.slot_around(address))
    }

    /// The slot that any word points into, if it is an address in the heap.
    pub fn slot_around(&self, address: Address) -> Option<Address> {
        // An address is never a header's, but it may be just past an object's end.
        let inside = Address::from_bits(address.bits().checked_sub(1)?);
        let page = chunk_of(inside);
        let start =
            if self.chunks.contains_key(&page) { page } else { *self.continuations.get(&page)? };
        let slot_size = slot_size_in(start);
        let number = inside.since(start).checked_sub(CHUNK_HEADER)? / slot_size;
        (number < slot_count(slot_size)).then(|| start + CHUNK_HEADER + number * slot_size)
    }

    /// The live object that an address points into.
    pub fn object_around(&self, address: Address) -> Option<Pointer> {
        self.slot_around(address)
            .map(|slot| (slot, Pointer(slot.word())))
            .filter(|(slot, pointer)| pointer.slot() == *slot)
            .map(|(_, pointer)| pointer)
    }

    pub fn objects(&self) -> impl Iterator<Item = Pointer> {
        let all = self.chunks.keys().flat_map(|&start| slots(start, slot_size_in(start)));
        all.filter(|&slot| Pointer(slot.word()).slot() == slot).map(|slot| Pointer(slot.word()))
    }

    /// Undoes a marking that was given up.
    pub fn unmark(&mut self) {
        for &start in self.chunks.keys().filter(|&&start| pin_of(start).read::<u16>() != 0) {
            pin_of(start).write(0_u16);
            slots(start, slot_size_in(start))
                .for_each(|slot| slot.write(slot.word() & !header::MARKED));
        }
    }

    /// Frees every slot that is not marked, and gives the bytes that are left.
    /// A slab that keeps any counts for at least a chunk, since that is what it costs to sweep.
    pub(super) fn sweep(&mut self) -> usize {
        self.fixed.iter_mut().chain(&mut self.sized).for_each(|slab| slab.free = Address::NULL);
        self.reusable.clear();
        self.disposed = 0;
        let mut chunks = std::mem::take(&mut self.chunks);
        let mut live: FxHashMap<usize, usize> = FxHashMap::default();
        chunks.retain(|&start, chunk| {
            let slab = self.slab(chunk.slab);
            let pinned = pin_of(start).read::<u16>() != 0;
            if pinned {
                pin_of(start).write(0_u16);
                disposed_words_in(start).write(0_u16);
                *live.entry(chunk.slab).or_default() += sweep_chunk(start, slab);
                return true;
            }
            let size = chunk_size(slab.slot_size);
            self.size.subtract(size);
            (CHUNK..size)
                .step_by(CHUNK)
                .for_each(|offset| _ = self.continuations.remove(&(start + offset)));
            self.spare.extend(chunk.large.is_none().then_some(start));
            false
        });
        self.chunks = chunks;
        live.into_values().map(|bytes| bytes.max(CHUNK)).sum()
    }
}

fn sweep_chunk(start: Address, slab: &mut Slab) -> usize {
    let mut live = 0;
    for slot in slots(start, slab.slot_size).rev() {
        let old = slot.word();
        if old & header::MARKED != 0 {
            // A disposed slot that is still referred to stays off the free list.
            slot.write(old & !header::MARKED);
            live += slab.slot_size;
        } else if Pointer(old).slot() == RETIRED {
            slot.write(old & !header::DISPOSED);
        } else {
            slot.write(Pointer::to(slab.free, old & header::INHERITED));
            slab.free = slot;
        }
    }
    live
}

fn slot_count(slot_size: usize) -> usize {
    ((CHUNK - CHUNK_HEADER) / slot_size).max(1)
}

fn chunk_size(slot_size: usize) -> usize {
    (CHUNK_HEADER + slot_size).max(CHUNK)
}

fn slots(start: Address, slot_size: usize) -> impl DoubleEndedIterator<Item = Address> {
    (0..slot_count(slot_size)).map(move |number| start + CHUNK_HEADER + number * slot_size)
}
