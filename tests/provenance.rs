//! `--source` and `--stamp`.

mod common;

use std::time::SystemTime;

use common::folder::Folder;

#[test]
fn each_record_names_its_input() {
    let folder = Folder::new();
    folder.write("more.json", r#"[{"from":0,"item":"kiwi"}]"#);
    for mode in ["demand", "lazy"] {
        let options = format!("prices.csv more.json --source from -m {mode} --to jsonl");
        assert_eq!(
            folder.run("id", &options).success(),
            "{\"item\":\"fig\",\"price\":2,\"from\":\"prices.csv\"}\n{\"from\":\"more.json\",\"item\":\"kiwi\"}\n"
        );
    }
    let counts = "summarize $item {n: length} | @$n";
    let options = "sales.csv prices.csv --source item";
    assert_eq!(folder.run(counts, options).success(), "3\n1\n");
}

#[test]
fn a_stamp_is_the_time_of_reading() {
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    let before = now().floor();
    let output = Folder::new()
        .run("@$at", "sales.csv prices.csv --stamp at")
        .success();
    let stamps = Vec::from_iter(output.lines().map(|line| line.parse::<f64>().unwrap()));
    assert_eq!(stamps.len(), 4);
    assert!(
        [&[before], &stamps[..], &[now()]].concat().is_sorted(),
        "{output}"
    );
}

#[cfg(feature = "cluster")]
#[test]
fn workers_add_the_fields_too() {
    let options = "sales.csv --source from --processes 1";
    let program = "filter ($n > 2) | @$from";
    assert_eq!(Folder::new().run(program, options).success(), "sales.csv\n");
    let (program, options) = (
        "filter ($at > 1000) | length",
        "sales.csv --stamp at --processes 1",
    );
    assert_eq!(Folder::new().run(program, options).success(), "3\n");
}

#[test]
fn a_named_table_gets_no_fields() {
    let options = "sales.csv --with prices=prices.csv --source from --stamp at --to csv";
    assert_eq!(
        Folder::new().run("prices", options).success(),
        "item,price\nfig,2\n"
    );
}

#[test]
fn only_a_record_can_take_a_field() {
    let folder = Folder::new();
    folder.write("mixed.jsonl", "{\"n\":1}\n\n2\n{\"n\":3}\n");
    let finished = folder.run("@$n", "mixed.jsonl --stamp at");
    assert_eq!(finished.output, "1\n");
    assert!(finished.failure(1).contains("line 3: --stamp adds a field"));
    let errors = folder
        .run("id", "sales.csv --from lines --source s")
        .failure(1);
    assert!(errors.contains("line 1: --source adds a field"), "{errors}");
    let errors = folder
        .run("id", "sales.csv --source s --stamp s")
        .failure(2);
    assert!(errors.contains("the same field"), "{errors}");
}
