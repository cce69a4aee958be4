//! The plan: a program's network, with the process of each node and the actor that runs it.
//!
//! [`Plan::new`] is the only planner. What it gives is run, drawn, counted, traced and placed on workers, and nothing
//! that merely looks at a run changes it. It works in passes:
//!
//! 1. [`prepare`] computes constants once and makes maps of formulas on sequences, and [`readers::condense`] has groups and sorts keep only what is read of them;
//! 2. [`tie`] finds shared flows and feedback loops, and the [`Compiler`] makes the graph;
//! 3. [`columns`] gives a process to each node that can work on batches of an input. Any other node is lazy FP;
//! 4. [`fusion`] gives neighbours one actor, and [`pipelines`] joins the processes of each.

mod circuits;
mod columns;
mod constants;
mod function;
mod fusion;
mod inference;
mod pipelines;
mod probes;
mod roles;
mod split_points;
mod weights;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use probes::{Probing, stopping_readers};
pub use roles::{Inlet, Role, roles, settle_counts};
pub use split_points::{SplitPoint, split_points};

use self::circuits::Circuits;
use crate::machine::synchronous::Refusal;
use crate::model::Settings;
use crate::model::term::sharing::tie;
use crate::model::term::{Program, Term, kinds, names};
use crate::network::graph::{Compiler, Network};
use crate::network::readers;
use crate::process::Pipeline;

/// The same program, with the rewrites that every lazy mode wants.
pub fn prepare(program: &Program, settings: &Settings) -> Program {
    let mut program = program.clone();
    if settings.laws {
        let mut wires = names::Wires::default();
        constants::fold(&mut program);
        kinds::specialize(&mut program, settings.reads_stream, &mut wires);
        let locals = constants::name(&mut program, &mut wires);
        names::remove(&mut program, &locals, wires);
    }
    program
}

/// How a program runs.
pub struct Plan {
    /// The program with its readers condensed, and the same with wires for its shared flows.
    pub condensed: Program,
    pub tied: Program,
    pub compiler: Compiler,
    pub network: Network,
    /// The processes of each actor that works on columns.
    pub pipelines: BTreeMap<usize, Arc<Pipeline>>,
    /// The maps that those processes leave to the machine.
    pub lazy_functions: Vec<Term>,
    /// Some stages that have no circuit, and why. Such a one may have an actor of its own, which shows no more of that.
    pub refusals: Vec<Refusal>,
}

impl Plan {
    /// The plan for `program`. Of the `settings`, only fusion, the laws, `take`, `idle` and the threads bear on it.
    pub fn new(program: &Program, settings: &Settings) -> Plan {
        let condensed = readers::condense(&prepare(program, settings), settings);
        let tied = names::with_arcs(tie(&condensed));
        let compiler = Compiler::new(&tied);
        let mut network = compiler.compile(&tied.applications);
        for (&output, application) in network.outputs.iter().zip(&tied.applications) {
            let taking = settings
                .take
                .map(|count| Term::taking(count, application.span));
            network.graph[output].function = Term::compose(taking, application.span);
        }
        let (circuits, mut lazy_functions) = (Circuits::new(&tied, settings), Vec::new());
        let units = columns::assign(
            &mut network,
            &condensed,
            &circuits,
            settings,
            &mut lazy_functions,
        );
        if settings.fuse {
            fusion::fuse(
                &mut network,
                &tied.definitions,
                compiler.recursion(),
                &circuits,
            );
        }
        Plan {
            pipelines: pipelines::of(&network, units),
            refusals: circuits.into_refusals(),
            condensed,
            tied,
            compiler,
            network,
            lazy_functions,
        }
    }

    /// The pipeline that reads the program's input, if it has one.
    pub fn input_pipeline(&self) -> Option<&Arc<Pipeline>> {
        self.pipelines
            .values()
            .find(|pipeline| pipeline.reads_input())
    }
}
