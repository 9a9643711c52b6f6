//! A figure as one HTML page, with Plotly's script inside it.

use serde_json::{Value, json};

use super::curve::Shape;
use super::figure::{Chart, Figure, Layer, Style, colour};
use crate::columns::Column;
use crate::report::Failure;

pub fn html(figure: &Figure) -> Result<Vec<u8>, Failure> {
    let runs = figure.runs.iter().enumerate();
    let data = json!({
        "title": figure.title,
        "notes": figure.notes,
        "runs": Value::from_iter(runs.map(|(run, name)| json!({"name": name, "colour": css(Some(run))}))),
    });
    let charts: Vec<_> = figure.charts.iter().map(|it| chart(figure, it).to_string()).collect();
    // With no `<` in it, no text can end the script.
    let data = format!("[{data},[{}]]", charts.join(",")).replace('<', "\\u003c");
    // The second script is MathJax, which would read a name between dollar signs as a formula.
    let scripts = plotly::Plot::offline_js_sources();
    let plotly = scripts.split_inclusive("</script>").next().unwrap_or_default();
    let parts = [
        include_str!("page.html"),
        "<script id=\"figure\" type=\"application/json\">",
        &data,
        "</script>\n",
        plotly,
        "\n<script>\n",
        include_str!("page.js"),
        "</script>\n</body>\n</html>\n",
    ];
    Ok(parts.concat().into_bytes())
}

/// Plotly reads tags in its labels.
fn label(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\n', "<br>")
}

fn css(run: Option<usize>) -> String {
    let [red, green, blue] = colour(run);
    format!("rgb({red},{green},{blue})")
}

fn chart(figure: &Figure, chart: &Chart) -> Value {
    let traces = chart.layers.iter().map(|layer| trace(figure, layer, chart.axes.len()));
    let mut object = json!({"overTime": chart.shape == Shape::Graph, "tracks": chart.tracks});
    object["axes"] = chart.axes.iter().map(axis).collect();
    object["traces"] = traces.collect();
    object
}

fn axis(column: &Column) -> Value {
    let mut axis = json!({"title": {"text": label(&column.name)}});
    if !column.labels.is_empty() {
        axis["tickvals"] = (0..column.labels.len()).collect();
        axis["ticktext"] = column.labels.iter().map(|it| label(it)).collect();
    }
    axis
}

fn trace(figure: &Figure, layer: &Layer, dimensions: usize) -> Value {
    let (colour, is_solid) = (css(layer.run), dimensions == 3);
    let line = |dash, width: f64| {
        let width = if is_solid { 2.0 * width } else { width };
        json!({"mode": "lines", "line": {"color": colour, "dash": dash, "width": width, "simplify": false}})
    };
    let marker = |symbol, size: f64| {
        let size = if is_solid { 0.55 * size } else { size };
        json!({"mode": "markers", "marker": {"color": colour, "symbol": symbol, "size": size}})
    };
    let mut trace = match layer.style {
        Style::Band => {
            let mut band = line("solid", 1.0);
            band["fill"] = "toself".into();
            band
        }
        Style::Bound => line("dash", 1.5),
        Style::Jump => line("dot", 1.0),
        Style::Flow => line("solid", 2.0),
        Style::Event => marker("diamond", if layer.is_crowded() { 3.0 } else { 7.0 }),
        Style::Start => marker("circle-open", 11.0),
        Style::End => marker("square", 9.0),
        Style::Breach => marker("x", 14.0),
    };
    trace["type"] = if is_solid { "scatter3d" } else { "scatter" }.into();
    trace["name"] = label(layer.run.map_or("", |run| &figure.runs[run])).into();
    trace["meta"] = json!({"run": layer.run, "style": format!("{:?}", layer.style)});
    trace["text"] = layer.hover.iter().map(|it| label(it)).collect();
    trace["hoverinfo"] = match layer.style {
        Style::Jump => "skip",
        Style::Band | Style::Flow => "x+y+z+name",
        _ => "text",
    }
    .into();
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate().take(dimensions) {
        let strokes = layer.strokes.iter();
        let values =
            strokes.flat_map(|it| [None].into_iter().chain(it.iter().map(|at| Some(at[axis]))));
        trace[name] = values.skip(1).collect();
    }
    trace
}
