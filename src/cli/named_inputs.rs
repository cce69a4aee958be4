//! The inputs that `--with` names.

use std::sync::Arc;

use petgraph::graph::{EdgeReference, NodeIndex};
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef, Walker};

use super::arguments::{InputArguments, ProgramArguments};
use super::error::Error;
use super::input::source;
use crate::api::source::{NamedInputs, Needs};
use crate::model::Settings;
use crate::model::primitives::Reads;
use crate::model::term::{self, Form, Program, Term, Timed};
use crate::network::graph::{Kind, Link};
use crate::plan::Plan;

/// Whether `--follow`, `--stamp` and `--source` apply to `input`: whether `program` reads it in step with another stream.
/// One that is used whole, as the right side of `joinby` is, has to end, or the run would wait for ever.
fn is_followed(input: &Arc<term::Input>, program: &Program) -> bool {
    let reads_in_step = |term: &Term| term.timed().is_some_and(Timed::reads_in_step);
    if !program.terms().any(reads_in_step) {
        return false;
    }
    let graph = Plan::new(program, &Settings::default()).network.graph;
    let is_own = |node: &NodeIndex| matches!(graph[*node].function.form(), Form::Input(own) if Arc::ptr_eq(own, input));
    let is_streamed = |arc: EdgeReference<Link>| {
        let reader = &graph[arc.target()];
        match reader.function.form() {
            Form::Derived(derived, _) if derived.is_join() => arc.weight().port == 0,
            Form::Derived(derived, _) => derived.is_step() || derived.combines_streams(),
            _ => reader.kind != Kind::Fold && reader.function.on_stream().reads != Reads::All,
        }
    };
    let streams = EdgeFiltered::from_fn(&graph, is_streamed);
    let reaches = |start| {
        let mut nodes = Dfs::new(&streams, start).iter(&streams);
        nodes.any(|node| reads_in_step(&graph[node].function))
    };
    graph.node_indices().filter(is_own).any(reaches)
}

/// Those of `program`, which was loaded with these `arguments` and has these `needs`.
pub fn named_inputs(
    arguments: &ProgramArguments,
    options: &InputArguments,
    program: &Program,
    needs: &Needs,
) -> Result<NamedInputs, Error> {
    let standard = arguments.inputs.iter().filter(|(_, path)| path == "-");
    if standard.count() > 1 {
        return Err(Error::refused("only one input can be standard input"));
    }
    let sources = needs
        .named
        .iter()
        .zip(&arguments.inputs)
        .map(|(need, (name, path))| {
            let options = options.for_named(path, is_followed(&need.input, program));
            (name.clone(), source(&options))
        });
    Ok(NamedInputs::new(sources.collect(), needs)?)
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::formats::Arrival;

    #[derive(Parser)]
    struct Options {
        #[command(flatten)]
        input: InputArguments,
    }

    #[test]
    fn only_an_input_that_streams_into_a_function_on_time_is_followed() {
        for (text, expected) in [
            (
                "[id, other | filter ($x > 0) | inorder($t, 5)] | asof($k, $t)",
                true,
            ),
            ("[id, id, other] | mergeby $t", true),
            ("[id, other | sortby $t] | asof($k, $t)", false),
            (
                "[[id, other] | joinby $k $k | @update, id] | within($k, $t, 5)",
                false,
            ),
            ("[[id, id] | asof($k, $t), other] | joinby $1$k $k", false),
        ] {
            let other = term::Input::new("other");
            let given = vec![term::Definition::outside(
                "other",
                Form::Input(other.clone()),
            )];
            assert_eq!(
                is_followed(&other, &crate::tests::support::program_given(text, given)),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn a_named_stream_takes_in_new_files_and_gets_the_added_fields() {
        let folder = tempfile::tempdir().unwrap();
        let options = Options::parse_from(["", "--follow", "--source=from", "--stamp=at"]);
        let options = options.input.for_named(&folder.path().join("*.csv"), true);
        let input = crate::api::source::Input::new(source(&options), &Needs::default());
        let mut follower = input.follower().unwrap();
        for name in ["a.csv", "b.csv"] {
            std::fs::write(folder.path().join(name), "n\n1\n").unwrap();
            let Some(Arrival::Block(block, journal)) = follower.next() else {
                panic!("{name} gave no block");
            };
            assert!(journal.name().ends_with(name));
            assert_eq!(block.numbered_records().len(), 1);
        }
        assert_eq!(input.columns().unwrap(), ["n", "from", "at"]);
    }
}
