//! Against valgrind's own tools, under the same options.

use std::collections::BTreeMap;

use crate::harness::Desk;

/// Past the script of some distributions, which adds to the environment.
const VALGRIND: &str = "$(command -v $(command -v valgrind).bin || echo valgrind) --px-default=allregs-at-each-insn --px-file-backed=allregs-at-each-insn";

/// Where older valgrinds put a small program's zeroed globals, and where newer ones do.
const GLOBALS: [std::ops::Range<u64>; 2] = [0x10c040..0x400000, 0x4004040..0x4010000];

/// The loader looks up some of the kernel's random bytes in a table, so a few of its addresses
/// differ from run to run.
fn from_main_on(accesses: &str) -> Vec<&str> {
    let address =
        |line: &&str| u64::from_str_radix(line[3..].split(',').next().unwrap(), 16).unwrap();
    accesses
        .lines()
        .skip_while(|line| {
            !(line.starts_with(" S") && GLOBALS.iter().any(|own| own.contains(&address(line))))
        })
        .collect()
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_accesses_and_their_instructions_are_lackeys() {
    for (source, flags) in
        [("kinds.c", "-mavx2"), ("kinds.c", "-mavx2 -static"), ("containers.cpp", "")]
    {
        let desk = Desk::with_program(source, flags);
        // Both run from one shell, for the same environment.
        let script = format!(
            "env _= {VALGRIND} --tool=lackey --trace-mem=yes --log-file=log ./a && env _= $0 record -o t.aram -- ./a"
        );
        desk.shell(&script).ok();
        let [ours, lackeys] = ["t.aram", "log"]
            .map(|trace| desk.run(&format!("export {trace} --to lackey")).ok().stdout);
        let [ours, lackeys] = [&ours, &lackeys].map(|all| match flags.contains("static") {
            true => all.lines().collect(),
            false => from_main_on(all),
        });
        let (mut ours, mut extra) = (ours.into_iter().peekable(), Vec::new());
        extra.extend(lackeys.iter().filter(|&access| ours.next_if_eq(access).is_none()));
        assert!(ours.next().is_none() && lackeys.len() > 1000, "{source} {flags}");
        // Valgrind takes `bt` on two registers through the stack: a store, and a load of one byte.
        let is_bit_test = |pair: &[&str]| pair[0].starts_with(" S 1ff") && pair[1].ends_with(",1");
        assert!(extra.len() < 40 && extra.chunks(2).all(is_bit_test), "{extra:?}");
        let [ours, lackeys] = ["t.aram", "log"].map(|trace| desk.json(&format!("info {trace}")));
        let lacking = lackeys["sites"].as_u64().unwrap().abs_diff(ours["sites"].as_u64().unwrap());
        assert!(lacking < 10);
    }
}

/// Each function's D1 misses, from Cachegrind's own file.
fn d1_misses(profile: &str) -> BTreeMap<&str, u64> {
    let events = Vec::from_iter(
        profile.lines().find_map(|line| line.strip_prefix("events:")).unwrap().split_whitespace(),
    );
    let (mut misses, mut function) = (BTreeMap::new(), "");
    for line in profile.lines() {
        if let Some(name) = line.strip_prefix("fn=") {
            function = name;
        } else if line.starts_with(|c: char| c.is_ascii_digit()) {
            let counts =
                line.split(' ').skip(1).zip(&events).filter(|(_, event)| event.starts_with("D1m"));
            *misses.entry(function).or_default() +=
                counts.map(|(count, _)| count.parse::<u64>().unwrap()).sum::<u64>();
        }
    }
    misses
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn each_functions_misses_are_cachegrinds_but_for_straddling_accesses() {
    let desk = Desk::with_program("patterns.c", "-g -static");
    desk.write("data", [0; 64_000]);
    let cachegrind = "--tool=cachegrind --cache-sim=yes --D1=4096,4,64 --cachegrind-out-file=out --demangle=no --show-below-main=yes";
    desk.shell(&format!(
        "env _= {VALGRIND} {cachegrind} ./a data && env _= $0 record -o t.aram -- ./a data"
    ))
    .ok();
    let profile = String::from_utf8(desk.read("out")).unwrap();
    let theirs = d1_misses(&profile);
    let rows = desk.json("replay t.aram --by function --cache 4KiB --ways 4 --omega 1");
    let (mut compared, mut all, mut all_straddlers) = (0, 0, 0);
    for row in rows.as_array().unwrap() {
        let [accesses, touches, misses] =
            ["accesses", "touches", "misses"].map(|key| row[key].as_u64().unwrap());
        (all, all_straddlers) = (all + misses, all_straddlers + touches - accesses);
        // Of a function's aliases, the two may choose different ones.
        let Some(&expected) = theirs.get(row["function"].as_str().unwrap()) else { continue };
        // Cachegrind counts one miss for an access that misses in two lines.
        assert!(
            (expected..=expected + touches - accesses).contains(&misses),
            "{row} against {expected}"
        );
        compared += 1;
    }
    assert!(compared > 30 && theirs["fill"] > 10_000);
    assert!((all - all_straddlers..=all).contains(&theirs.values().sum()));
}
