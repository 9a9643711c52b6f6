//! Times generated code on the models in `speed/`, beside heyoka and the DOP853 of `ivp`.
//!
//! An argument picks one model and leaves the peers out. `PYTHON` names a Python that has heyoka.

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

hybrid::include_hybrid!("benches/speed/ball.hyb");
hybrid::include_hybrid!("benches/speed/thermostat.hyb");
hybrid::include_hybrid!("benches/speed/rlc.hyb");
hybrid::include_hybrid!("benches/speed/pendulum.hyb");
hybrid::include_hybrid!("benches/speed/henon_heiles.hyb");

const ROUNDS: usize = 60;

struct Case {
    name: &'static str,
    /// How many times as fast as heyoka it must be.
    floor: f64,
    /// Runs the model, checks its count of events, and gives its error.
    run: fn() -> f64,
}

macro_rules! case {
    ($name:literal, $floor:literal, $model:ident, $horizon:literal, $events:literal, $error:expr) => {
        Case {
            name: $name,
            floor: $floor,
            run: || {
                let (mut model, mut events, mut last) = ($model::new().unwrap(), 0, 0.0);
                while let Some(event) = model.next_event(black_box($horizon)).unwrap() {
                    (events, last) = (events + 1, event.time);
                }
                assert_eq!(events, $events);
                let error: fn(&$model, f64) -> f64 = $error;
                error(&model, last).abs()
            },
        }
    };
}

const RLC_END: f64 = 7.328226633939675;
const RLC_BY_TICKS: Case =
    case!("rlc", 0.0, Rlc, 1000.0, 100_001, |model, _| model.state().u - RLC_END);

/// In one call, as heyoka takes this model. It reports each event of the others.
fn rlc() -> f64 {
    let mut model = Rlc::new().unwrap();
    model.advance_to(black_box(1000.0)).unwrap();
    (model.state().u - RLC_END).abs()
}

const CASES: [Case; 6] = [
    case!("ball", 10.0, Ball, 28556.0, 10_000, |_, last| last - 28555.434615418362),
    case!("thermostat", 3.0, Thermostat, 30305.0, 10_000, |_, last| last - 30304.966962947838),
    Case { name: "rlc", floor: 5.0, run: rlc },
    Case { name: "rlc, tick by tick", ..RLC_BY_TICKS },
    case!("pendulum", 1.2, Pendulum, 1419.0, 1000, |_, last| last - 1418.8804698199197),
    case!("henon_heiles", 1.0, HenonHeiles, 2000.0, 320, |_, last| last - 1996.6276104743443),
];

fn best_milliseconds(rounds: usize, run: fn() -> f64) -> f64 {
    let time = |_| {
        let started = Instant::now();
        black_box(run());
        1e3 * started.elapsed().as_secs_f64()
    };
    (0..rounds).map(time).fold(f64::INFINITY, f64::min)
}

/// One run of a model by heyoka, which waits for its name.
fn heyoka_milliseconds(heyoka: &mut Child, model: &str) -> Option<f64> {
    writeln!(heyoka.stdin.as_mut()?, "{model}").ok()?;
    let mut line = String::new();
    BufReader::new(heyoka.stdout.as_mut()?).read_line(&mut line).ok()?;
    line.trim().parse().ok()
}

/// The best times of ours and of heyoka's. They take turns, so that both see the same load.
fn race(heyoka: &mut Option<Child>, model: &str, run: fn() -> f64) -> (f64, f64) {
    let (mut own, mut theirs) = (f64::NAN, f64::NAN);
    for _ in 0..ROUNDS {
        own = own.min(best_milliseconds(1, run));
        let time = heyoka.as_mut().and_then(|heyoka| heyoka_milliseconds(heyoka, model));
        theirs = theirs.min(time.unwrap_or(f64::NAN));
    }
    (own, theirs)
}

/// What a peer prints, which is a flat JSON object of numbers. It is empty if the peer fails.
fn peer(name: &str, command: &mut Command) -> String {
    match command.current_dir(env!("CARGO_MANIFEST_DIR")).output() {
        Ok(output) if output.status.success() => {
            return String::from_utf8_lossy(&output.stdout).into_owned();
        }
        Ok(output) => eprintln!("{name} did not run: {}", String::from_utf8_lossy(&output.stderr)),
        Err(error) => eprintln!("{name} did not run: {error}"),
    }
    String::new()
}

fn figure(report: &str, key: &str) -> f64 {
    let rest = report.split_once(&format!("\"{key}\":")).map_or("", |parts| parts.1);
    rest.split([',', '}']).next().and_then(|text| text.trim().parse().ok()).unwrap_or(f64::NAN)
}

fn main() {
    if let Some(name) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) {
        for Case { name, run, .. } in CASES.into_iter().filter(|case| case.name.contains(&name)) {
            println!("{name}: {:.3} ms, error {:.0e}", best_milliseconds(5 * ROUNDS, run), run());
        }
        return;
    }
    let arguments = [
        "run",
        "--quiet",
        "--release",
        "--manifest-path",
        "benches/peers/dop853/Cargo.toml",
        "--target-dir",
        "target/dop853",
    ];
    let dop853 = peer("DOP853", Command::new(env!("CARGO")).args(arguments));
    let python = std::env::var("PYTHON").unwrap_or("python3".into());
    let mut heyoka = Command::new(python)
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/heyoka_times.py"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .inspect_err(|error| eprintln!("heyoka did not run: {error}"))
        .ok();
    println!(
        "| Model | ms | Error | heyoka, ms | Times as fast | Floor | DOP853, ms | Its error |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for Case { name, floor, run } in CASES {
        let key = name.split(',').next().unwrap_or(name);
        let ((own, theirs), error) = (race(&mut heyoka, key, run), run());
        let (rust, rust_error) = (figure(&dop853, key), figure(&dop853, &format!("{key}_error")));
        let ratio = theirs / own;
        println!(
            "| {name} | {own:.2} | {error:.0e} | {theirs:.2} | {ratio:.2} | {floor} | {rust:.1} | {rust_error:.0e} |"
        );
        assert!(error < 2e-9, "{name} is not accurate");
    }
    if let Some(mut heyoka) = heyoka {
        heyoka.wait().expect("heyoka ends with its input");
    }
}
