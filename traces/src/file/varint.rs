//! Numbers in seven bits to a byte, the lowest first. A set top bit says that more follow.

pub(super) fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// A wrapping difference, as 0, −1, 1, −2, … become 0, 1, 2, 3, …
pub(super) fn write_signed(bytes: &mut Vec<u8>, difference: u64) {
    write(bytes, difference << 1 ^ ((difference as i64) >> 63) as u64);
}

/// Reads the numbers of the section called `name`.
pub(super) struct Numbers<'a> {
    pub(super) name: &'static str,
    pub(super) rest: &'a [u8],
}

impl Numbers<'_> {
    #[inline]
    pub(super) fn any(&mut self) -> Result<u64, String> {
        let mut number = 0;
        for (i, &byte) in self.rest.iter().take(10).enumerate() {
            number |= u64::from(byte & 0x7f) << (7 * i);
            if byte < 0x80 {
                self.rest = &self.rest[i + 1..];
                return Ok(number);
            }
        }
        Err(format!("the {} end early, or hold an overlong number", self.name))
    }

    #[inline]
    pub(super) fn signed(&mut self) -> Result<u64, String> {
        self.any().map(|number| number >> 1 ^ (number & 1).wrapping_neg())
    }

    #[inline]
    pub(super) fn below(&mut self, end: usize) -> Result<usize, String> {
        match self.any()? {
            number if number < end as u64 => Ok(number as usize),
            number => Err(format!("expected under {end} in the {}, found {number}", self.name)),
        }
    }

    pub(super) fn end(self) -> Result<(), String> {
        match self.rest.len() {
            0 => Ok(()),
            stray => Err(format!("{stray} stray bytes end the {}", self.name)),
        }
    }
}
