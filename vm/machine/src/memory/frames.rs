//! Frames. Each is a separate segment that never moves, linked to its caller's.
//!
//! A process therefore costs only the frames that it has, and a call takes its frame from a free
//! list of that size.

use super::address::Region;
use super::{Address, Charge, Limits, Memory};
use crate::error::{Outcome, fail};
use rustc_hash::FxHashMap;
use telos_bytecode::{Reg, Routine, RoutineId};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Frame(Address);

impl Frame {
    pub const NONE: Frame = Frame(Address::NULL);

    pub fn address(self) -> Address {
        self.0
    }

    pub fn caller(self) -> Frame {
        Frame(self.0.read())
    }

    pub fn set_caller(self, caller: Frame) {
        self.0.write(caller.0);
    }

    pub fn routine(self) -> RoutineId {
        RoutineId((self.0 + 8).read())
    }

    /// The next instruction, while the frame is not running.
    pub fn pc(self) -> usize {
        (self.0 + 12).read::<u32>() as usize
    }

    pub fn set_pc(self, pc: usize) {
        (self.0 + 12).write(pc as u32);
    }

    pub fn register(self, reg: Reg) -> Address {
        self.0 + Routine::HEADER + 8 * reg.index()
    }

    pub fn memory(self) -> Address {
        self.register(Reg::FRAME).read()
    }

    /// This frame and its callers.
    pub fn chain(self) -> impl Iterator<Item = Frame> {
        let present = |frame: Frame| (frame != Frame::NONE).then_some(frame);
        std::iter::successors(present(self), move |frame| present(frame.caller()))
    }
}

const GRAIN: usize = 16;
const LARGEST_POOLED: usize = 16 << 10;
const REGION: usize = 256 << 10;
const LIMIT: usize = 8 << 30;

pub struct Frames {
    /// The size of each routine's frames, and where their memory starts.
    sizes: Vec<(usize, usize)>,
    free: Vec<Frame>,
    unused: std::ops::Range<u64>,
    regions: Vec<Region>,
    large: FxHashMap<Address, Region>,
    total: Charge,
    globals: Address,
    limits: Limits,
}

impl Frames {
    pub fn new(memory: &Memory) -> Frames {
        let size = |routine: &Routine| {
            (routine.frame_size().next_multiple_of(GRAIN), routine.memory_offset())
        };
        Frames {
            sizes: memory.program().routines.iter().map(size).collect(),
            free: vec![Frame::NONE; LARGEST_POOLED / GRAIN + 1],
            unused: 0..0,
            regions: Vec::new(),
            large: FxHashMap::default(),
            total: memory.limits().meter().charge(0),
            globals: memory.globals(),
            limits: memory.limits().clone(),
        }
    }

    pub fn size(&self, frame: Frame) -> usize {
        self.sizes[frame.routine().0 as usize].0
    }

    pub fn words(&self, frame: Frame) -> &[u64] {
        frame.0.words(self.size(frame) / 8)
    }

    /// A frame that has no caller.
    #[inline]
    pub fn allocate(&mut self, routine: RoutineId) -> Outcome<Frame> {
        let (size, memory) = self.sizes[routine.0 as usize];
        let frame = match self.free.get_mut(size / GRAIN) {
            Some(free) if *free != Frame::NONE => std::mem::replace(free, free.caller()),
            _ => self.fresh(size)?,
        };
        frame.set_caller(Frame::NONE);
        (frame.0 + 8).write(routine.0);
        frame.set_pc(0);
        frame.register(Reg::GLOBALS).write(self.globals);
        frame.register(Reg::FRAME).write(frame.0 + memory);
        Ok(frame)
    }

    #[cold]
    fn fresh(&mut self, size: usize) -> Outcome<Frame> {
        self.limits.require_memory(size)?;
        let frame = self.carve(size);
        frame.map_or_else(|| fail("there is not enough memory for the variables of this call"), Ok)
    }

    fn carve(&mut self, size: usize) -> Option<Frame> {
        if size > LARGEST_POOLED {
            let region = self.reserve(size)?;
            let start = region.start();
            self.large.insert(start, region);
            return Some(Frame(start));
        }
        if self.unused.end - self.unused.start < size as u64 {
            let region = self.reserve(REGION)?;
            self.unused = region.start().bits()..region.start().bits() + REGION as u64;
            self.regions.push(region);
        }
        self.unused.start += size as u64;
        Some(Frame(Address::from_bits(self.unused.start - size as u64)))
    }

    /// Zeroed, since the collector reads whole frames.
    fn reserve(&mut self, size: usize) -> Option<Region> {
        let region =
            Region::new(size, GRAIN, true).filter(|_| self.total.bytes() + size <= LIMIT)?;
        self.total.add(size);
        Some(region)
    }

    #[inline]
    pub fn give_back(&mut self, frame: Frame) {
        let size = self.size(frame);
        match self.free.get_mut(size / GRAIN) {
            Some(free) => frame.set_caller(std::mem::replace(free, frame)),
            None => {
                self.large.remove(&frame.0);
                self.total.subtract(size);
            }
        }
    }

    /// Gives back the frames from `top` down to `floor`, which stays.
    pub fn give_back_until(&mut self, mut top: Frame, floor: Frame) {
        while top != floor {
            let caller = top.caller();
            self.give_back(top);
            top = caller;
        }
    }
}
