//! Each function of event time gives what a plain definition on lists does, lazily and as a process.

use fastrand::Rng;

use super::queries::{answer, printed};
use crate::formats::Format;
use crate::model::{Mode, Settings};
use crate::tests::support::programs::seeds;
use crate::tests::support::{program, run};

#[derive(Clone, Copy)]
struct Row {
    id: usize,
    key: i64,
    time: i64,
}

fn list(parts: impl IntoIterator<Item = String>) -> String {
    format!("<{}>", Vec::from_iter(parts).join(","))
}

fn ids<'a>(rows: impl IntoIterator<Item = &'a Row>) -> String {
    list(rows.into_iter().map(|row| row.id.to_string()))
}

/// Rows in order of time, but for up to `jitter` seconds.
fn rows(random: &mut Rng, jitter: i64) -> Vec<Row> {
    let mut time = -9;
    let rows = (0..random.usize(..60)).map(|id| {
        time += [0, 0, 1, 1, 3, 11][random.usize(..6)];
        Row {
            id,
            key: random.i64(0..4),
            time: time - random.i64(0..=jitter),
        }
    });
    rows.collect()
}

/// Holds `function` to what is `expected` for many streams. It is given the rows and two spans, which are `a` and `b`.
fn holds(function: &str, jitter: i64, expected: impl Fn(&[Row], i64, i64) -> String) {
    for seed in seeds(25) {
        let mut random = Rng::with_seed(seed);
        let (rows, a, b) = (
            rows(&mut random, jitter),
            random.i64(1..9),
            random.i64(1..9),
        );
        let lines = rows
            .iter()
            .map(|row| format!("{},{},{}\n", row.id, row.key, row.time));
        let file = "id,k,t\n".to_owned() + &String::from_iter(lines);
        let text = format!(
            "def a = \"{a}\"  def b = \"{b}\"  def sides = [filter ($id % 3 > 0), filter ($id % 3 == 0)]
             def windows = @[$1, @$id . $2]  def pairs = @[$id . $1, (isnull . $2 -> nil ; $id . $2)]  {function}"
        );
        let expected = expected(&rows, a, b);
        for (mode, threads) in [
            (Mode::Lazy, 1),
            (Mode::Strict, 1),
            (Mode::Demand, 1),
            (Mode::Demand, 3),
        ] {
            let settings = Settings {
                mode,
                threads,
                ..Settings::default()
            };
            let found = printed(answer(&text, (&file, Format::Csv), settings));
            assert_eq!(
                (found.0.trim(), found.1),
                (expected.as_str(), false),
                "{mode}: {text}\n{file}"
            );
        }
    }
}

fn split_late(rows: &[Row], span: i64) -> (Vec<Row>, Vec<Row>) {
    let is_late = |row: &Row| {
        rows[..row.id]
            .iter()
            .any(|earlier| earlier.time - row.time > span)
    };
    rows.iter().partition(|row| is_late(row))
}

fn slide(rows: &[Row], size: i64, step: i64) -> String {
    let window = |start: i64| {
        let own = Vec::from_iter(
            rows.iter()
                .filter(|row| (start..start + size).contains(&row.time)),
        );
        (!own.is_empty()).then(|| format!("<{start},{}>", ids(own)))
    };
    list((-30..700).map(|index| index * step).filter_map(window))
}

fn sides(rows: &[Row]) -> (Vec<Row>, Vec<Row>) {
    rows.iter().partition(|row| row.id % 3 > 0)
}

#[test]
fn inorder_sorts_all_that_late_does_not_give() {
    holds("late($t, a) | @$id", 9, |rows, span, _| {
        ids(&split_late(rows, span).0)
    });
    holds("inorder($t, a) | @$id", 9, |rows, span, _| {
        let (_, mut rows) = split_late(rows, span);
        rows.sort_by_key(|row| row.time);
        ids(&rows)
    });
}

#[test]
fn a_window_has_the_elements_of_its_time() {
    holds("tumble($t, a) | windows", 0, |rows, size, _| {
        slide(rows, size, size)
    });
    holds("slide($t, a, b) | windows", 0, slide);
}

#[test]
fn a_session_ends_at_a_pause() {
    holds("sessions($k, $t, a) | windows", 0, |rows, gap, _| {
        let mut sessions = Vec::new();
        for key in 0..4 {
            let own = Vec::from_iter(rows.iter().copied().filter(|row| row.key == key));
            sessions.extend(
                own.chunk_by(|one, next| next.time - one.time <= gap)
                    .map(Vec::from),
            );
        }
        sessions.sort_by_key(|session| session.last().unwrap().id);
        list(
            sessions
                .iter()
                .map(|session| format!("<{},{}>", session[0].key, ids(session))),
        )
    });
}

#[test]
fn mergeby_is_a_stable_sort() {
    holds("sides | mergeby $t | @$id", 0, |rows, _, _| {
        let mut rows = <[_; 2]>::from(sides(rows)).concat();
        rows.sort_by_key(|row| row.time);
        ids(&rows)
    });
}

#[test]
fn asof_finds_the_latest_partner() {
    holds("sides | asof($k, $t) | pairs", 0, |rows, _, _| {
        let (lefts, rights) = sides(rows);
        list(lefts.iter().map(|left| {
            let partner = rights
                .iter()
                .rfind(|right| right.key == left.key && right.time <= left.time);
            format!(
                "<{},{}>",
                left.id,
                partner.map_or("null".into(), |right| right.id.to_string())
            )
        }))
    });
}

#[test]
fn within_finds_every_partner_that_is_near() {
    holds("sides | within($k, $t, a) | pairs", 0, |rows, span, _| {
        let (lefts, rights) = sides(rows);
        let pairs = lefts
            .iter()
            .flat_map(|left| rights.iter().map(move |right| [left, right]));
        list(
            pairs
                .filter(|[left, right]| {
                    left.key == right.key && (left.time - right.time).abs() <= span
                })
                .map(ids),
        )
    });
}

#[test]
fn throttle_passes_a_key_once_in_a_span() {
    holds("throttle($k, $t, a) | @$id", 0, |rows, span, _| {
        let mut passed: Vec<Row> = Vec::new();
        for row in rows {
            if !passed
                .iter()
                .any(|earlier| earlier.key == row.key && row.time - earlier.time < span)
            {
                passed.push(*row);
            }
        }
        ids(&passed)
    });
}

#[test]
fn track_forgets_null_states_and_silent_keys() {
    let function = "def step [n, {t}] = n == 3 -> [nil, [n, t]] ; [n + 1, (n > 0 -> [n] ; <>)]
                    track($k, $id % 2, step, $t, a)";
    holds(function, 0, |rows, span, _| {
        let (mut states, mut outputs) = ([None; 4], Vec::new());
        for row in rows {
            let state: &mut Option<(i64, i64)> = &mut states[row.key as usize];
            let count = state
                .filter(|(_, time)| row.time - time <= span)
                .map_or(row.id as i64 % 2, |(count, _)| count);
            *state = (count < 3).then_some((count + 1, row.time));
            outputs.extend((count > 0).then_some(count));
            outputs.extend((count == 3).then_some(row.time));
        }
        list(outputs.iter().map(i64::to_string))
    });
}

#[test]
fn settings_may_read_names_repeat_each_other_or_be_constant() {
    for (text, expected) in [
        (
            "def f [n, s] = s | tumble(id + n, n * 2)  f : <2,<0,1,2,7>>",
            "<<0,<0,1>>,<4,<2>>,<8,<7>>>",
        ),
        (
            "def f [n, s] = s | sessions(id % n, id, n)  f : <2,<0,1,2,7>>",
            "<<1,<1>>,<0,<0,2>>,<1,<7>>>",
        ),
        ("def f [n, s] = s | inorder(id, n)  f : <2,<>>", "<>"),
        (
            "def f [n, s] = s | mergeby (id * n)  f : <-1,<<3,1>,<2>>>",
            "<3,2,1>",
        ),
        (
            "def f [n, s] = s | asof(id % n, id)  f : <2,<<2,3>,<1>>>",
            "<<2,null>,<3,1>>",
        ),
        (
            "def f [n, s] = s | within(0, id, n)  f : <1,<<2,5>,<1,3>>>",
            "<<2,1>,<2,3>>",
        ),
        (
            "def f [n, s] = s | track(0, n, [$1 + $2 * n, [$1]], id, n)  f : <2,<1,2,9>>",
            "<2,4,2>",
        ),
        ("tumble(id, length) : <0,1,3>", "<<0,<0,1>>,<3,<3>>>"),
        (
            "def half = (id / 2 | floor)  throttle(half, half, 1) : <0,1,2,3>",
            "<0,2>",
        ),
        (
            "def half = (id / 2 | floor)  joinby half half : <<0,2>,<1,3>>",
            "<<0,1>,<2,3>>",
        ),
        ("sessions(1, 2, 3 * 4) : <7,8>", "<<1,<7,8>>>"),
        (
            "def within = tl  def late(n) = take(n)  within | late(1) : <1,2,3>",
            "<2>",
        ),
        ("tumble(id, 0.1) | @$1 : <0.3,0.7,1>", "<0.3,0.7,1.0>"),
    ] {
        for mode in Mode::ALL {
            let settings = Settings {
                mode,
                ..Settings::default()
            };
            assert_eq!(
                run(&program(text), &settings).printed.trim(),
                expected,
                "{mode}: {text}"
            );
        }
    }
}
