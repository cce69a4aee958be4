//! What a plot draws, as its SVG text shows it.

use super::Format::Svg;
use super::*;
use crate::languages::fp::parse_object;

fn plot(result: &str) -> String {
    written(Svg, [parse_object(result).ok().unwrap()])
}

fn labels(plot: &str) -> Vec<&str> {
    let texts = plot.lines().filter_map(|line| line.strip_suffix("</text>"));
    texts
        .filter_map(|text| Some(text.split_once('>')?.1))
        .collect()
}

/// The stretches of each line, each as its points in pixels.
fn lines(plot: &str) -> Vec<Vec<Vec<(f64, f64)>>> {
    let point = |text: &str| {
        let (x, y) = text.split_once(' ').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    let stretches = |path: &str| {
        let stretches = path.split('"').next().unwrap().split('M');
        Vec::from_iter(stretches.map(|stretch| stretch.split('L').map(point).collect()))
    };
    let paths = plot.split(r#"class="line" d="M"#).skip(1);
    paths.map(stretches).collect()
}

#[test]
fn the_legend_and_the_axes_are_labelled() {
    for (result, expected) in [
        ("<0,5,10>", &["value", "element", "1", "3", "0", "10"][..]),
        ("<<1,2>,<3,4>>", &["channel 1", "channel 2"]),
        ("<{t:0,'a<b':T},{t:0.5,'a<b':F}>", &["a&lt;b", "t", "0.25"]),
        ("<{n:1},{n:2}>", &["n", "element"]),
        ("<{k:'fig',n:1},{k:'plum',n:2}>", &["fig", "plum"]),
        (
            "<{d:'2024-03-01',n:1},{d:'2024-03-03',n:2}>",
            &["2024-03-02"],
        ),
        ("<{d:'2024-01-15',n:1},{d:'2024-12-15',n:2}>", &["2024-07"]),
        (
            "<{d:'2024-03-01T10:00',n:1},{d:'2024-03-01T10:30',n:2}>",
            &["2024-03-01 10:00"],
        ),
    ] {
        let plot = plot(result);
        let labels = labels(&plot);
        assert!(
            expected.iter().all(|label| labels.contains(label)),
            "{result}: {labels:?}"
        );
    }
}

#[test]
fn records_are_placed_by_their_first_field() {
    let lines = lines(&plot("<{t:0,y:0},{y:1,t:1},{t:4,y:4}>"));
    let [(left, bottom), (x, y), (right, top)] = lines[0][0][..] else {
        panic!("{lines:?}");
    };
    assert!(((x - left) / (right - left) - 0.25).abs() < 0.001);
    assert!(((bottom - y) / (bottom - top) - 0.25).abs() < 0.001);
}

#[test]
fn a_missing_value_is_a_gap() {
    for result in [
        "<1,2,'',3,4>",
        "<{t:1,y:1},{t:2,y:2},{t:3},{t:4,y:3},{t:5,y:4}>",
        "<{t:1,y:1},{t:2,y:2},{t:'',y:9},{t:4,y:3},{t:5,y:4}>",
        "<{t:1,y:1,k:'a'},{t:2,y:2},{t:3,y:'n/a'},{t:4,y:3},{t:5,y:4}>",
    ] {
        let lines = lines(&plot(result));
        let lengths = Vec::from_iter(lines.iter().flatten().map(Vec::len));
        assert_eq!((lines.len(), lengths), (1, vec![2, 2]), "{result}");
    }
}

#[test]
fn a_long_line_keeps_its_peaks_and_its_gaps() {
    let height = |index| match index {
        75_001 => Value::Float(9.0),
        225_003 => Value::Float(-9.0),
        140_000..160_000 => Value::Null,
        _ => Value::Float(f64::from(index).sin()),
    };
    let plot = written(Svg, [(0..300_000).map(height).collect()]);
    assert!(plot.len() < 100_000, "{}", plot.len());
    let [before, after] = &lines(&plot)[0][..] else {
        panic!("the line has not one gap");
    };
    let (left, right) = (before[0].0, after[after.len() - 1].0);
    let by_height = |one: &&(f64, f64), other: &&(f64, f64)| one.1.total_cmp(&other.1);
    let highest = before.iter().min_by(by_height).unwrap();
    let lowest = after.iter().max_by(by_height).unwrap();
    assert!(lowest.1 - highest.1 > 300.0);
    for (peak, fraction) in [(highest, 0.25), (lowest, 0.75)] {
        assert!(((peak.0 - left) / (right - left) - fraction).abs() < 0.001);
    }
}

#[test]
fn any_range_can_be_drawn() {
    for result in [
        "<>",
        "0",
        "<7,7>",
        "<'',''>",
        "<1.7976931348623157e308,-1.7976931348623157e308>",
        "<1.7976931348623157e308>",
        "<5e-324,0>",
        "<1e-299,3e-299>",
        "<1,1.0000000000000002>",
        "<{t:-1.7e308,y:1},{t:1.7e308,y:2}>",
        "<{t:'0001-01-01',y:1},{t:'9999-12-31',y:2}>",
        "<{t:'2024-03-01',y:1}>",
    ] {
        let plot = plot(result);
        assert!(plot.ends_with("</svg>\n") && plot.len() < 5000, "{result}");
        assert!(!plot.contains("NaN") && !plot.contains("inf"), "{result}");
        assert!(labels(&plot).len() >= 5, "{result}");
    }
}

#[test]
fn what_cannot_be_plotted_is_named() {
    let wide = format!("<<{}0>>", "0,".repeat(30));
    for (result, expected) in [
        ("<1,'two'>", "element 2 of the output has 'two'"),
        ("{a:<1,2>}", "parts of its own"),
        ("<{t:1,y:1},{t:'x',y:1}>", "has 'x' in `t`"),
        (&wide, "more than 30 channels"),
    ] {
        let plot = plot(result);
        assert!(plot.contains(expected), "{plot}");
    }
}
