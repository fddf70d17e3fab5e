//! Records two ways to multiply matrices. Then: `aram diff naive.aram blocked.aram --cache 32KiB`.

use aram_tracer::{Error, Matrix, Memory, Recording, Traced};

const N: usize = 256;
/// Three blocks of 32 × 32 doubles fit into 32 KiB.
const BLOCK: usize = 32;

/// Writes each element of `c` once, but reads all of `b` again for each row.
fn naive<M: Memory>(a: &Matrix<f64, M>, b: &Matrix<f64, M>, c: &mut Matrix<f64, M>) {
    for i in 0..N {
        for j in 0..N {
            c[(i, j)] = (0..N).map(|k| a[(i, k)] * b[(k, j)]).sum();
        }
    }
}

/// Reads far less, but writes all of `c` again for each block of `k`.
fn blocked<M: Memory>(a: &Matrix<f64, M>, b: &Matrix<f64, M>, c: &mut Matrix<f64, M>) {
    let blocks = || (0..N).step_by(BLOCK).map(|start| start..start + BLOCK);
    c.fill(0.0);
    for ks in blocks() {
        for js in blocks() {
            for i in 0..N {
                for j in js.clone() {
                    c[(i, j)] += ks.clone().map(|k| a[(i, k)] * b[(k, j)]).sum::<f64>();
                }
            }
        }
    }
}

fn record(
    name: &str,
    multiply: fn(&Matrix<f64>, &Matrix<f64>, &mut Matrix<f64>),
) -> Result<(), Error> {
    Recording::new(name).locations(true).to_file(format!("{name}.aram"), |memory: &Traced| {
        let [mut a, mut b, mut c] = ["a", "b", "c"].map(|name| memory.matrix(name, N, N));
        // Loading the input and checking the output are no part of the cost.
        a.untraced_mut().fill(2.0);
        b.untraced_mut().fill(3.0);
        multiply(&a, &b, &mut c);
        assert!(c.untraced().iter().all(|&product| product == 6.0 * N as f64));
        Ok(())
    })?;
    Ok(())
}

fn main() -> Result<(), Error> {
    record("naive", naive)?;
    record("blocked", blocked)
}
