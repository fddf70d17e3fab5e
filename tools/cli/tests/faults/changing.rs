use std::fs::File;
use std::io::Read;

use crate::harness::{Desk, Output};

/// Exports `name` into a pipe, and runs `change` while the full pipe holds the export back.
fn export_during(desk: &Desk, name: &str, change: impl FnOnce(File)) -> Output {
    let mut child = desk.command(&format!("export {name} --to csv")).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    change(File::options().write(true).open(desk.path(name)).unwrap());
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_file_that_shrinks_is_an_error_that_names_it() {
    let desk = Desk::new();
    desk.run("record quicksort:n=2e5 -o t.aram").ok();
    desk.run("export t.aram --to xdin -o t.xdin").ok();
    desk.run("export t.aram --to oracle-general -o t.oracleGeneral").ok();
    for name in ["t.aram", "t.xdin", "t.oracleGeneral"] {
        // At a multiple of 24 bytes, a binary trace still looks whole.
        let cut = |file: File| file.set_len(file.metadata().unwrap().len() / 48 * 24).unwrap();
        let Output { status, stderr, .. } = export_during(&desk, name, cut);
        assert_eq!(status, Some(1), "{name}: {stderr}");
        assert!(stderr.contains(name) && stderr.contains("it shrank"), "{stderr}");
    }
}
