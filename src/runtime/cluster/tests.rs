//! Random programs give their local answer on workers, which here are threads on loopback.

use std::net::TcpListener;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::{InputFile, Placement, Provisions, serve, work};
use crate::formats::Format;
use crate::model::{Mode, Settings};
use crate::process::Origin;
use crate::runtime::{Executable, Medium, feed};
use crate::tests::queries::{Query, answer, printed, random_query};
use crate::tests::support::programs::{Generator, Type, seeds};
use crate::tests::support::{Outcome, print, print_reading, program, run};

const TOKEN: &str = "a secret of the tests";

/// Other meanings for names of the library, each of the type that generated programs expect.
const REDEFINITIONS: &[&str] = &[
    r#"def sum = succ . /add . apndl . ["0", id] "#,
    r#"def min = "3" "#,
    "def max = sub ",
    "def neg = succ ",
    "def sort = reverse ",
];

fn lazy() -> Settings {
    Settings {
        mode: Mode::Lazy,
        ..Settings::default()
    }
}

/// The address of a new worker, which may read in this `folder`.
fn worker(threads: u16, folder: Option<&Path>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let folders = Vec::from_iter(folder.map(|folder| folder.canonicalize().unwrap()));
    let provisions = Provisions {
        token: TOKEN.into(),
        threads,
        mebibytes: 1 << 20,
        temporary_folder: std::env::temp_dir(),
        folders,
    };
    std::thread::spawn(move || {
        serve(&listener, TOKEN, 64, move |control| {
            let (sender, connections) = crossbeam_channel::unbounded();
            std::thread::spawn(move || {
                std::iter::from_fn(|| control.receive())
                    .try_for_each(|connection| sender.send(connection))
            });
            work(&connections, &provisions);
            Ok(())
        })
    });
    address
}

fn spread(text: &str, settings: &Settings, workers: &[String]) -> Outcome {
    let mut program = program(text);
    let placement = Placement::of(&mut program, settings);
    assert!(!placement.is_empty(), "{text}");
    let executable = Executable::new(&program, settings.clone());
    let _workers = placement.connect(workers, TOKEN, &executable).unwrap();
    print(&executable, program.applications.len())
}

/// A reduction of a map and a filter, on enough elements to fill several chunks.
fn reduction(seed: u64) -> String {
    let (mut generator, mut random) = (Generator::new(seed), fastrand::Rng::with_seed(seed));
    let map = generator.function(&Type::Number, &Type::Number, 2);
    let test = generator.function(&Type::Number, &Type::Truth, 1);
    let reader = ["sum", "/add", "/min", "/max", "length", "id"][random.usize(..6)];
    let mut text = generator.definitions();
    for redefinition in REDEFINITIONS {
        if random.bool() {
            text += redefinition;
        }
    }
    text + &format!("{reader} . @{map} . filter {test} . iota : 40")
}

#[test]
fn random_programs_give_their_local_answer() {
    let (workers, settings) = (
        [1, 2, 1, 1].map(|threads| worker(threads, None)),
        Settings::default(),
    );
    for seed in seeds(60) {
        let text = reduction(seed);
        let local = run(&program(&text), &settings);
        let remote = spread(&text, &settings, &workers[..1 + seed as usize % 4]);
        assert_eq!(
            (remote.printed, remote.failure.is_some()),
            (local.printed, local.failure.is_some()),
            "seed {seed}: {text}"
        );
    }
}

#[test]
fn workers_keep_the_callers_limit_on_recursion() {
    let text = r#"def depth = bu eq 0 -> "0" ; succ . depth . pred  @depth : <5000>"#;
    let workers = [worker(1, None)];
    for (depth, fails) in [(1000, true), (6000, false)] {
        let settings = Settings {
            depth,
            ..Settings::default()
        };
        assert_eq!(spread(text, &settings, &workers).failure.is_some(), fails);
    }
}

/// Four workers, of which one has a copy of the caller's folder and one has two threads.
struct Farm {
    folders: [tempfile::TempDir; 2],
    addresses: [String; 4],
}

impl Farm {
    fn new() -> Farm {
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let addresses = [(1, 0), (2, 1), (1, 0), (1, 0)]
            .map(|(threads, folder)| worker(threads, Some(folders[folder].path())));
        Farm { folders, addresses }
    }

    /// The caller's path of a file that all now have.
    fn share(&self, text: &str) -> PathBuf {
        self.folders
            .iter()
            .for_each(|folder| std::fs::write(folder.path().join("in"), text).unwrap());
        self.folders[0].path().join("in")
    }

    /// What `text` gives for a `file` on so many workers, which read that themselves if it has a `path`.
    /// There is nothing if they do not read it at all.
    fn read(
        &self,
        text: &str,
        (file, format): (&str, Format),
        path: Option<PathBuf>,
        count: usize,
    ) -> Option<Outcome> {
        let (mut query, settings) = (Query::new(text, (file, format), true), Settings::default());
        let placement = Placement::of(&mut query.program, &settings);
        if !placement.reads_input() {
            return None;
        }
        let executable = Executable::new(&query.program, settings);
        let workers = placement
            .connect(&self.addresses[..count], TOKEN, &executable)
            .unwrap();
        let files = |origin: &Origin| {
            let is_other = matches!(origin, Origin::Named(_));
            let blocks = query.blocks(is_other);
            vec![InputFile {
                path: path.clone().filter(|_| !is_other),
                open: Box::new(|| Ok(blocks.into())),
            }]
        };
        let input = feed(workers.read(files, drop, None)?, Medium::Workers);
        Some(print_reading(
            &executable,
            1,
            query.streams(input, Medium::Files),
        ))
    }
}

#[test]
fn random_queries_give_their_local_answer_on_one_to_four_workers() {
    let (farm, seeds, mut spread) = (Farm::new(), seeds(200), 0);
    for seed in seeds.clone() {
        let mut random = Rng::with_seed(seed);
        let (text, file, format) = random_query(&mut random);
        let path = (seed % 3 > 0).then(|| farm.share(&file));
        let Some(found) = farm.read(&text, (&file, format), path, 1 + seed as usize % 4) else {
            continue;
        };
        let expected = printed(answer(&text, (&file, format), lazy()));
        assert_eq!(
            (found.printed, found.failure.is_some()),
            expected,
            "seed {seed}: {text}\n{file}\n{:?}",
            found.failure
        );
        spread += 1;
    }
    assert!(spread * 2 >= seeds.count());
}

#[test]
fn records_and_lines_come_out_right_wherever_a_range_begins() {
    let farm = Farm::new();
    let cells = [
        "1",
        "é",
        "\"a\nb\"",
        "\"\n\n1,2\n\"",
        "\"say \"\"\n\"\"\"",
        "5\" nail",
        "\"\"",
        &format!("\"{}\"", "long\n".repeat(50)),
    ];
    for seed in seeds(30) {
        let mut random = Rng::with_seed(seed);
        let mut row = |_| {
            format!(
                "{},{}\n",
                cells[random.usize(..cells.len())],
                cells[random.usize(..7)]
            )
        };
        let rows = [
            "a,b\n1,2\n3,4\n".into(),
            String::from_iter((0..60).map(&mut row)),
            "1,2,3\n".into(),
            String::from_iter((0..9).map(row)),
        ];
        let (file, bad_line) = (rows.concat(), rows[..2].concat().lines().count() + 1);
        let found = farm
            .read(
                "@[$b, $a]",
                (&file, Format::Csv),
                Some(farm.share(&file)),
                1 + seed as usize % 4,
            )
            .unwrap();
        let records = answer("@[$b, $a]", (&rows[..2].concat(), Format::Csv), lazy()).printed;
        assert_eq!(found.printed + ">", records, "seed {seed}");
        assert!(
            format!("{:?}", found.failure).contains(&format!("in: line {bad_line}: ")),
            "seed {seed}: {:?}",
            found.failure
        );
    }
}

#[test]
fn totals_round_as_they_do_on_one_thread() {
    let (farm, odd) = (Farm::new(), (1_i64 << 53) + 1);
    let file = format!(
        "n\n{}0.5\n{}",
        format!("{odd}\n1\n").repeat(40),
        "1\n".repeat(300) + &"513\n".repeat(300)
    );
    let text = "[@$n | sum, @$n | mean, @$n | /add, take(80) | @$n | sum, length]";
    let by_key = "summarize ({small: $n < 1000}) {sum: @$n | sum, mean: @$n | mean, count: length}";
    for text in [
        text,
        "[@$n | sum, @$n | mean, @$n | /add, length]",
        by_key,
        "scanby $n $2 | @$n | sum",
        "groupby ($n > 0) | @[$1, sum . @$n . $2]",
    ] {
        let found = farm.read(text, (&file, Format::Csv), Some(farm.share(&file)), 3);
        let expected = answer(text, (&file, Format::Csv), lazy()).printed;
        assert_eq!(found.unwrap().printed, expected);
    }
}

#[test]
fn groups_end_where_their_stream_breaks_within_an_epoch() {
    let farm = Farm::new();
    let file =
        String::from("n\n") + &String::from_iter((1..900).map(|number| format!("{number}\n")));
    for text in [
        "[length, filter (1 / ($n - 200) != 0) | @$n | distinct | length]",
        "[length, filter (1 / ($n - 200) != 0) | @$n | distinct | $r1]",
        "countby $n | filter (1 / ($1 - 200) < 0) | @$1",
        "countby $n | @(1 / ($1 - 200)) | length",
    ] {
        let expected = printed(answer(text, (&file, Format::Csv), lazy()));
        for count in [1, 3] {
            let found = farm
                .read(text, (&file, Format::Csv), Some(farm.share(&file)), count)
                .unwrap();
            assert_eq!((found.printed, found.failure.is_some()), expected, "{text}");
        }
    }
}
