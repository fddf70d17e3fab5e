use aram_driver::Result;

use crate::outputs;

/// Print aram.h, with which a C or C++ program names its phases and arrays
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aram header > aram.h")]
pub(super) struct Header;

impl Header {
    pub(super) fn run(self) -> Result<()> {
        outputs::print(aram_tracer::marks::C_HEADER)
    }
}
