//! Moving the labels of a finished SVG picture out from under its arcs.
//!
//! The layout keeps a place free for each label, but routes the curves afterwards, and some then cut a corner of it.
//! Such a label moves along its own arc, and a title along its frame, to the nearest place that is clear.

/// The height of the letters above their baseline and below it, and their mean width, for a size of 1.
const ASCENT: f64 = 0.78;
const DESCENT: f64 = 0.2;
const ADVANCE: f64 = 0.56;

/// How close a label may come to the middle of an arc.
const GAP: f64 = 1.8;

/// About how far apart the points are at which a curve is looked at.
const STEP: f64 = 3.0;

type Point = [f64; 2];

#[derive(Clone, Copy)]
struct Rectangle {
    least: Point,
    most: Point,
}

/// A `text` element that may move.
struct Label {
    /// Its line of the document.
    line: usize,
    /// The middle of its baseline.
    anchor: Point,
    width: f64,
    size: f64,
    /// The other anchors that would do.
    choices: Vec<Point>,
}

#[derive(Default)]
struct Scene {
    labels: Vec<Label>,
    /// Points along all the arcs, from left to right.
    ink: Vec<Point>,
    nodes: Vec<Rectangle>,
    canvas: Option<Rectangle>,
}

/// The same picture, with each label clear of the arcs if there is room for that. `svg` has an element on each line.
pub fn cleared(svg: &str) -> String {
    let mut lines = Vec::from_iter(svg.lines().map(String::from));
    let mut scene = Scene::of(svg);
    for index in 0..scene.labels.len() {
        let label = &scene.labels[index];
        if !scene.is_struck(label.bounds(label.anchor)) {
            continue;
        }
        let mut choices = label.choices.clone();
        choices.sort_by(|one, other| {
            distance(*one, label.anchor).total_cmp(&distance(*other, label.anchor))
        });
        if let Some(anchor @ [x, y]) = choices
            .into_iter()
            .find(|anchor| scene.is_free(index, *anchor))
        {
            let [old, new] = [label.anchor, [x, y]]
                .map(|[x, y]| format!(r#" x="{}" y="{}""#, rounded(x), rounded(y)));
            lines[label.line] = lines[label.line].replacen(&old, &new, 1);
            scene.labels[index].anchor = anchor;
        }
    }
    lines.join("\n") + "\n"
}

impl Scene {
    fn of(svg: &str) -> Scene {
        let (mut scene, mut class, mut outline) = (Scene::default(), "", Vec::new());
        for (line, element) in svg.lines().enumerate() {
            if element.starts_with("<g ") {
                (class, outline) = (attribute(element, "class").unwrap_or_default(), Vec::new());
            } else if element.starts_with("<text") {
                let Some(mut label) = Label::of(line, element) else {
                    continue;
                };
                match class {
                    "edge" => label.choices = label.beside(&outline),
                    "cluster" => label.choices = label.within(Rectangle::round(&outline)),
                    _ => {
                        scene.nodes.push(label.bounds(label.anchor));
                        continue;
                    }
                }
                scene.labels.push(label);
            } else if let points @ [_, ..] = &points_of(element)[..] {
                match class {
                    "edge" => scene.ink.extend(points),
                    "graph" => scene.canvas = Some(Rectangle::round(points)),
                    "node" => scene.nodes.push(Rectangle::round(points)),
                    _ => {}
                }
                if outline.is_empty() {
                    outline = points.to_vec();
                }
            }
        }
        scene.ink.sort_by(|one, other| one[0].total_cmp(&other[0]));
        scene
    }

    fn is_struck(&self, bounds: Rectangle) -> bool {
        let first = self
            .ink
            .partition_point(|[x, _]| *x < bounds.least[0] - GAP);
        let mut near = self.ink[first..]
            .iter()
            .take_while(|[x, _]| *x <= bounds.most[0] + GAP);
        near.any(|[_, y]| (bounds.least[1] - GAP..=bounds.most[1] + GAP).contains(y))
    }

    /// Whether the label of this index would be clear of everything at `anchor`.
    fn is_free(&self, index: usize, anchor: Point) -> bool {
        let bounds = self.labels[index].bounds(anchor);
        let others = self
            .labels
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != index);
        let mut taken = others
            .map(|(_, label)| label.bounds(label.anchor))
            .chain(self.nodes.iter().copied());
        let is_in_sight = self.canvas.is_none_or(|canvas| canvas.holds(bounds));
        is_in_sight && !self.is_struck(bounds) && !taken.any(|other| other.meets(bounds))
    }
}

impl Label {
    /// The label of a `text` element, unless that is blank.
    fn of(line: usize, element: &str) -> Option<Label> {
        let number = |name| attribute(element, name)?.parse::<f64>().ok();
        let text = element
            .split_once('>')?
            .1
            .strip_suffix("</text>")?
            .replace("&#160;", " ");
        // An entity is one letter.
        let entities = text
            .split('&')
            .skip(1)
            .map(|rest| rest.find(';').map_or(0, |end| end + 1));
        let letters = text.trim().chars().count().saturating_sub(entities.sum());
        let size = number("font-size").filter(|_| letters > 0)?;
        Some(Label {
            line,
            anchor: [number("x")?, number("y")?],
            width: letters as f64 * size * ADVANCE,
            size,
            choices: Vec::new(),
        })
    }

    fn bounds(&self, [x, y]: Point) -> Rectangle {
        Rectangle {
            least: [x - self.width / 2.0, y - self.size * ASCENT],
            most: [x + self.width / 2.0, y + self.size * DESCENT],
        }
    }

    /// The anchors just above and just below a curve, and a little further off for where that slopes.
    fn beside(&self, curve: &[Point]) -> Vec<Point> {
        let mut anchors = Vec::new();
        for lift in [0.5, 3.0, 6.0, 10.0, 16.0, 24.0].map(|lift| GAP + lift) {
            for &[x, y] in curve {
                anchors.extend([
                    [x, y - lift - self.size * DESCENT],
                    [x, y + lift + self.size * ASCENT],
                ]);
                anchors.extend(
                    [-1.0, 1.0]
                        .map(|side| [x + side * (self.width / 2.0 + lift), y + self.size / 3.0]),
                );
            }
        }
        anchors
    }

    /// The anchors along the top and the bottom of a frame.
    fn within(&self, frame: Rectangle) -> Vec<Point> {
        let (left, right) = (
            self.anchor[0],
            frame.most[0] - (self.anchor[0] - frame.least[0]),
        );
        let along = (0..)
            .map(|step| left + f64::from(step) * STEP)
            .take_while(|x| *x <= right);
        along
            .flat_map(|x| [[x, self.anchor[1]], [x, frame.most[1] - self.size / 2.0]])
            .collect()
    }
}

impl Rectangle {
    fn round(points: &[Point]) -> Rectangle {
        let extreme = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|axis| {
                points
                    .iter()
                    .map(|point| point[axis])
                    .reduce(pick)
                    .unwrap_or(0.0)
            })
        };
        Rectangle {
            least: extreme(f64::min),
            most: extreme(f64::max),
        }
    }

    fn holds(self, inner: Rectangle) -> bool {
        (0..2).all(|axis| {
            self.least[axis] <= inner.least[axis] && inner.most[axis] <= self.most[axis]
        })
    }

    fn meets(self, other: Rectangle) -> bool {
        (0..2)
            .all(|axis| self.least[axis] < other.most[axis] && other.least[axis] < self.most[axis])
    }
}

fn attribute<'a>(element: &'a str, name: &str) -> Option<&'a str> {
    element
        .split_once(&format!(" {name}=\""))?
        .1
        .split('"')
        .next()
}

/// Points along a path, the corners of a polygon, or two corners of the box round an ellipse.
fn points_of(element: &str) -> Vec<Point> {
    let numbers = |name| {
        let words = attribute(element, name)
            .unwrap_or_default()
            .split(['M', 'C', ',', ' ']);
        Vec::from_iter(words.filter_map(|word| word.parse::<f64>().ok()))
    };
    if let [x, y, width, height] = ["cx", "cy", "rx", "ry"].map(numbers).concat()[..] {
        return vec![[x - width, y - height], [x + width, y + height]];
    }
    let mut points = numbers("points").as_chunks().0.to_vec();
    for curve in numbers("d").as_chunks().0.windows(4).step_by(3) {
        let length: f64 = curve
            .windows(2)
            .map(|ends| distance(ends[0], ends[1]))
            .sum();
        let steps = (length / STEP).ceil().max(1.0);
        points.extend((0..=steps as u32).map(|step| on_curve(curve, f64::from(step) / steps)));
    }
    points
}

/// The point of a cubic Bézier curve at `part` of its way.
fn on_curve(curve: &[Point], part: f64) -> Point {
    let rest = 1.0 - part;
    let weights = [
        rest.powi(3),
        3.0 * rest * rest * part,
        3.0 * rest * part * part,
        part.powi(3),
    ];
    [0, 1].map(|axis| {
        curve
            .iter()
            .zip(weights)
            .map(|(point, weight)| point[axis] * weight)
            .sum()
    })
}

fn distance(one: Point, other: Point) -> f64 {
    (one[0] - other[0]).hypot(one[1] - other[1])
}

/// A coordinate as the layout writes it.
fn rounded(coordinate: f64) -> f64 {
    (coordinate * 100.0).round() / 100.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Settings;
    use crate::network::graph::Depth;
    use crate::views::diagram::{Figure, svg};

    #[test]
    fn no_arc_strikes_a_label_of_the_projects_networks() {
        let files = std::fs::read_dir("networks")
            .unwrap()
            .map(|entry| entry.unwrap().path());
        for path in files.filter(|path| path.extension().is_some_and(|ending| ending == "fp")) {
            let read = |path| std::fs::read_to_string(path).unwrap();
            let with_used = |line: &str| match line.strip_prefix("use ") {
                Some(used) => read(path.with_file_name(used.trim_matches('\''))),
                None => format!("{line}\n"),
            };
            let text = String::from_iter(read(path.clone()).lines().map(with_used));
            let program = crate::tests::support::program(&text);
            let network = crate::plan::Plan::new(&program, &Settings::default())
                .network
                .describe();
            for depth in [Depth::Levels(0), Depth::Levels(1), Depth::All] {
                let scene = Scene::of(&svg(&Figure::new(&network, depth)).unwrap());
                let struck = scene
                    .labels
                    .iter()
                    .find(|label| scene.is_struck(label.bounds(label.anchor)));
                assert_eq!(
                    struck.map(|label| label.anchor),
                    None,
                    "{path:?} at {depth:?}"
                );
            }
        }
    }

    #[test]
    fn a_label_under_an_arc_moves_beside_it() {
        let svg = r#"<g id="a0" class="edge">
<path d="M0,0C30,0 60,0 90,0"/>
<text x="45" y="3.5" font-size="10">name</text>
</g>
"#;
        let (before, after) = (Scene::of(svg), Scene::of(&cleared(svg)));
        assert!(before.is_struck(before.labels[0].bounds([45.0, 3.5])));
        assert!(after.is_free(0, after.labels[0].anchor));
        assert!(distance(after.labels[0].anchor, [45.0, 0.0]) < 12.0);
    }
}
