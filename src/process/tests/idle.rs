//! What processes do when they hear of silence. No clock is read: each morsel says how long its sources have waited.

use std::time::Duration;

use super::evaluator;
use crate::model::Settings;
use crate::model::value::{Items, Value};
use crate::model::warnings::{Warning, captured};
use crate::plan::Plan;
use crate::process::{Context, Decoded, Partition};
use crate::tests::support::program;

enum Input {
    Row(i64),
    Silence(u64),
}

use Input::{Row, Silence};

/// What `text` gives after each of the `inputs` with `--idle 2`, and how many rows have been late.
fn results(text: &str, inputs: &[Input]) -> (Vec<String>, u64) {
    let settings = Settings {
        idle: Some(Duration::from_secs(2)),
        ..Settings::default()
    };
    let program = program(text);
    let plan = Plan::new(&program, &settings);
    let (pipeline, evaluator) = (plan.input_pipeline().unwrap(), &mut evaluator(&program));
    let copies = pipeline
        .stages
        .iter()
        .map(|stage| Partition::new(&*stage.process));
    let mut partitions = Vec::from_iter(copies);
    let result = |input: &Input| {
        let (rows, waited) = match input {
            Row(time) => (Items::One(Value::Integer(*time)), 0),
            Silence(seconds) => (Items::None, *seconds),
        };
        let mut morsel = pipeline.morsel(0, Decoded::of_tokens(&rows));
        morsel.messages[0].waited = Duration::from_secs(waited);
        for (stage, partition) in partitions.iter_mut().enumerate() {
            if let Some(request) = pipeline.enter(stage, &mut morsel, evaluator) {
                let backing = &mut morsel.backing;
                let reply = partition.serve(request, &mut Context { backing, evaluator });
                morsel.give(stage, reply);
            }
        }
        let last = &morsel.messages[pipeline.outputs[0].stage];
        assert!(!last.has_ended());
        let rows = last
            .batch
            .iter()
            .flat_map(|batch| batch.column.values(0..batch.count, &morsel.backing));
        String::from_iter(rows.map(|row| row.to_string()))
    };
    let (results, warnings) = captured(|| inputs.iter().map(result).collect());
    let count = |warning| {
        if let Warning::Count(_, count) = warning {
            count
        } else {
            0
        }
    };
    (results, warnings.into_iter().map(count).sum())
}

fn gives(text: &str, steps: Vec<(Input, &str)>, late: u64) {
    let (inputs, expected): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
    let expected = expected.into_iter().map(String::from).collect();
    assert_eq!(results(text, &inputs), (expected, late), "{text}");
}

#[test]
fn a_window_closes_when_the_clock_reaches_its_end() {
    let steps = vec![
        (Row(7), ""),
        (Silence(2), ""),
        (Silence(1), "<0,<7>>"),
        (Row(9), ""),
        (Row(10), ""),
        (Row(20), "<10,<10>>"),
    ];
    gives("tumble(id, 10)", steps, 1);
}

#[test]
fn a_silence_counts_only_from_the_span_on_and_ends_with_a_row() {
    let steps = vec![
        (Row(9), ""),
        (Silence(1), ""),
        (Row(9), ""),
        (Silence(1), ""),
        (Silence(1), "<0,<9,9>>"),
    ];
    gives("tumble(id, 10)", steps, 0);
}

#[test]
fn rows_that_are_filtered_out_do_not_end_a_silence() {
    let steps = vec![
        (Row(9), ""),
        (Silence(1), ""),
        (Row(-1), ""),
        (Silence(1), "<0,<9>>"),
    ];
    gives("filter (id > 0) | tumble(id, 10)", steps, 0);
}

#[test]
fn a_window_waits_for_the_rows_that_inorder_still_holds() {
    let steps = vec![
        (Row(8), ""),
        (Row(38), ""),
        (Row(9), ""),
        (Silence(5), ""),
        (Silence(25), "<0,<8,9>>"),
        (Silence(2), "<30,<38>>"),
        (Row(20), ""),
    ];
    gives("inorder(id, 30) | tumble(id, 10)", steps, 1);
}

#[test]
fn only_a_row_that_would_have_joined_a_closed_session_is_late() {
    let steps = vec![
        (Row(1), ""),
        (Silence(5), ""),
        (Silence(60), "<0,<1>>"),
        (Row(6), ""),
        (Row(7), ""),
        (Silence(6), "<0,<7>>"),
    ];
    gives("sessions(0, id, 5)", steps, 1);
}

#[test]
fn a_quiet_side_holds_up_no_other() {
    let sides = "[filter (id % 2 == 0), filter (id % 2 == 1)]";
    let steps = vec![
        (Row(1), ""),
        (Row(100), "1"),
        (Silence(2), "100"),
        (Row(102), "102"),
        (Row(51), ""),
    ];
    gives(&format!("{sides} | mergeby id"), steps, 1);
    let steps = vec![
        (Row(1), ""),
        (Row(100), ""),
        (Silence(2), "<100,1>"),
        (Row(51), ""),
        (Row(102), ""),
        (Silence(2), "<102,51>"),
    ];
    gives(&format!("{sides} | asof(0, id)"), steps, 1);
    // The first left row keeps its whole span, and the second waits behind it.
    let steps = vec![
        (Row(10), ""),
        (Row(12), ""),
        (Silence(3), ""),
        (Row(15), "<10,15>"),
        (Silence(4), ""),
        (Silence(1), "<12,15>"),
    ];
    gives(&format!("{sides} | within(0, id, 10)"), steps, 0);
}
