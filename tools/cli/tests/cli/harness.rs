use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// Reads line 0, writes line 1, reads line 2, and writes across lines 0 and 1.
pub const LACKEY: &str = " L 0,8\nI  400000,3\n S 40,8\n L 80,8\n S 3c,8\n";

/// A folder to run `aram` in.
pub struct Desk(tempfile::TempDir);

pub struct Output {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn shared(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// A command that depends neither on the signals that the tests were started with, nor on the
/// user's colours, copies and cache folder.
pub fn isolated(program: &str) -> Command {
    let mut command = Command::new(program);
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).env("ARAM_COPIES", "0");
    command.env_remove("CLICOLOR_FORCE").env_remove("COLUMNS").env_remove("VALGRIND_OPTS");
    #[cfg(unix)]
    #[allow(unsafe_code)]
    // SAFETY: between fork and exec, it makes only calls that are safe in a signal handler.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, || {
            (1..32).for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
            let mut none = std::mem::zeroed();
            libc::sigemptyset(&mut none);
            libc::sigprocmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
            Ok(())
        });
    }
    command
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = isolated(env!("CARGO_BIN_EXE_aram"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a shell `script`, in which `$0` is aram.
    pub fn shell(&self, script: &str) -> Output {
        let mut shell = isolated("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_aram")]).current_dir(self.0.path());
        shell.output().unwrap().into()
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Output {
        let mut child = self.command(arguments).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(input);
        child.wait_with_output().unwrap().into()
    }

    pub fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --format json")).json()
    }

    /// The first row for the trace at `path`.
    pub fn replay_file(&self, path: &Path, flags: &str) -> Value {
        let mut command = self.command(&format!("replay --format json {flags}"));
        Output::from(command.arg(path).output().unwrap()).json()[0].take()
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into_owned());
        Self { status: output.status.code(), stdout, stderr }
    }
}

impl Output {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().stdout).unwrap()
    }

    /// No results, and one line that has `cause` in it.
    #[track_caller]
    pub fn refused(self, status: i32, cause: &str) {
        assert_eq!((self.status, &*self.stdout), (Some(status), ""), "{}", self.stderr);
        assert!(self.stderr.lines().count() == 1 && self.stderr.contains(cause), "{}", self.stderr);
    }
}

/// Each row's misses, RT, WT and flushed lines.
pub fn counts(rows: &Value) -> Vec<[u64; 4]> {
    let fields = ["misses", "read_transfers", "write_transfers", "flushed"];
    rows.as_array()
        .unwrap()
        .iter()
        .map(|row| fields.map(|field| row[field].as_u64().unwrap()))
        .collect()
}
