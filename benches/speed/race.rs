//! Runs contenders in turns, so that a change in the machine's load falls on all of them alike.

use crate::Result;
use crate::settings::binary;
use std::hint::black_box;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Instant;

/// The words that make GNU time run a command and print its peak kilobytes.
const TIME: [&str; 3] = ["time", "-f", "%M"];

static HAS_TIME: LazyLock<bool> = LazyLock::new(|| succeeds(&[&TIME[..], &["true"]].concat()));

/// One way to compute an answer.
#[derive(Clone)]
pub enum Contender {
    /// A command, whose memory is measured if GNU time is installed.
    Weighed(Vec<String>),
    /// A command so short that starting GNU time would distort it.
    Bare(Vec<String>),
    /// A command, run twice at once.
    Twins(Vec<String>),
    /// A function of this process, and its argument.
    Loop(fn(u64) -> u64, u64),
}

/// What a contender cost.
#[derive(Clone, Copy)]
pub struct Figure {
    /// Wall time.
    pub seconds: f64,
    /// Peak resident memory, where it was measured.
    pub megabytes: Option<f64>,
}

impl Contender {
    /// Any command.
    pub fn command(words: &[&str]) -> Self {
        Self::Weighed(words.iter().map(ToString::to_string).collect())
    }

    /// `fpnet run` on the text of a program.
    pub fn fpnet(program: &str, options: &[&str]) -> Self {
        Self::command(&[&[&binary(), "run", "-e", program], options].concat())
    }

    /// The same contender, with no measurement of memory.
    pub fn bare(self) -> Self {
        match self {
            Self::Weighed(words) => Self::Bare(words),
            other => other,
        }
    }

    /// The same command, as the arguments of a `script` for bash.
    pub fn within(self, script: &str) -> Self {
        match self {
            Self::Weighed(words) => {
                let shell = ["bash", "-c", script, "-"].map(String::from);
                Self::Weighed([&shell[..], &words].concat())
            }
            other => other,
        }
    }

    /// Two copies of the same command, side by side.
    pub fn doubled(self) -> Self {
        match self {
            Self::Weighed(words) | Self::Bare(words) => Self::Twins(words),
            other => other,
        }
    }

    fn run(&self) -> Result<(Figure, String)> {
        let start = Instant::now();
        let (answer, megabytes) = match self {
            Self::Loop(function, size) => (function(black_box(*size)).to_string(), None),
            Self::Twins(words) => std::thread::scope(|scope| {
                scope.spawn(|| succeeds(words));
                execute(words).map(|(answer, _)| (answer, None))
            })?,
            Self::Weighed(words) if *HAS_TIME => {
                let (answer, report) = execute(&[&TIME.map(String::from)[..], words].concat())?;
                let kilobytes: f64 = report.lines().last().unwrap_or_default().parse()?;
                (answer, Some(kilobytes / 1024.0))
            }
            Self::Weighed(words) | Self::Bare(words) => (execute(words)?.0, None),
        };
        let seconds = start.elapsed().as_secs_f64();
        Ok((Figure { seconds, megabytes }, answer))
    }
}

/// Each contender's median time and greatest memory. Every run must give the same answer.
pub fn race(contenders: &[Contender], rounds: u16) -> Result<Vec<Figure>> {
    let (figures, answers) = take_turns(contenders, rounds)?;
    if answers.windows(2).any(|pair| !is_same(&pair[0], &pair[1])) {
        let beginnings = Vec::from_iter(answers.iter().map(|answer| format!("{answer:.200}")));
        return Err(format!("the answers differ: {beginnings:?}").into());
    }
    Ok(figures)
}

/// Each language spells a float its own way. The rows of a table may come in any order, and a peer may add its floats in another.
fn is_same(left: &str, right: &str) -> bool {
    let float = |text: &str| text.parse::<f64>().ok().filter(|_| text.contains('.'));
    if left == right || !left.contains([',', '\n']) {
        return left == right || (float(left).is_some() && float(left) == float(right));
    }
    let is_close = |(left, right): (&str, &str)| match (left.parse::<f64>(), right.parse::<f64>()) {
        (Ok(left), Ok(right)) => (left - right).abs() <= 1e-9 * left.abs(),
        _ => left.trim_matches('"') == right.trim_matches('"'),
    };
    let [left, right] = [left, right].map(|text| {
        let mut rows = Vec::from_iter(text.lines());
        rows.sort_by_cached_key(|row| row.replace('"', ""));
        Vec::from_iter(rows.into_iter().flat_map(|row| row.split(',')))
    });
    left.len() == right.len() && left.into_iter().zip(right).all(is_close)
}

/// The figures and the answers of contenders that need only agree with their own earlier runs.
pub fn take_turns(contenders: &[Contender], rounds: u16) -> Result<(Vec<Figure>, Vec<String>)> {
    let mut runs = vec![Vec::new(); contenders.len()];
    for _ in 0..rounds {
        for (contender, runs) in contenders.iter().zip(&mut runs) {
            runs.push(contender.run()?);
        }
    }
    runs.into_iter().map(summarise).collect()
}

fn summarise(mut runs: Vec<(Figure, String)>) -> Result<(Figure, String)> {
    if let Some(pair) = runs
        .windows(2)
        .find(|pair| !is_same(&pair[0].1, &pair[1].1))
    {
        return Err(format!(
            "an answer changed from {:.200} to {:.200}",
            pair[0].1, pair[1].1
        )
        .into());
    }
    runs.sort_by(|left, right| left.0.seconds.total_cmp(&right.0.seconds));
    let seconds = runs[(runs.len() - 1) / 2]
        .0
        .seconds
        .midpoint(runs[runs.len() / 2].0.seconds);
    let megabytes = runs
        .iter()
        .filter_map(|run| run.0.megabytes)
        .reduce(f64::max);
    Ok((Figure { seconds, megabytes }, runs.swap_remove(0).1))
}

/// Whether a program can be started at all.
pub fn installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}

fn succeeds(words: &[impl AsRef<str>]) -> bool {
    execute(words).is_ok()
}

/// The standard output and standard error of a command that must succeed.
pub fn execute(words: &[impl AsRef<str>]) -> Result<(String, String)> {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    let failure = |reason: &str| format!("`{}` failed: {reason}", words.join(" "));
    let output = Command::new(words[0])
        .args(&words[1..])
        .stdin(Stdio::null())
        .output();
    let output = output.map_err(|error| failure(&error.to_string()))?;
    let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
    if !output.status.success() {
        return Err(failure(&text(&output.stderr)).into());
    }
    Ok((text(&output.stdout), text(&output.stderr)))
}
