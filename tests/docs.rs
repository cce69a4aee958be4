//! Runs the examples of README.md and of every page in docs/ and tests/transcripts/ against the real
//! binary, and follows their links. A fenced block's language says how it is checked:
//!
//! - `console`: each `$ command` is run by `sh -c`, and must print the lines that follow it, on
//!   standard output and standard error together. A command goes on after a line that ends in `\`.
//!   The commands of one block share a temporary folder with a copy of networks/ in it, and have the
//!   built binary first on `PATH`. An exit status counts only where the example prints it.
//! - `fp`: the block is run as a program. Each application ends in `# result`, and the program must
//!   print those results. A comment on a line of its own is no result.
//! - Any other, `sh` included, is not run.
//!
//! In what is expected, `…` inside a line stands for any text, and on a line of its own for any
//! number of lines. Spaces at the end of a line do not count, and in a line with a `…` a run of
//! spaces counts as one, so that columns can be aligned.
#![cfg(unix)]

mod common;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::{env, fs, io, thread};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const WILDCARD: &str = "…";

struct Page {
    path: PathBuf,
    /// The text outside the fenced blocks.
    prose: String,
    blocks: Vec<Block>,
}

struct Block {
    /// The page and the line at which it opens.
    place: String,
    language: String,
    text: String,
}

/// A command, and the lines that it should print.
struct Step<'a> {
    command: String,
    expected: Vec<&'a str>,
}

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(Path::new(ROOT).join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
}

fn pages() -> impl Iterator<Item = Page> {
    let manual =
        files_in("docs").filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    manual
        .chain([Path::new(ROOT).join("README.md")])
        .chain(files_in("tests/transcripts"))
        .map(Page::read)
}

impl Page {
    fn read(path: PathBuf) -> Page {
        let text = fs::read_to_string(&path).unwrap();
        let (mut prose, mut blocks) = (String::new(), Vec::new());
        let mut lines = text.split_inclusive('\n').zip(1..);
        while let Some((line, number)) = lines.next() {
            match line.strip_prefix("```") {
                Some(language) => blocks.push(Block {
                    place: format!("{}:{number}", path.strip_prefix(ROOT).unwrap().display()),
                    language: language.trim().to_owned(),
                    text: lines
                        .by_ref()
                        .map(|(line, _)| line)
                        .take_while(|line| !line.starts_with("```"))
                        .collect(),
                }),
                None => prose += line,
            }
        }
        Page {
            path,
            prose,
            blocks,
        }
    }

    /// The targets of the links and images that lead to files of this project.
    fn links(&self) -> Vec<&str> {
        let outside_code = self.prose.split('`').step_by(2);
        let targets = outside_code
            .flat_map(|text| text.split("](").skip(1))
            .filter_map(|rest| rest.split(')').next());
        targets.filter(|target| !target.contains(':')).collect()
    }

    fn can_reach(&self, link: &str) -> bool {
        let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
        let path = if file.is_empty() {
            self.path.clone()
        } else {
            self.path.with_file_name(file)
        };
        path.exists()
            && (fragment.is_empty() || Page::read(path).anchors().any(|anchor| anchor == fragment))
    }

    /// The names by which a link can lead to each heading.
    fn anchors(&self) -> impl Iterator<Item = String> {
        self.prose
            .lines()
            .filter(|line| line.starts_with('#'))
            .map(|heading| {
                let words = heading
                    .trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-");
                words.replace(
                    |character: char| !character.is_alphanumeric() && !"-_".contains(character),
                    "",
                )
            })
    }
}

impl Block {
    fn steps(&self) -> Vec<Step<'_>> {
        match self.language.as_str() {
            "console" => self.transcript(),
            "fp" => {
                let comments = self.text.lines().filter_map(|line| line.rsplit_once(" # "));
                let results = comments
                    .filter(|(code, _)| !code.trim().is_empty())
                    .map(|(_, result)| result.trim());
                vec![Step {
                    command: "fpnet run block.fp".to_owned(),
                    expected: results.collect(),
                }]
            }
            _ => Vec::new(),
        }
    }

    fn transcript(&self) -> Vec<Step<'_>> {
        let mut steps = Vec::<Step>::new();
        for line in self.text.lines() {
            match (line.strip_prefix("$ "), steps.last_mut()) {
                (Some(command), _) => steps.push(Step {
                    command: command.to_owned(),
                    expected: Vec::new(),
                }),
                (None, Some(step)) if step.command.ends_with('\\') => {
                    step.command += &format!("\n{line}")
                }
                (None, Some(step)) => step.expected.push(line.trim_end()),
                (None, None) => panic!("{}: a console block opens with `$ command`", self.place),
            }
        }
        steps
    }

    /// A report on each step that prints something other than the page says.
    fn failures(&self) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let networks = folder.path().join("networks");
        fs::create_dir(&networks).unwrap();
        for file in files_in("networks") {
            fs::copy(&file, networks.join(file.file_name().unwrap())).unwrap();
        }
        fs::write(folder.path().join("block.fp"), &self.text).unwrap();
        let failure = |Step { command, expected }: Step| {
            let printed = shell(&command, folder.path());
            let agrees = lines_match(
                &expected,
                &printed
                    .trim_end()
                    .lines()
                    .map(str::trim_end)
                    .collect::<Vec<_>>(),
            );
            let (place, expected) = (&self.place, expected.join("\n"));
            (!agrees).then(|| {
                format!("{place}: $ {command}\n--- expected\n{expected}\n--- printed\n{printed}")
            })
        };
        self.steps().into_iter().filter_map(failure).collect()
    }
}

/// What `command` prints, with its two streams in the order in which a terminal would show them.
fn shell(command: &str, folder: &Path) -> String {
    common::watchdog::arm();
    let binaries = Path::new(env!("CARGO_BIN_EXE_fpnet")).parent().unwrap();
    let (mut reader, writer) = io::pipe().unwrap();
    let mut child = Command::new("sh")
        .args(["-c", command])
        .current_dir(folder)
        .env(
            "PATH",
            format!(
                "{}:{}",
                binaries.display(),
                env::var("PATH").unwrap_or_default()
            ),
        )
        .env_remove("RUST_LOG")
        .stdin(Stdio::null())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let mut printed = String::new();
    reader.read_to_string(&mut printed).unwrap();
    child.wait().unwrap();
    printed
}

fn lines_match(expected: &[&str], printed: &[&str]) -> bool {
    match (expected, printed) {
        ([], _) => printed.is_empty(),
        ([WILDCARD, rest @ ..], _) => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        ([pattern, rest @ ..], [line, later @ ..]) => {
            line_matches(pattern, line) && lines_match(rest, later)
        }
        (_, []) => false,
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    if pattern.contains(WILDCARD) {
        text_matches(&squeezed(pattern), &squeezed(line))
    } else {
        pattern == line
    }
}

fn text_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(WILDCARD) else {
        return pattern == line;
    };
    let Some(line) = line.strip_prefix(start) else {
        return false;
    };
    (0..=line.len())
        .filter_map(|skipped| line.get(skipped..))
        .any(|later| text_matches(rest, later))
}

#[test]
fn examples_print_what_the_pages_say() {
    let blocks: Vec<_> = pages()
        .flat_map(|page| page.blocks)
        .filter(|block| !block.steps().is_empty())
        .collect();
    assert!(!blocks.is_empty());
    let queue = Mutex::new(blocks.iter());
    let work = || {
        std::iter::from_fn(|| queue.lock().unwrap().next())
            .flat_map(Block::failures)
            .collect::<Vec<_>>()
    };
    let failures: Vec<_> = thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap())
            .collect()
    });
    assert!(
        failures.is_empty(),
        "{} examples differ:\n\n{}",
        failures.len(),
        failures.join("\n")
    );
}

#[test]
fn every_job_beside_jq_and_awk_has_a_transcript() {
    let transcript = include_str!("transcripts/jq-and-awk.md");
    let rows = include_str!("../docs/jq-and-awk.md")
        .lines()
        .filter(|line| line.starts_with("| "));
    let programs = Vec::from_iter(rows.filter_map(|row| row.split('`').nth(1)));
    assert_eq!(programs.len(), 20);
    for program in programs {
        let command = format!("fpnet run -e '{}'", program.replace("\\|", "|"));
        assert!(transcript.contains(&command), "nothing runs {command}");
    }
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let links = page
            .links()
            .into_iter()
            .filter(|link| !page.can_reach(link));
        broken.extend(links.map(|link| format!("{}: {link}", page.path.display())));
    }
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}

#[test]
fn paths_in_code_spans_exist() {
    let folders = [
        "src/",
        "tests/",
        "benches/",
        "docs/",
        "examples/",
        "networks/",
    ];
    for page in pages() {
        for span in page.prose.split('`').skip(1).step_by(2) {
            if folders.iter().any(|folder| span.starts_with(folder)) {
                let is_there = Path::new(ROOT).join(span).exists();
                assert!(is_there, "{} names {span}", page.path.display());
            }
        }
    }
}

#[test]
fn the_readme_gives_the_figures_of_every_suite_that_has_peers() {
    let read = |path| fs::read_to_string(Path::new(ROOT).join(path)).unwrap();
    let (readme, figures) = (read("README.md"), read("docs/performance.md"));
    let summaries: Vec<_> = figures
        .lines()
        .filter_map(|line| line.strip_prefix("The geometric mean of the ratios is "))
        .collect();
    assert!(!summaries.is_empty());
    for summary in summaries {
        let (mean, worst) = summary.split_once(", and the worst is ").unwrap();
        let cells = format!("| {mean} | {} |", worst.trim_end_matches('.'));
        assert!(readme.contains(&cells), "README.md lacks {cells}");
    }
}

#[test]
fn a_wildcard_excuses_only_its_own_place() {
    assert!(lines_match(
        &["a", "…", "took … s"],
        &["a", "b", "c", "took 0.2 s"]
    ));
    assert!(!lines_match(&["a", "…", "took … s"], &["a", "took 0.2 ms"]));
    assert!(lines_match(&["a   …  9"], &["a 0.2 9"]) && !lines_match(&["a   …  9"], &["a 0.2 19"]));
    assert!(!lines_match(&["a…"], &["a", "b"]));
    assert!(!lines_match(&["a", "b"], &["a"]));
}
