//! The `hybrid` command, as a user calls it.

use std::process::Command;

use serde_json::Value;

mod bound;
mod check;
mod enclose;
#[cfg(unix)]
mod output;
mod parts;
mod plot;
mod replay;
mod run;

struct Reply {
    code: i32,
    out: String,
    err: String,
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hybrid"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    command.args(arguments.split(' ')).env("NO_COLOR", "1");
    command
}

fn hybrid(arguments: &str) -> Reply {
    let output = command(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Reply {
        code: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

impl Reply {
    fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

fn assert_near(value: &Value, wanted: f64) {
    assert!((value.as_f64().unwrap() - wanted).abs() < 1e-6, "{value} is not {wanted}");
}
