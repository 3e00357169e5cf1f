//! Raw memory: the one place where addresses are read and written.
//!
//! Values are flat and untagged, so the machine reaches them as the compiled program does, by
//! address. An [`Address`] comes from one of our allocators or from verified bytecode, whose
//! accesses the checker's types and the run-time checks keep in bounds. That is the reason behind
//! each `unsafe` block here. It is an invariant of this whole crate, and so the type never leaves it.

#![allow(unsafe_code)]

use std::alloc::Layout;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(u64);

/// What may be read from memory, because any bits are a value of it.
pub trait Plain: Copy {}

impl Plain for u8 {}
impl Plain for u16 {}
impl Plain for u32 {}
impl Plain for u64 {}
impl Plain for i64 {}
impl Plain for f64 {}
impl Plain for Address {}
impl<T: Plain, const COUNT: usize> Plain for [T; COUNT] {}

impl std::ops::Add<usize> for Address {
    type Output = Address;

    fn add(self, offset: usize) -> Address {
        Address(self.0.wrapping_add(offset as u64))
    }
}

impl Address {
    pub const NULL: Address = Address(0);

    /// The bits must be those of an address that bytecode or the machine has made.
    pub const fn from_bits(bits: u64) -> Address {
        Address(bits)
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    /// How many bytes it lies after `start`.
    pub fn since(self, start: Address) -> usize {
        self.0.wrapping_sub(start.0) as usize
    }

    pub fn of<T>(pointer: *const T) -> Address {
        Address(pointer.expose_provenance() as u64)
    }

    fn raw<T>(self) -> *mut T {
        std::ptr::with_exposed_provenance_mut(self.0 as usize)
    }

    pub fn offset(self, offset: i32) -> Address {
        Address(self.0.wrapping_add_signed(offset.into()))
    }

    pub fn read<T: Plain>(self) -> T {
        // SAFETY: see the module's comment.
        unsafe { self.raw::<T>().read_unaligned() }
    }

    pub fn write<T: Copy>(self, value: T) {
        // SAFETY: see the module's comment.
        unsafe { self.raw::<T>().write_unaligned(value) }
    }

    pub fn word(self) -> u64 {
        self.read()
    }

    /// An ordinal of one byte or of eight.
    pub fn ordinal(self, size: usize) -> i64 {
        if size == 1 { self.read::<u8>().into() } else { self.read() }
    }

    pub fn set_ordinal(self, size: usize, value: i64) {
        if size == 1 { self.write(value as u8) } else { self.write(value) }
    }

    /// Whether the set here has a member.
    pub fn has_member(self, member: usize) -> bool {
        (self + member / 64 * 8).word() >> (member % 64) & 1 == 1
    }

    pub fn add_member(self, member: usize) {
        let word = self + member / 64 * 8;
        word.write(word.word() | 1 << (member % 64));
    }

    pub fn bytes<'a>(self, length: usize) -> &'a [u8] {
        if length == 0 {
            return &[];
        }
        // SAFETY: see the module's comment; callers let go of the slice before the program runs on.
        unsafe { std::slice::from_raw_parts(self.raw(), length) }
    }

    pub fn words<'a>(self, count: usize) -> &'a [u64] {
        if count == 0 {
            return &[];
        }
        // SAFETY: as for `bytes`; words lie at multiples of eight.
        unsafe { std::slice::from_raw_parts(self.raw(), count) }
    }

    pub fn copy_from(self, source: Address, size: usize) {
        // SAFETY: see the module's comment; the two may overlap.
        unsafe { std::ptr::copy(source.raw::<u8>(), self.raw(), size) }
    }

    pub fn put(self, bytes: &[u8]) {
        self.copy_from(Address::of(bytes.as_ptr()), bytes.len());
    }

    /// Says that this will be read soon.
    pub fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch of any address is harmless.
        unsafe {
            std::arch::x86_64::_mm_prefetch(self.raw(), std::arch::x86_64::_MM_HINT_T0)
        };
    }

    /// Says that so many bytes from here, or the first few hundred of them, will be read soon.
    #[inline]
    pub fn prefetch_bytes(self, size: usize) {
        const LINE: usize = 64;
        let last = size.wrapping_sub(1).min(4 * LINE);
        self.prefetch();
        if last > LINE {
            (1..4).for_each(|line| (self + last.min(line * LINE)).prefetch());
        }
        (self + last).prefetch();
    }

    pub fn fill(self, byte: u8, size: usize) {
        // SAFETY: see the module's comment.
        unsafe { self.raw::<u8>().write_bytes(byte, size) }
    }
}

/// Memory that we own and that never moves.
pub struct Region {
    start: Address,
    layout: Layout,
}

impl Region {
    /// Its contents are arbitrary unless it is `zeroed`.
    pub fn new(size: usize, align: usize, zeroed: bool) -> Option<Region> {
        let layout = Layout::from_size_align(size.max(1), align).ok()?;
        // SAFETY: the size is not zero.
        let start = unsafe {
            if zeroed { std::alloc::alloc_zeroed(layout) } else { std::alloc::alloc(layout) }
        };
        // Pointers keep an address in 48 bits.
        let usable = !start.is_null() && (start.addr() as u64 + size as u64) < 1 << 48;
        usable.then(|| Region { start: Address::of(start), layout })
    }

    pub fn start(&self) -> Address {
        self.start
    }

    pub fn size(&self) -> usize {
        self.layout.size()
    }

    pub fn holds(&self, address: Address) -> bool {
        (self.start..=self.start + self.size()).contains(&address)
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout.
        unsafe { std::alloc::dealloc(self.start.raw(), self.layout) }
    }
}

/// An address in the caller's native frame, near enough.
#[inline(always)]
pub fn stack_pointer() -> Address {
    let marker = 0_u64;
    Address::of(std::hint::black_box(&raw const marker))
}

/// Shows every word of the native stack up to `base`, and the registers that calls preserve.
#[inline(never)]
pub fn native_roots(base: Address, mut see: impl FnMut(u64)) {
    let mut saved = [0_u64; 12];
    // SAFETY: these only store registers into the array.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!(
            "mov [rax], rbx", "mov [rax+8], rbp", "mov [rax+16], r12", "mov [rax+24], r13",
            "mov [rax+32], r14", "mov [rax+40], r15", "mov [rax+48], rsi", "mov [rax+56], rdi",
            in("rax") saved.as_mut_ptr(),
        );
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]",
            "stp x25, x26, [x0, 48]", "stp x27, x28, [x0, 64]", "str x29, [x0, 80]",
            in("x0") saved.as_mut_ptr(),
        );
    }
    let first = Address::of(std::hint::black_box(&raw mut saved));
    for address in (first.0..base.0).step_by(8) {
        // SAFETY: it lies in this thread's stack, between a live frame and an older one.
        see(unsafe { Address(address).raw::<u64>().read_volatile() });
    }
}
