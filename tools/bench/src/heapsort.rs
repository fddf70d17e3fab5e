//! One algorithm in several spellings, to see what each costs.

use aram_tracer::{Memory, Native, Recording};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Spelling {
    Vec,
    Native,
    Indexed,
    ReadAndWrite,
}

const LEN: u64 = 1_000_000;

macro_rules! heapsort {
    ($values:expr, |$a:ident, $i:ident, $value:ident| $read:expr, $write:expr) => {{
        let mut $a = $values;
        macro_rules! read {
            ($index:expr) => {{
                let $i = $index;
                $read
            }};
        }
        macro_rules! write {
            ($index:expr, $new:expr) => {{
                let ($i, $value) = ($index, $new);
                $write
            }};
        }
        let (mut unheaped, mut end) = ($a.len() / 2, $a.len());
        while end > 1 {
            let sinking = read!(if unheaped > 0 { unheaped - 1 } else { end - 1 });
            if unheaped > 0 {
                unheaped -= 1;
            } else {
                end -= 1;
                write!(end, read!(0));
            }
            let mut hole = unheaped;
            while 2 * hole + 1 < end {
                let left = 2 * hole + 1;
                let child = left + usize::from(left + 1 < end && read!(left) < read!(left + 1));
                let larger = read!(child);
                if larger <= sinking {
                    break;
                }
                write!(hole, larger);
                hole = child;
            }
            write!(hole, sinking);
        }
        assert!((1..$a.len()).all(|next| read!(next - 1) <= read!(next)));
    }};
}

fn indexed(memory: &impl Memory, keys: Vec<u64>) {
    heapsort!(memory.load("keys", keys), |a, i, value| a[i], a[i] = value);
}

pub fn run(spelling: Spelling) -> anyhow::Result<()> {
    let keys =
        Vec::from_iter((0..LEN).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(17)));
    match spelling {
        Spelling::Vec => heapsort!(keys, |a, i, value| a[i], a[i] = value),
        Spelling::Native => indexed(&Native, keys),
        Spelling::Indexed | Spelling::ReadAndWrite => {
            Recording::new("heapsort").to_file("recording.aram", |memory| {
                match spelling {
                    Spelling::Indexed => indexed(memory, keys),
                    _ => heapsort!(
                        memory.load("keys", keys),
                        |a, i, value| a.read(i),
                        a.write(i, value)
                    ),
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}
