use crate::harness::Desk;
use crate::{XDIN, snapshot};

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let desk = Desk::new();
    desk.write("t.xdin", XDIN);
    desk.write("g.csv", "source,target\n1,2\n2,3\n");
    desk.run("record t.xdin -o t.aram").ok();
    desk.shell("ln t.xdin hard; ln -s g.csv soft; ln -s new dangling; cp /bin/true program").ok();
    desk.shell("mkdir plots; cp t.xdin plots/cost.svg").ok();
    let before = snapshot(&desk.path(""));
    let over_an_input = [
        "record bfs:graph=g.csv -o g.csv",
        "record bfs:graph=soft -o ./g.csv",
        "replay bfs:graph=g.csv --html soft",
        "record - -o t.xdin < t.xdin",
        "record t.xdin -o hard",
        "export t.xdin --to xdin >> hard",
        "export t.aram --to csv -o t.aram",
        "recover t.aram -o t.aram",
        "replay t.xdin >> t.xdin",
        "curve t.xdin --html t.xdin",
        "diff t.aram bfs:graph=g.csv --html g.csv",
        "record -o program -- ./program",
        "record -o g.csv -- ./program g.csv",
        "replay --html program -- ./program",
    ];
    let over_an_output = ["replay t.xdin --html t.aram >> t.aram"];
    let cases = (over_an_input.map(|command| (command, "would replace the source")).into_iter())
        .chain(over_an_output.map(|command| (command, "is the same file as")));
    for (command, cause) in cases {
        let output = desk.shell(&format!("\"$0\" {command}"));
        assert!(snapshot(&desk.path("")) == before, "{command}");
        assert!(output.stderr.contains(cause), "{command}: {}", output.stderr);
        output.refused(2, cause);
    }
}
