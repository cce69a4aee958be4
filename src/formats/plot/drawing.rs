//! The SVG text of a plot: a legend at the top, and below it the lines in a frame with two axes.

use super::abscissa::Abscissa;
use super::axis::Axis;
use super::line::Point;

/// The colours of the lines, in turn. Neighbours differ in lightness too.
const COLOURS: [&str; 10] = [
    "#1f63b5", "#e8821e", "#23915a", "#c8323c", "#8659c4", "#17a9bd", "#8a5a32", "#dc6fb4",
    "#5c6470", "#a3a51c",
];

/// How the lines are dashed, for each round of the colours.
const DASHES: [&str; 3] = ["none", "7 4", "1 4"];

/// How many lines can be told apart.
pub const MOST_LINES: usize = COLOURS.len() * DASHES.len();

/// Sizes in pixels: of the picture, of the frame, and of the space round them.
const WIDTH: f64 = 900.0;
const FRAME_HEIGHT: f64 = 340.0;
const MARGIN: f64 = 16.0;
const ROW: f64 = 20.0;

/// About how wide a character is. SVG cannot measure text, so this errs on the wide side.
const CHARACTER: f64 = 7.5;

/// The most characters in a label.
const LONGEST_LABEL: usize = 32;

/// A line of up to this many points gets a dot at each.
const FEW_POINTS: usize = 64;

/// Where the lines are drawn.
struct Frame {
    left: f64,
    right: f64,
    top: f64,
    horizontal: Axis,
    vertical: Axis,
}

/// The picture of these named `lines`.
pub fn draw(lines: &[(String, Vec<Point>)], abscissa: &Abscissa) -> String {
    let heights = || {
        lines
            .iter()
            .flat_map(|(_, points)| points)
            .map(|point| point.y)
    };
    let least = heights().reduce(f64::min).unwrap_or(0.0);
    let greatest = heights().reduce(f64::max).unwrap_or(1.0);
    let (horizontal, vertical) = (abscissa.axis(), Axis::of_heights(least, greatest));
    // A horizontal label is centred on its tick, which may be at either end.
    let overhang = widest_label(&horizontal) / 2.0;
    let left = (MARGIN + overhang.max(widest_label(&vertical) + 8.0)).round();
    let (legend, top) = legend(lines, left);
    let frame = Frame {
        left,
        right: (WIDTH - MARGIN - overhang).round(),
        top,
        horizontal,
        vertical,
    };
    let height = frame.bottom() + 2.0 * ROW + MARGIN;
    let mut parts = vec![
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="#222">"##
        ),
        r##"<rect width="100%" height="100%" fill="#fff"/>"##.into(),
    ];
    parts.extend(legend);
    parts.extend(frame.axes(abscissa.title()));
    for (index, (_, points)) in lines.iter().enumerate() {
        parts.extend(frame.line(index, points));
    }
    parts.push("</svg>\n".into());
    parts.join("\n")
}

/// The entries of the legend, in rows that begin at `left`, and the height at which they end.
fn legend(lines: &[(String, Vec<Point>)], left: f64) -> (Vec<String>, f64) {
    let (mut parts, mut x, mut y) = (Vec::new(), left, MARGIN);
    for (index, (name, _)) in lines.iter().enumerate() {
        let width = 30.0 + width_of(name);
        if x + width > WIDTH - MARGIN {
            (x, y) = (left, y + ROW);
        }
        parts.push(stroke("key", index, 2.5, &format!("M{x} {y}h24")));
        parts.push(text(x + 30.0, y + 4.0, "start", name));
        x += width + MARGIN;
    }
    (parts, y + MARGIN)
}

impl Frame {
    fn bottom(&self) -> f64 {
        self.top + FRAME_HEIGHT
    }

    fn x(&self, place: f64) -> f64 {
        self.left + self.horizontal.fraction(place) * (self.right - self.left)
    }

    fn y(&self, height: f64) -> f64 {
        self.bottom() - self.vertical.fraction(height) * FRAME_HEIGHT
    }

    /// The grid, the frame, the ticks and their labels, and the `title` below them.
    fn axes(&self, title: &str) -> Vec<String> {
        let Frame {
            left, right, top, ..
        } = *self;
        let bottom = self.bottom();
        let (mut grid, mut labels) = (String::new(), Vec::new());
        let mut outline = format!("M{left} {top}H{right}V{bottom}H{left}z");
        for tick in &self.vertical.ticks {
            let y = self.y(tick.place);
            grid += &format!("M{left} {y:.1}H{right}");
            outline += &format!("M{left} {y:.1}h-4");
            labels.push(text(left - 8.0, y + 4.0, "end", &tick.label));
        }
        let mut taken = f64::MIN;
        for tick in &self.horizontal.ticks {
            let (x, half) = (self.x(tick.place), width_of(&tick.label) / 2.0);
            grid += &format!("M{x:.1} {top}V{bottom}");
            outline += &format!("M{x:.1} {bottom}v4");
            if x - half > taken {
                labels.push(text(x, bottom + ROW - 2.0, "middle", &tick.label));
                taken = x + half;
            }
        }
        let mut parts = vec![
            format!(r##"<path d="{grid}" fill="none" stroke="#e4e4e4"/>"##),
            format!(r##"<path d="{outline}" fill="none" stroke="#666"/>"##),
            text((left + right) / 2.0, bottom + 2.0 * ROW, "middle", title),
        ];
        parts.extend(labels);
        parts
    }

    /// The line of this `index`, and its dots. A point between two gaps would not show without one.
    fn line(&self, index: usize, points: &[Point]) -> Vec<String> {
        let (mut path, mut dots) = (String::new(), String::new());
        for stretch in points.chunk_by(|_, next| !next.is_start) {
            let has_dots = stretch.len() == 1 || points.len() <= FEW_POINTS;
            for point in stretch {
                let place = format!("{:.1} {:.1}", self.x(point.x), self.y(point.y));
                if stretch.len() > 1 {
                    path.push(if point.is_start { 'M' } else { 'L' });
                    path += &place;
                }
                if has_dots {
                    dots += &format!("M{place}h0.01");
                }
            }
        }
        let mut parts = Vec::new();
        if !path.is_empty() {
            parts.push(stroke("line", index, 1.3, &path));
        }
        if !dots.is_empty() {
            parts.push(stroke("dots", index, 5.0, &dots));
        }
        parts
    }
}

/// A `path` in the style of the line of this `index`.
fn stroke(class: &str, index: usize, width: f64, path: &str) -> String {
    let colour = COLOURS[index % COLOURS.len()];
    let dashes = DASHES[index / COLOURS.len() % DASHES.len()];
    format!(
        r#"<path class="{class}" d="{path}" fill="none" stroke="{colour}" stroke-opacity="0.85" stroke-width="{width}" stroke-dasharray="{dashes}" stroke-linecap="round" stroke-linejoin="round"/>"#
    )
}

fn text(x: f64, y: f64, anchor: &str, label: &str) -> String {
    let mut escaped = String::new();
    for (index, character) in label.chars().take(LONGEST_LABEL + 1).enumerate() {
        match character {
            _ if index == LONGEST_LABEL => escaped.push('…'),
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            // XML cannot hold these in any spelling.
            '\0'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{escaped}</text>"#)
}

fn width_of(label: &str) -> f64 {
    CHARACTER * label.chars().take(LONGEST_LABEL + 1).count() as f64
}

fn widest_label(axis: &Axis) -> f64 {
    let widths = axis.ticks.iter().map(|tick| width_of(&tick.label));
    widths.fold(0.0, f64::max)
}
