use std::hint::black_box;

#[inline(never)]
fn fill(values: &mut [u64]) {
    for value in values {
        unsafe { std::ptr::write_volatile(value, 7) };
    }
}

fn main() {
    let mut zeroed = vec![0u64; 100_000]; /* ZEROED */
    let mut grown = Vec::new();
    for i in 0..black_box(1000u64) {
        grown.push(i); /* GROWN */
    }
    fill(black_box(&mut zeroed));
    fill(black_box(&mut grown));
    let mut named = black_box([0u64; 50]);
    marks::array(&named[..], "named");
    let _phase = marks::phase("last");
    fill(black_box(&mut named));
}

#[allow(dead_code)]
mod marks;
