//! Digests the code that shapes a condensed copy, so that no other build takes one for its own.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    (env::var("TARGET").ok(), env!("CARGO_PKG_VERSION")).hash(&mut hasher);
    // Outside this workspace there is only the first, and the versions stand for the second.
    for folder in ["src", "../traces/src"].map(Path::new).into_iter().filter(|own| own.is_dir()) {
        println!("cargo::rerun-if-changed={}", folder.display());
        let mut waiting = vec![folder.to_owned()];
        while let Some(path) = waiting.pop() {
            if path.is_dir() {
                for entry in fs::read_dir(path)? {
                    waiting.push(entry?.path());
                }
                waiting.sort();
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                fs::read(path)?.hash(&mut hasher);
            }
        }
    }
    println!("cargo::rustc-env=ENGINE_BUILD={:016x}", hasher.finish());
    Ok(())
}
