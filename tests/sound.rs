//! Sound, plots and `run -o`, through files and pipes.

mod common;

use std::fs::{self, File};
use std::io::{Read, Write};

use common::folder::Folder;

const WAYS: [&str; 6] = [
    "--mode demand",
    "--mode data",
    "--mode lazy",
    "--mode strict",
    "--no-fuse",
    "--processes 2",
];

/// A folder with `in.wav`: 40,001 frames of two channels, at 8,000 a second and in 24 bits.
fn with_sound() -> Folder {
    let folder = Folder::new();
    let frames = "iota | @[id % 64 / 64, id % 4 / -4] : 40001";
    folder
        .run(frames, "--rate 8000 --bits 24 -o in.wav")
        .success();
    folder
}

fn bytes(folder: &Folder, name: &str) -> Vec<u8> {
    fs::read(folder.path(name)).unwrap()
}

/// The channels, the rate, the bits and the length in the header of a WAV file of integers.
fn header(folder: &Folder, name: &str) -> [u32; 4] {
    let bytes = bytes(folder, name);
    let number = |place: usize| u32::from_le_bytes(bytes[place..place + 4].try_into().unwrap());
    [number(20) >> 16, number(24), number(32) >> 16, number(40)]
}

#[test]
fn sound_passes_through_in_every_way() {
    let folder = with_sound();
    assert_eq!(header(&folder, "in.wav"), [2, 8000, 24, 240_006]);
    folder.run("@$1", "in.wav -o left.wav").success();
    for way in WAYS {
        for (program, expected) in [("@(id * 1)", "in.wav"), ("@($1 + 0)", "left.wav")] {
            folder
                .run(program, &format!("in.wav -o out.wav {way}"))
                .success();
            assert!(
                bytes(&folder, "out.wav") == bytes(&folder, expected),
                "{way}"
            );
        }
    }
}

#[test]
fn the_output_takes_after_a_pipe_that_it_has_not_needed_yet() {
    let folder = with_sound();
    let mut run = folder.command("run", "@$1 | delay(50000)", "-o out.wav");
    let ended = run
        .stdin(File::open(folder.path("in.wav")).unwrap())
        .output();
    assert!(ended.unwrap().status.success());
    assert_eq!(header(&folder, "out.wav"), [1, 8000, 24, 270_003]);
}

#[test]
fn sound_is_a_format_like_any_other() {
    let folder = with_sound();
    folder.run("id : <0.5>", "-o other.wav").success();
    let program = "{raw: id, plot: id, mix: (@$1 + more), n: length}";
    let options = "-i in.wav --with more=other.wav --write raw=a.f32le --write plot=a.svg --write mix=a.wav -o a.json";
    let ended = folder.run(program, options);
    assert!(
        ended.errors.contains("other.wav: its rate is 44100"),
        "{ended:?}"
    );
    assert_eq!(folder.read("a.json"), "{\"n\":40001}\n");
    assert_eq!(header(&folder, "a.wav"), [1, 8000, 24, 3]);
    assert!(folder.read("a.svg").contains(">channel 2<"));
    fs::rename(folder.path("in.wav"), folder.path("recording")).unwrap();
    fs::copy(folder.path("a.f32le"), folder.path("a.raw")).unwrap();
    for input in [
        "recording",
        "a.f32le --channels 2",
        "a.raw --from f32le --channels 2",
    ] {
        assert_eq!(folder.run("$2", input).success(), "0.03125\n-0.5\n");
    }
}

#[test]
fn a_live_pipe_is_answered_block_by_block() {
    let echo = "def echo x = y where { def y = x + 0.5 * delay(1) . y }  echo";
    let folder = Folder::new();
    for mode in ["demand", "data", "lazy"] {
        let options = format!("--from s16le --to s16le --mode {mode}");
        let mut child = folder.command("run", echo, &options).spawn().unwrap();
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        // The second block ends inside a sample.
        for (block, expected) in [
            (&[64, 0][..], [64, 0]),
            (&[0, 0, 1], [32, 0]),
            (&[0], [17, 0]),
        ] {
            let mut answer = [0; 2];
            input.write_all(block).unwrap();
            output.read_exact(&mut answer).unwrap();
            assert_eq!(answer, expected, "{mode}");
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[cfg(unix)]
#[test]
fn redirected_output_gets_its_length_unless_it_is_appended() {
    let folder = with_sound();
    for (name, appends, length) in [("new.wav", false, 240_006), ("end.wav", true, 0x7FFF_F000)] {
        let mut options = File::options();
        let file = options
            .create(true)
            .write(true)
            .append(appends)
            .open(folder.path(name));
        let mut run = folder.command("run", "id", "in.wav --to wav");
        assert!(run.stdout(file.unwrap()).output().unwrap().status.success());
        assert_eq!(header(&folder, name)[3], length);
        assert_eq!(folder.run("length", name).success(), "40001\n");
    }
}

#[test]
fn a_failure_leaves_a_whole_file_or_the_old_one() {
    let folder = Folder::new();
    for (result, expected) in [
        ("<0.5,'a'>", "element 2 of the output has 'a'"),
        ("<0.5,''>", "a missing value"),
        ("<0.5,<1,0>>", "has 2 channels, but the sound has 1"),
        ("<0.5,{a:1}>", "a record"),
    ] {
        let errors = folder.run(&format!("id : {result}"), "-o a.wav").failure(1);
        assert!(errors.contains(expected), "{errors}");
        assert_eq!(header(&folder, "a.wav"), [1, 44_100, 16, 2]);
    }
    for name in ["old.wav", "old.svg", "old.json"] {
        folder.write(name, "old");
        folder
            .run("@succ : <'a'>", &format!("-o {name}"))
            .failure(1);
        assert_eq!(folder.read(name), "old");
    }
}

#[test]
fn only_what_lies_beyond_the_range_is_warned_of() {
    let folder = Folder::new();
    let errors = |result: &str, options| folder.run(&format!("id : {result}"), options).errors;
    assert_eq!(errors("<1,-1>", "-o a.wav"), "");
    assert_eq!(errors("<3>", "-o a.wav --bits f32"), "");
    assert_eq!(
        errors("<0.0,1.5,0.0,-2.5,0.0>", "-o a.s16le"),
        "warning: a.s16le: 2 samples are clipped to the range from -1 to 1; the peak is 2.5\n"
    );
}

#[test]
fn results_go_to_the_file_in_the_format_of_its_ending() {
    let folder = Folder::new();
    for (program, options, name, expected) in [
        (
            "take(1)",
            "sales.csv",
            "a.jsonl",
            "{\"item\":\"fig\",\"n\":3}\n",
        ),
        (
            "take(1)",
            "sales.csv --to tsv",
            "a.csv",
            "item\tn\nfig\t3\n",
        ),
        ("@$n", "sales.csv", "a.txt", "3\n1\n2\n"),
        ("take(0) | @$n", "sales.csv", "a.txt", ""),
        ("iota : 2  iota : 1", "", "a.fp", "<1,2>\n<1>\n"),
        ("id : '<svg/>'", "--to lines", "a.svg", "<svg/>\n"),
    ] {
        let printed = folder
            .run(program, &format!("{options} -o {name}"))
            .success();
        assert_eq!((printed, folder.read(name)), ("".into(), expected.into()));
    }
    assert_eq!(folder.run("iota : 2", "-o -").success(), "<1,2>\n");
    folder
        .run("{a: id} : '<g/>'", "--write a=a.svg --to lines")
        .success();
    assert_eq!(folder.read("a.svg"), "<g/>\n");
}

#[test]
fn wrong_usage_is_refused_before_anything_is_written() {
    let folder = Folder::new();
    for (program, options, expected) in [
        ("id", "sales.csv -o ./sales.csv", "is an input too"),
        ("{a: id} : 1", "--write a=x.csv -o x.csv", "written twice"),
        ("id : 1", "-o x.mp3", "MP3"),
        ("id : 1", "-o x.xml", "XML"),
        ("id : 1", "-o x.wav --to csv", "sound"),
        ("id : 1", "--stats x.wav", "sound"),
        ("id : 1  id : 2", "-o x.wav", "one result"),
        ("id : 1", "-o x.s16le --bits 24", "--bits needs"),
        ("id : 1", "--rate 8000", "--rate needs"),
        ("id", "sales.csv --channels 2", "--channels needs"),
        ("id", "--from svg", "invalid value"),
        ("1", "--lang kernel -o x.txt", "--output does not apply"),
    ] {
        let errors = folder.run(program, options).failure(2);
        assert!(errors.contains(expected), "{options}: {errors}");
    }
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 2);
}

#[test]
fn a_plot_says_what_it_leaves_out() {
    let folder = Folder::new();
    let table = "day,town,n,\n01/03/2024,Ayr,1,\n02/03/2024,Ayr,n/a,\n09/03/2024,Ayr,3,\n";
    folder.write("days.csv", table);
    let errors = folder.run("id", "days.csv -o days.svg").errors;
    let expected = [
        "`day` has texts such as '01/03/2024'",
        "`town` has no numbers",
        "`n` has 1 value",
    ];
    assert_eq!(errors.lines().count(), expected.len(), "{errors}");
    for (line, expected) in errors.lines().zip(expected) {
        assert!(
            line.starts_with(&format!("warning: days.svg: {expected}")),
            "{line}"
        );
    }
    assert_eq!(folder.read("days.svg").matches("class=\"key\"").count(), 1);
    let circle = "iota | @{x: cos, y: sin} : 20000";
    assert!(
        folder
            .run(circle, "-o circle.svg")
            .errors
            .contains("both rises and falls")
    );
}
