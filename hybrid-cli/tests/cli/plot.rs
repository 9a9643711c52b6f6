//! `hybrid plot`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::tempdir;

use super::{assert_near, command};

/// The exit code, the messages, and what was written.
fn plot(arguments: &str, name: &str) -> (i32, String, Option<Vec<u8>>) {
    let folder = tempdir().unwrap();
    let path = folder.path().join(name);
    let output = command(&format!("plot {arguments} -o")).arg(&path).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap(), fs::read(path).ok())
}

/// The heading of a page, and its charts.
fn page(arguments: &str, code: i32) -> (Value, Value) {
    let reply = plot(arguments, "out.html");
    assert_eq!(reply.0, code, "{}", reply.1);
    let page = String::from_utf8(reply.2.unwrap()).unwrap();
    let data = page.split_once("application/json\">").unwrap().1;
    serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
}

fn traces<'a>(chart: &'a Value, style: &str) -> Vec<&'a Value> {
    chart["traces"].as_array().unwrap().iter().filter(|it| it["meta"]["style"] == style).collect()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().filter_map(Value::as_f64).collect()
}

#[test]
fn runs_are_overlaid_with_their_jumps_events_and_bounds() {
    let (heading, charts) = page("tank.hyb --until 2.5 --set rate=4,2", 0);
    assert_eq!(heading["runs"][1]["name"], "rate=2");
    assert_eq!(traces(&charts[0], "Flow").len(), 2);
    let mut bounds: Vec<_> =
        traces(&charts[0], "Bound").iter().map(|it| numbers(&it["y"])[0]).collect();
    bounds.sort_by(f64::total_cmp);
    assert_eq!(bounds, [1.0, 9.0]);
    let jump = traces(&charts[1], "Jump")[0];
    assert_eq!((numbers(&jump["x"]), numbers(&jump["y"])), (vec![1.0, 1.0], vec![4.0, -4.0]));
    let hover = traces(&charts[1], "Event")[0]["text"][0].as_str().unwrap();
    assert!(hover.contains("line 3: | up(level - 9)") && hover.contains("4 → -4"), "{hover}");
}

#[test]
fn a_run_that_ends_early_is_drawn_finely_with_its_outcome() {
    let (heading, charts) = page("ball.hyb --until 1e6", 0);
    assert!(heading["runs"][0]["name"].as_str().unwrap().starts_with("zeno"));
    let heights = numbers(&traces(&charts[0], "Flow")[0]["y"]);
    let after_bounce = heights.iter().skip_while(|&&height| height > 1e-9);
    assert!((after_bounce.fold(0.0, |top, &it| it.max(top)) - 6.4).abs() < 0.03);
    let (_, charts) = page("control.hyb --until 3 --set u=1 --change u=200@2", 1);
    assert_near(&traces(&charts[0], "End")[0]["y"][0], 2.0);
}

#[test]
fn a_node_is_drawn_step_by_step() {
    let (_, charts) =
        page("control.hyb --component Sum --steps 3 --set u=1 --change u=2@1 --show result", 0);
    assert_eq!(numbers(&traces(&charts[0], "Flow")[0]["y"]), [1.0, 3.0, 5.0]);
}

#[test]
fn a_counterexample_is_marked_where_it_breaks() {
    let (heading, charts) = page("leak.hyb --counterexample", 0);
    assert!(heading["notes"][0].as_str().unwrap().contains("level >= 1"));
    assert_eq!(heading["notes"][1], "Constant: drain = 1.");
    assert!((numbers(&traces(&charts[0], "Breach")[0]["y"])[0] - 1.0).abs() < 1e-3);
}

#[test]
fn pictures_have_the_format_of_their_name() {
    let arguments = "ball.hyb --until 5 --axes y,v --axes time,y,v";
    assert!(plot(arguments, "out.png").2.unwrap().starts_with(b"\x89PNG"));
    let svg = String::from_utf8(plot(arguments, "out.svg").2.unwrap()).unwrap();
    assert!(svg.starts_with("<svg width=\"1000\"") && svg.contains("Ball in ball.hyb"));
}

#[test]
fn bad_requests_write_nothing() {
    for (arguments, name, message) in [
        ("tank.hyb --until 1", "out.pdf", "`.html`, `.svg` or `.png`"),
        ("tank.hyb --until 1 --axes level,flo", "out.svg", "`flow`"),
        ("tank.hyb --until 1 --axes level", "out.svg", "two or three"),
        ("tank.hyb --until 1 --json", "out.svg", "takes no"),
        ("tank.hyb --counterexample", "out.svg", "has no counterexample"),
        ("tank.hyb --until 1", "missing/out.svg", "cannot write"),
    ] {
        let (code, messages, file) = plot(arguments, name);
        assert!(code == 2 && messages.contains(message) && file.is_none(), "{messages}");
    }
}

/// The document once its scripts have run, and the lines of the console.
#[cfg(unix)]
fn browse(page: &Path) -> (String, Vec<String>) {
    use std::os::unix::fs::MetadataExt;
    let profile = tempdir().unwrap();
    let is_root = profile.path().metadata().unwrap().uid() == 0;
    let flags = "--headless --disable-gpu --enable-unsafe-swiftshader --disable-quic --no-first-run \
        --disable-background-networking --disable-component-update --disable-sync \
        --enable-logging=stderr --virtual-time-budget=2000 --dump-dom";
    let output = Command::new("chromium")
        .args(flags.split(' '))
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(page)
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    // Drawing in 3D gives hints on speed, which are not errors.
    let is_hint = |line: &str| line.contains("GPU stall") || line.contains("willReadFrequently");
    let console = log.lines().filter(|it| it.contains(":CONSOLE") && !is_hint(it));
    (String::from_utf8(output.stdout).unwrap(), console.map(String::from).collect())
}

/// The page's policy turns any request into a console message. The probe makes one, for a file
/// beside the page, to show that this test would see another.
#[test]
#[cfg(unix)]
#[cfg_attr(not(has_chromium), ignore = "needs `chromium` on the PATH")]
fn a_browser_draws_the_page_offline_and_names_stay_text() {
    const PROBE: &str = r#"<img src="probe.png"><script>
        setTimeout(() => {
            Plotly.Fx.hover(graphs[0].element, [{
                curveNumber: graphs[0].traces.findIndex((it) => it.meta.style === "Event"), pointNumber: 0 }]);
            byId("moment").value = 1;
            moveMarkers();
            document.body.dataset.marker = phases[0].element.data.at(-1).x;
            document.querySelectorAll("script").forEach((it) => it.remove());
        }, 1000);</script>"#;
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("<b><")).unwrap();
    let source = "hybrid Saw() {\n der x = 1 init 0 reset up(x - 1) -> 0; // </script><b>bold</b>\n der y = x init 0;\n}";
    fs::write(folder.path().join("<b></script>.hyb"), source).unwrap();
    let mut call =
        command("plot <b></script>.hyb --until 2.5 --axes x,y --axes x,y,time -o out.html");
    assert!(call.current_dir(&folder).status().unwrap().success());
    let path = folder.path().join("out.html");
    fs::write(&path, fs::read_to_string(&path).unwrap() + PROBE).unwrap();
    let (document, console) = browse(&path);
    assert!(matches!(&console[..], [only] if only.contains("probe.png")), "{console:#?}");
    for wanted in [
        "data-drawn=\"4\"",
        "data-marker=\"0.5\"",
        "<canvas",
        "<h1>Saw in &lt;b&gt;&lt;/script&gt;.hyb</h1>",
        "// &lt;/script&gt;&lt;b&gt;bold&lt;/b&gt;</tspan>",
    ] {
        assert!(document.contains(wanted), "{wanted}");
    }
    assert!(document.matches("class=\"js-line\"").count() >= 6);
    assert!(!document.contains("WebGL is not supported"));
}

#[test]
fn a_tube_is_a_band_around_every_run() {
    let arguments = "decay.hyb --enclose --until 1 --set floor=0.25";
    let (_, charts) = page(arguments, 0);
    let heights = numbers(&traces(&charts[0], "Band")[0]["y"]);
    assert!(heights.iter().any(|&it| it >= 2.0) && heights.iter().any(|&it| it < 0.368));
    assert!(heights.iter().all(|it| (0.36..2.01).contains(it)));
    assert_near(&traces(&charts[0], "Bound")[0]["y"][0], 0.25);
    assert!(String::from_utf8(plot(arguments, "out.svg").2.unwrap()).unwrap().contains("<polygon"));
}
