//! One line of a plot, in bounded memory.
//!
//! A line through many points covers the same pixels as one through just the first, lowest, highest and last of
//! each narrow column. So only those are kept, and no peak is lost. The columns' width is a power of two, so that
//! each later, wider column is made of whole earlier ones.

/// How many points are kept before they are thinned.
const MOST_POINTS: usize = 16 << 10;

/// A thinned line has between half as many columns and this many: at least one for each pixel.
const COLUMNS: usize = 1700;

/// A point that is kept.
#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Whether no stroke leads to it, as a gap or nothing comes before it.
    pub is_start: bool,
    /// The place of its element in the result, counted from 0.
    element: u64,
}

/// The points of one series so far.
#[derive(Default)]
pub struct Line {
    points: Vec<Point>,
    has_risen: bool,
    has_fallen: bool,
    is_thinned: bool,
}

impl Line {
    /// Adds the point of an `element`. Any element since the last that had none makes a gap.
    #[inline]
    pub fn add(&mut self, element: u64, x: f64, y: f64) {
        let mut is_start = true;
        if let Some(last) = self.points.last() {
            is_start = last.element + 1 != element;
            self.has_risen |= x > last.x;
            self.has_fallen |= x < last.x;
        }
        if self.points.len() == MOST_POINTS {
            self.thin();
        }
        self.points.push(Point {
            x,
            y,
            is_start,
            element,
        });
    }

    /// Whether it has no point.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Whether thinning has changed its shape. That happens if it goes back and forth, and so has no columns.
    pub fn is_coarse(&self) -> bool {
        self.is_thinned && self.turns_back()
    }

    /// The points to draw.
    pub fn finish(mut self) -> Vec<Point> {
        if self.points.len() > 2 * COLUMNS && !self.turns_back() {
            self.thin();
        }
        self.points
    }

    fn turns_back(&self) -> bool {
        self.has_risen && self.has_fallen
    }

    fn thin(&mut self) {
        let (Some(first), Some(last)) = (self.points.first(), self.points.last()) else {
            return;
        };
        let turns_back = self.turns_back();
        // Halves, since the difference of two floats may be too large for one.
        let place = |point: &Point| match turns_back {
            true => point.element as f64,
            false => point.x / 2.0,
        };
        let least_width = (place(last) - place(first)).abs() / COLUMNS as f64;
        let width = least_width.log2().ceil().exp2().max(f64::MIN_POSITIVE);
        let column = |point: &Point| (place(point) / width).floor();
        let mut kept = Vec::with_capacity(MOST_POINTS);
        for points in (self.points).chunk_by(|left, right| column(left) == column(right)) {
            keep_outline(points, &mut kept);
        }
        (self.points, self.is_thinned) = (kept, true);
    }
}

/// Appends the first, lowest, highest and last of the `points` of one column, in their order.
fn keep_outline(points: &[Point], kept: &mut Vec<Point>) {
    let (mut lowest, mut highest) = (0, 0);
    for (index, point) in points.iter().enumerate() {
        if point.y < points[lowest].y {
            lowest = index;
        } else if point.y > points[highest].y {
            highest = index;
        }
    }
    kept.push(points[0]);
    let mut previous = 0;
    for index in [lowest.min(highest), lowest.max(highest), points.len() - 1] {
        if index > previous {
            // A gap inside a column is narrower than a pixel.
            kept.push(Point {
                is_start: false,
                ..points[index]
            });
            previous = index;
        }
    }
}
