//! Which parts of a program run on the workers, and the dataflows that those take.
//!
//! The caller sends the program as it was written, and each worker takes it apart in the same way.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::chains::{self, Chain};
use super::codec::{Packer, Unpacker};
use super::reading::{self, Inlet, Plan};
use super::transport::{Flow, Mesh, Session};
use crate::formats::Writer;
use crate::model::term::{Application, Input, Program, Term};
use crate::model::{Mode, Settings};
use crate::runtime::Executable;
use crate::runtime::query::Batch;

/// The parts of a program that are to run elsewhere.
#[derive(Default)]
pub struct Placement {
    /// What a worker is sent.
    job: Vec<u8>,
    /// What is done with the input, if anything.
    pub(super) plan: Option<Arc<Plan>>,
    pub(super) chains: Vec<Chain>,
    /// What the workers' machines run. Plans and chains name these by their indices.
    functions: Vec<Term>,
    /// What each dataflow is for.
    pub(super) duties: Vec<Duty>,
}

/// What a dataflow is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Duty {
    /// Questions about files, and other single requests.
    Errands,
    /// The blocks of the input that takes this route of the plan.
    Route(usize),
    /// Fetching the groups of this leaf of the plan.
    Results(usize),
    Chain(usize),
}

/// The settings that bear on the placement, or on what a worker's machine does.
#[derive(Serialize, Deserialize)]
struct Wishes {
    take: Option<u64>,
    depth: usize,
    threads: usize,
    threshold: Option<u32>,
    /// As in the settings.
    laws: bool,
    fuse: bool,
    metered: bool,
}

/// The jobs of one run. Dropping this ends them.
pub struct Workers {
    session: Session,
    duties: Vec<Duty>,
    plan: Option<Arc<Plan>>,
}

impl Placement {
    /// Takes out of `program` what can be spread. What is left reads the [workers' results](Workers::read).
    pub fn of(program: &mut Program, settings: &Settings) -> Placement {
        let Settings {
            take,
            depth,
            threads,
            threshold,
            laws,
            fuse,
            metered,
            ..
        } = *settings;
        let mut job = Packer::of(&Wishes {
            take,
            depth,
            threads,
            threshold,
            laws,
            fuse,
            metered,
        });
        match job.program(program) {
            Some(()) => Placement {
                job: job.bytes,
                ..Placement::derived(program, settings)
            },
            None => Placement::default(),
        }
    }

    fn derived(program: &mut Program, settings: &Settings) -> Placement {
        let mut functions = Vec::new();
        let plan = Plan::take_from(program, settings, &mut functions).map(Arc::new);
        let chains = chains::take_from(
            program,
            settings.take.is_some(),
            plan.is_some(),
            &mut functions,
        );
        let mut duties = Vec::from_iter((0..chains.len()).map(Duty::Chain));
        if let Some(plan) = &plan {
            duties.push(Duty::Errands);
            duties.extend((0..plan.routes.len()).map(Duty::Route));
            duties.extend(plan.grouping_leaves().map(Duty::Results));
        }
        Placement {
            job: Vec::new(),
            plan,
            chains,
            functions,
            duties,
        }
    }

    /// The placement of a caller's `job`, and its functions ready to run.
    pub(super) fn received(job: &[u8]) -> Option<(Placement, Executable)> {
        let mut job = Unpacker::new(job);
        let Wishes {
            take,
            depth,
            threads,
            threshold,
            laws,
            fuse,
            metered,
        } = job.message()?;
        let mut program = job.program()?;
        let own = Settings {
            mode: Mode::Lazy,
            depth,
            threads: 1,
            threshold,
            laws,
            ..Settings::default()
        };
        let placement = Placement::derived(
            &mut program,
            &Settings {
                take,
                threads,
                fuse,
                metered,
                ..own.clone()
            },
        );
        let application = |function: &Term| Application {
            span: function.span,
            function: function.clone(),
            argument: None,
        };
        program.applications = placement.functions.iter().map(application).collect();
        let executable = Executable::new(&program, own);
        Some((placement, executable))
    }

    /// Whether there is nothing to spread.
    pub fn is_empty(&self) -> bool {
        self.duties.is_empty()
    }

    /// The stages that the workers apply to the input, the innermost first, if they read that.
    pub fn input_stages(&self) -> Option<&[Term]> {
        self.plan.as_ref().map(|plan| &plan.stages[..])
    }

    /// Whether what the workers make of the input is all that there is to print, row by row.
    pub fn gives_result(&self, program: &Program) -> bool {
        program.is_identity() && self.plan.as_ref().is_some_and(|plan| plan.is_stream())
    }

    /// How many stages each dataflow has.
    pub(super) fn stages(&self) -> Vec<usize> {
        let stages = |duty: &Duty| match (duty, &self.plan) {
            (Duty::Route(route), Some(plan)) => plan.routes[*route].stages(),
            _ => 1,
        };
        self.duties.iter().map(stages).collect()
    }

    /// Starts the job on every worker, for one run of `executable`. The error is a whole message.
    pub fn connect(
        &self,
        addresses: &[String],
        token: &str,
        executable: &Executable,
    ) -> Result<Workers, String> {
        let session = Session::start(Mesh::gather(addresses, token, &self.job)?, self.stages());
        let session = session.map_err(|cause| format!("cannot start a thread: {cause}"))?;
        for (chain, flow) in self.chains.iter().zip(&session.flows) {
            chain.connect(flow.clone(), executable.machine());
        }
        Ok(Workers {
            session,
            duties: self.duties.clone(),
            plan: self.plan.clone(),
        })
    }
}

impl Workers {
    /// What the workers make of the input, if they read it. `inlets` gives the parts of the main input or of a named one.
    /// Rows are put into the format of `writer` if there is one, and `count` is told how many records each block has.
    pub fn read(
        &self,
        inlets: impl Fn(Option<&Arc<Input>>) -> Vec<Inlet>,
        writer: Option<Writer>,
        count: fn(usize),
    ) -> Option<impl Iterator<Item = Batch> + Send + 'static> {
        let flows: Vec<(Duty, Flow)> = self
            .duties
            .iter()
            .copied()
            .zip(self.session.flows.iter().cloned())
            .collect();
        let plan = self.plan.clone()?;
        let inlets = plan
            .routes
            .iter()
            .map(|route| inlets(route.input.as_ref()))
            .collect();
        Some(reading::read(plan, flows, inlets, writer, count))
    }
}
