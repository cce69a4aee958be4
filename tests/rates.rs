//! What `check`, `graph` and `run` say of rates and delays.

mod common;

use common::fpnet;
use serde_json::{Value, json};

const RESAMPLE: &str = "
    def resample = @[id, id, id] | concat | window(4) | @mean | chunk(2) | @$1
    resample | scan add | chunk(64) | @/max";

fn warnings(program: &[&str]) -> Vec<Value> {
    let verdict = fpnet(&[&["check", "--json"], program].concat()).success();
    let verdict: Value = serde_json::from_str(&verdict).unwrap();
    verdict["warnings"].as_array().cloned().unwrap_or_default()
}

fn picture(format: &str) -> String {
    fpnet(&["graph", "-e", RESAMPLE, "--format", format]).success()
}

#[test]
fn a_warning_has_the_places_of_its_nodes() {
    let warnings = warnings(&["-e", "[id, chunk(2) | @sum] | zip"]);
    let place = |label, column| json!({"label": label, "file": "-e", "line": 1, "column": column});
    let places = json!([
        place(
            "`zip` gets 1 token from `@sum` for every 2 from the input",
            25
        ),
        place("`chunk(2)` takes 2 tokens and gives 1", 6),
    ]);
    assert_eq!(warnings[0]["places"], places);
}

#[test]
fn a_mistake_gets_one_warning_however_it_is_reached() {
    let echo = "def echo x = y where { def y = x + z  def z = 0.5 * y }";
    for uses in [
        "",
        "echo : <1>",
        "echo | echo",
        "@echo",
        "def other = echo | tl",
    ] {
        assert_eq!(
            warnings(&["-e", &format!("{echo} {uses}")]).len(),
            1,
            "{uses}"
        );
    }
    let mix = "def mix [gain, x] = gain * x + (x | chunk(2) | @sum)";
    assert_eq!(warnings(&["-e", mix]).len(), 1);
    // On short rows it holds little.
    assert_eq!(
        warnings(&["-e", &format!("{mix} chunk(8) | @mix(2)")]).len(),
        0
    );
}

#[test]
fn the_projects_networks_get_no_warning() {
    for entry in std::fs::read_dir("networks").unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|ending| ending == "fp") {
            assert_eq!(warnings(&[path.to_str().unwrap()]).len(), 0, "{path:?}");
        }
    }
}

#[test]
fn a_deadlock_suggests_a_delay() {
    for mode in ["demand", "lazy"] {
        let program = "def f x = y where { def y = x + y }  f : <1,2>";
        let message = fpnet(&["run", "-e", program, "--mode", mode]).failure(1);
        assert!(message.contains("`delay(1)`"), "{message}");
    }
}

#[test]
fn each_format_shows_the_rates_that_are_not_one() {
    let dot = picture("dot");
    for rate in [r#"headlabel="2""#, r#"taillabel="3""#, r#"headlabel="64""#] {
        assert_eq!(dot.matches(rate).count(), 1, "{dot}");
    }
    let chart = picture("mermaid");
    assert!(
        ["2 in", "3 out", "64 in"]
            .iter()
            .all(|rate| chart.contains(rate)),
        "{chart}"
    );
    let network: Value = serde_json::from_str(&picture("json")).unwrap();
    let resample = &network["clusters"][0];
    assert_eq!([&resample["consumes"], &resample["produces"]], [2, 3]);
    assert_eq!(network["nodes"][2]["produces"], 3);
    assert_eq!(network["nodes"][1].get("produces"), None);
}

/// `FPNET_BLESS=1` draws it again.
#[test]
fn the_manuals_picture_is_current() {
    let (path, drawn) = ("docs/images/rates.svg", picture("svg"));
    if std::env::var_os("FPNET_BLESS").is_some() {
        std::fs::write(path, &drawn).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), drawn);
}
