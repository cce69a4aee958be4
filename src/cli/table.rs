//! Text in aligned columns.

/// The side of its column that a cell keeps to.
#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// A line of headings, and a line for each row. Each column is as wide as its widest cell.
pub fn table(columns: &[(&str, Align)], rows: impl Iterator<Item = Vec<String>>) -> String {
    let headings = columns
        .iter()
        .map(|(heading, _)| heading.to_string())
        .collect();
    let rows: Vec<Vec<String>> = [headings].into_iter().chain(rows).collect();
    let mut lines = vec![String::new(); rows.len()];
    for (column, (_, align)) in columns.iter().enumerate() {
        let cells = rows
            .iter()
            .map(|row| row.get(column).map_or("", String::as_str));
        let width = cells
            .clone()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            line.push_str(&match align {
                Align::Left => format!("{cell:<width$}  "),
                Align::Right => format!("{cell:>width$}  "),
            });
        }
    }
    lines
        .iter()
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect()
}
