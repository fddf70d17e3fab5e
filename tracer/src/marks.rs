//! Phases, names and write-backs for an ordinary program that runs under `aram record -- PROGRAM`. Anywhere else
//! they do nothing, in a few instructions. [`C_HEADER`] has the same for C and C++.
//!
//! ```
//! use aram_tracer::marks;
//!
//! let mut keys = vec![3, 1, 2];
//! marks::array(&keys[..], "keys");
//! let _phase = marks::phase("sort");
//! keys.sort();
//! ```

/// The text of `aram.h`.
pub const C_HEADER: &str = include_str!("aram.h");

pub(crate) const PHASE_BEGIN: u64 = 0;
pub(crate) const PHASE_END: u64 = 1;
pub(crate) const ARRAY: u64 = 2;
pub(crate) const WRITE_BACK: u64 = 3;
pub(crate) const START: u64 = 4;
pub(crate) const STOP: u64 = 5;

/// An open phase. It ends when this is dropped.
#[derive(Debug)]
#[must_use = "the phase ends at once unless this is kept: `let _phase = marks::phase(…)`"]
pub struct Phase(());

/// Begins a phase, which lasts until the guard is dropped. Phases nest, and hold for all threads.
#[inline(always)]
pub fn phase(name: &str) -> Phase {
    request::<PHASE_BEGIN>(name, std::ptr::null(), 0);
    Phase(())
}

impl Drop for Phase {
    #[inline(always)]
    fn drop(&mut self) {
        request::<PHASE_END>("", std::ptr::null(), 0);
    }
}

/// Names the bytes of `value` until they are freed or named again. For a `Vec`, give its slice.
#[inline(always)]
pub fn array<T: ?Sized>(value: &T, name: &str) {
    request::<ARRAY>(name, std::ptr::from_ref(value).cast(), size_of_val(value));
}

/// Has the simulated caches write back the bytes of `value`. The real ones are left alone.
#[inline(always)]
pub fn write_back<T: ?Sized>(value: &T) {
    request::<WRITE_BACK>("", std::ptr::from_ref(value).cast(), size_of_val(value));
}

/// Starts a recording that was made with `--paused`.
#[inline(always)]
pub fn start() {
    request::<START>("", std::ptr::null(), 0);
}

/// Pauses it again.
#[inline(always)]
pub fn stop() {
    request::<STOP>("", std::ptr::null(), 0);
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[allow(unsafe_code)]
#[inline(always)]
fn request<const KIND: u64>(name: &str, start: *const u8, bytes: usize) {
    let block: &'static [u64; 6] = &const { [0x4152_0000 + KIND, 0, 0, 0, 0, 0] };
    // SAFETY: the rotations add up to two whole turns, and a register is exchanged with itself, so
    // only the flags change. Valgrind takes them as a request, and then writes only rdx.
    unsafe {
        std::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") block,
            in("rdi") name.as_ptr(),
            in("rsi") name.len(),
            in("rcx") start,
            in("r8") bytes,
            out("rdx") _,
            options(nostack),
        );
    }
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
fn request<const KIND: u64>(_: &str, _: *const u8, _: usize) {}
