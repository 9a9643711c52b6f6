//! `hybrid run`.

use serde_json::{Value, json};

use super::{assert_near, command, hybrid};

#[test]
fn csv_has_a_row_at_each_sample_and_two_at_each_reaction() {
    let reply = hybrid("run tank.hyb --until 2.5 --every 0.75 --set rate=4");
    let wanted = "time,level,flow\n0,5,4\n0.75,8,4\n1,9,4\n1,9,-4\n1.5,7,-4\n2.25,4,-4\n2.5,3,-4\n";
    assert_eq!((reply.code, &*reply.out), (0, wanted));
    assert_eq!(hybrid("run tank.hyb --until 0.7").out.lines().count(), 1 + 501);
    assert_eq!(hybrid("run tank.hyb --until 0").out, "time,level,flow\n0,5,5\n");
}

#[test]
fn lists_run_every_combination_and_defaults_follow() {
    let runs = hybrid("run tank.hyb --until 0.5 --set rate=1,2 --set start=2,3 --json").json();
    let levels: Vec<_> = runs.iter().map(|run| run["state"]["level"].as_f64().unwrap()).collect();
    assert_eq!(levels, [2.5, 3.0, 3.5, 4.0]);
    let reply = hybrid("run tank.hyb --until 0 --set start=2,3");
    assert_eq!(reply.out, "time,level,flow,start\n0,2,2,2\n0,3,3,3\n");
}

#[test]
fn a_refused_argument_is_an_error_of_its_run_alone() {
    let reply = hybrid("run tank.hyb --until 1 --set start=10,8 --json");
    let runs = reply.json();
    assert_eq!((reply.code, &runs[0]["outcome"]), (1, &json!("error")));
    assert_eq!((&runs[1]["outcome"], &runs[1]["events"]), (&json!("horizon"), &json!(1)));
    assert!(
        reply.err.contains("with start=10") && reply.err.contains("1 < v < 9"),
        "{}",
        reply.err
    );
}

#[test]
fn an_error_keeps_the_trace_and_quotes_the_operation() {
    let reply = hybrid("run several.rs --until 2 --every 0.75 --set on=true");
    assert_eq!(reply.code, 1);
    assert!(
        reply.out.starts_with(
            "time,high,low,h,gauge.0,gauge.1\n0,1,0,1,1,true\n0.75,1,0,0.25,0.5,false\n"
        )
    );
    assert!(
        reply.err.contains("`sqrt(h - low)`") && reply.err.contains("several.rs:14:"),
        "{}",
        reply.err
    );
    let run = &hybrid("run several.rs --until 2 --set on=false --set ends.0=4 --json").json()[0];
    assert_eq!((&run["state"]["gauge"], &run["last_event"]), (&json!([2.0, true]), &Value::Null));
}

#[test]
fn a_zeno_point_is_an_outcome_and_no_failure() {
    let reply = hybrid("run ball.hyb --until 20 --json");
    let run = &reply.json()[0];
    assert_eq!((reply.code, &run["outcome"]), (0, &json!("zeno")));
    assert_near(&run["time"], 9.0 * (20.0f64 / 9.81).sqrt());
    assert!(hybrid("run ball.hyb --until 20").err.contains("Zeno"));
}

#[test]
fn invalid_runs_say_why() {
    let cases = [
        ("tank.hyb --until 1 --set rat=1", "did you mean `rate`?"),
        ("tank.hyb --until 1 --set rate", "NAME=VALUE"),
        ("tank.hyb --until 1 --set rate=1,", "takes a number"),
        ("tank.hyb --until 1 --set rate=1 --set rate=2", "set twice"),
        ("tank.hyb --until -1", "zero or more"),
        ("tank.hyb --until inf", "finite"),
        ("tank.hyb --until 1 --every 0", "above zero"),
        ("several.rs --until 1", "needs a value for `on`"),
        ("several.rs --until 1 --component wrong", "nothing to run"),
        ("mistakes.hyb --until 1", "cannot find `levle`"),
        ("../../src/main.rs --until 1", "defines nothing"),
    ];
    for (arguments, says) in cases {
        let reply = hybrid(&format!("run {arguments}"));
        assert_eq!((reply.code, &*reply.out), (2, ""), "{arguments}");
        assert!(reply.err.contains(says), "{}", reply.err);
    }
}

#[test]
fn a_node_takes_a_step_for_each_row_or_change() {
    let wanted = "time,sum,mode,result\n1,1,Adding,2\n2,3,Adding,6\n3,6,Full,12\n4,6,Full,12\n";
    for inputs in ["--inputs steps.csv", "--steps 4 --set u=1 --change u=3@2 --change u=2@1"] {
        let reply = hybrid(&format!("run control.hyb --component Sum --set gain=2 {inputs}"));
        assert_eq!((reply.code, &*reply.out), (0, wanted), "{}", reply.err);
    }
    let reply = hybrid("run control.hyb --component Sum --inputs steps.csv --steps 2 --json");
    let run = &reply.json()[0];
    assert_eq!(
        (&run["time"], &run["state"]),
        (&json!(2.0), &json!({"sum": 3.0, "mode": "Adding"}))
    );
}

#[test]
fn an_input_changes_after_the_reaction_of_its_instant() {
    for inputs in ["--inputs times.csv", "--until 2 --set u=1 --change u=3@1 --change u=0@2"] {
        let run = &hybrid(&format!("run control.hyb --json {inputs}")).json()[0];
        assert_eq!((&run["time"], &run["state"]), (&json!(2.0), &json!({"x": 4.0, "seen": 3.0})));
    }
}

#[test]
fn a_table_from_a_spreadsheet_gives_the_same_run() {
    let run = |table| hybrid(&format!("run control.hyb --json --inputs {table}"));
    assert_eq!(run("spreadsheet.csv").json()[0]["state"], run("times.csv").json()[0]["state"]);
    let reply = run("thousands.csv");
    assert!(reply.err.contains("line 2, column 2: `1.250` can be read in two"), "{}", reply.err);
}

#[test]
fn a_refused_input_ends_the_run_and_keeps_its_trace() {
    let reply = hybrid("run control.hyb --until 2 --every 1 --set u=1 --change u=100@0.5");
    assert_eq!((reply.code, reply.out.lines().last()), (1, Some("0.5,0.5,1")));
    assert!(reply.err.contains("v < 100"), "{}", reply.err);
}

#[test]
fn what_cannot_run_is_invalid_input() {
    let cases = [
        ("--component Steered --steps 1", "calls the `extern fn` `steer`"),
        ("--inputs wrong.csv", "wrong.csv, line 4, column 2: `u` takes a number, not `fast`"),
        ("--inputs steps.csv", "no column `time`"),
        ("--component Sum --inputs times.csv", "line 1, column 1: `Sum` has no input `time`"),
        ("--component Sum --set u=1 --until 1", "number of steps"),
        ("--component Sum --set u=1 --steps 2 --change gain=1@1", "it is a `param`"),
        ("--component Sum --set u=1 --steps 2 --change u=1@0.5", "whole number"),
        ("--set u=1 --steps 1", "--until T"),
        ("--set u=1 --until 1 --change u=1", "gives no time"),
        ("--set u=1 --until 1 --change u=1@1 --change u=2@1", "changed twice"),
    ];
    for (arguments, words) in cases {
        let reply = hybrid(&format!("run control.hyb {arguments}"));
        assert!(reply.code == 2 && reply.err.contains(words), "{arguments}: {}", reply.err);
    }
}

#[test]
fn a_stiff_model_needs_no_option() {
    let reply = &hybrid("run robertson.hyb --until 1e5 --json").json()[0];
    // From SciPy's Radau.
    for (name, wanted) in [("a", 1.786592114e-2), ("b", 7.274751468e-8), ("c", 0.9821340061)] {
        assert_near(&json!(reply["state"][name].as_f64().unwrap() / wanted), 1.0);
    }
}

#[test]
fn samples_are_taken_at_the_times_given() {
    let wanted = "time,level,flow\n0.25,6,4\n1,9,4\n1,9,-4\n1.5,7,-4\n";
    assert_eq!(hybrid("run tank.hyb --set rate=4 --at 1.5,0.25,0.25").out, wanted);
    let reply = &hybrid("run tank.hyb --set rate=4 --at 0.25 --until 2 --json").json()[0];
    assert_eq!(reply["samples"], json!([{"time": 0.25, "state": {"level": 6.0, "flow": 4.0}}]));
    assert_eq!(reply["time"], 2.0);
}

#[test]
fn the_tolerance_and_the_limits_reach_the_run() {
    let reply = |rest: &str| hybrid(&format!("run {rest} --json")).json().remove(0);
    let a = |rest| reply(&format!("robertson.hyb --until 1{rest}"))["state"]["a"].as_f64().unwrap();
    assert!((1e-15..1e-4).contains(&(a("") - a(" --tolerance 1e-4")).abs()));
    assert_eq!(reply("ball.hyb --until 9 --max-work 3")["outcome"], "error");
    assert_eq!(reply("ball.hyb --until 9 --max-instant-steps 0")["outcome"], "diverged");
    let bounces = |limit| {
        reply(&format!("ball.hyb --until 20 --max-piled-reactions {limit}"))["events"].as_u64()
    };
    assert_eq!(bounces(0).map(|count| count + 10), bounces(10));
}

#[test]
fn bad_times_and_tolerances_are_refused() {
    for rest in ["--at 2", "--at -1", "--at 1 --every 1", "--tolerance 0", "--tolerance 0.1"] {
        let reply = hybrid(&format!("run tank.hyb --until 1 {rest}"));
        assert_eq!((reply.code, reply.out.as_str()), (2, ""), "{rest}");
        assert!(reply.err.contains(rest.split(' ').next().unwrap()), "{}", reply.err);
    }
}

#[test]
fn threads_keep_the_order_of_a_list_and_draw_no_bar_into_a_pipe() {
    // The first run is by far the longest.
    let rates: Vec<String> = [5000].into_iter().chain(1..40).map(|it| it.to_string()).collect();
    let arguments = format!("run tank.hyb --until 9 --every 3 --set rate={}", rates.join(","));
    let output = command(&arguments).env("RAYON_NUM_THREADS", "4").output().unwrap();
    let rows = String::from_utf8(output.stdout).unwrap();
    let mut seen: Vec<_> = rows.lines().skip(1).filter_map(|row| row.rsplit(',').next()).collect();
    seen.dedup();
    assert_eq!(seen, rates);
    assert!(output.stderr.is_empty());
}

#[test]
fn lince_lists_combine_pair_up_and_give_way() {
    let starts = |options: &str| {
        let runs = hybrid(&format!("run starts.lince --until 0.5 --json{options}")).json();
        runs.iter().map(|run| run["state"]["p"].as_f64().unwrap().round()).collect::<Vec<_>>()
    };
    assert_eq!(starts(""), [2.0, 4.0, 6.0, 4.0, 6.0, 8.0, 6.0, 8.0, 10.0]);
    assert_eq!(starts(" --zip"), [2.0, 6.0, 10.0]);
    assert_eq!(starts(" --zip --set p=1"), [3.0, 5.0, 7.0]);
    assert_eq!(hybrid("run starts.lince --until 1 --zip --set p=1,2").code, 2);
}

#[test]
fn lince_failures_quote_the_source_and_exports_keep_its_comments() {
    let reply = hybrid("run starts.lince --until 2 --json");
    assert!(reply.code == 1 && reply.err.contains("`1 / (p - 16)`"), "{}", reply.err);
    let export = hybrid("export starts.lince --hyb").out;
    assert!(export.contains("\n    let v = v_0; // m/s\n\n    der p = v for 1;\n"), "{export}");
    assert_eq!(hybrid("export tank.hyb --hyb").code, 2);
}

#[test]
fn a_program_is_sampled_as_it_ends_and_its_columns_have_their_own_names() {
    for (times, count) in [("1,2", 2), ("1,3", 1)] {
        let reply = &hybrid(&format!("run ramp.hyb --at {times} --json")).json()[0];
        assert_eq!(reply["samples"].as_array().unwrap().len(), count, "{reply}");
    }
    assert_eq!(hybrid("run ramp.hyb --at 1 --set x=1,2").out, "time,model.x,x\n1,3,1\n1,4,2\n");
}

#[test]
fn a_run_that_leaves_its_claim_goes_on_with_one_note() {
    let reply = hybrid("run notes.hyb --component Saddle --until 200 --set start=1,1 --json");
    assert_eq!((reply.code, &reply.json()[1]["outcome"]), (0, &json!("horizon")));
    assert_eq!(reply.err.matches("outside the claim `0 <= x <= 1`").count(), 1, "{}", reply.err);
    assert_eq!(hybrid("run notes.hyb --component Saddle --until 50 --json").err, "");
}

#[test]
fn a_guard_that_is_missed_gets_one_note() {
    let notes = hybrid("run notes.hyb --component Guards --until 20 --json").err;
    assert!(notes.contains("at t = 0, `up(sin(t))` on line 11 does not occur"), "{notes}");
    assert!(notes.contains("at t = 5, `up(level - 4)` on line 10 does not occur"), "{notes}");
    assert_eq!(notes.matches("`when(…)`").count(), 2, "{notes}");
}
