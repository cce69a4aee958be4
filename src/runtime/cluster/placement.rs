//! Which parts of a program run on the workers, and the dataflows that those take.
//!
//! The caller sends the program as it was written, and each worker makes the same plan of it.

use std::path::Path;
use std::sync::Arc;

use petgraph::graph::NodeIndex;
use serde::{Deserialize, Serialize};

use super::chains::{self, Chain};
use super::codec::{Packer, Unpacker};
use super::pipeline::{self, InputFile, Rounds};
use super::transport::{Mesh, Session};
use crate::model::term::{Application, Program, Term};
use crate::model::value::Value;
use crate::model::{Mode, Settings};
use crate::plan::Plan;
use crate::process::Origin;
use crate::runtime::{Checkpoints, Executable, Load};

/// The parts of a program that are to run elsewhere.
#[derive(Default)]
pub struct Placement {
    /// What a worker is sent.
    job: Vec<u8>,
    /// The plan's pipeline on the input, if that does more than read.
    pub(super) rounds: Option<Arc<Rounds>>,
    pub(super) chains: Vec<Chain>,
    /// What each dataflow is for.
    pub(super) duties: Vec<Duty>,
}

/// What a dataflow is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Duty {
    /// Questions about files.
    Queries,
    /// The morsels of the pipeline.
    Pipeline,
    Chain(usize),
}

/// The settings that bear on the placement, or on what a worker's machine does.
#[derive(Serialize, Deserialize)]
struct Wishes {
    take: Option<u64>,
    depth: usize,
    threshold: Option<u32>,
    /// As in the settings.
    laws: bool,
    fuse: bool,
}

impl Wishes {
    fn settings(&self) -> Settings {
        Settings {
            take: self.take,
            depth: self.depth,
            threads: 1,
            threshold: self.threshold,
            laws: self.laws,
            fuse: self.fuse,
            reads_stream: true,
            ..Settings::default()
        }
    }
}

/// The jobs of one run. Dropping this ends them.
pub struct Workers {
    session: Session,
    rounds: Option<Arc<Rounds>>,
}

impl Placement {
    /// Places the plan of `program`, in which it makes each chain a node that spreads it.
    pub fn of(program: &mut Program, settings: &Settings) -> Placement {
        let wishes = Wishes {
            take: settings.take,
            depth: settings.depth,
            threshold: settings.threshold,
            laws: settings.laws,
            fuse: settings.fuse,
        };
        let mut job = Packer::of(&wishes);
        match job.program(program) {
            Some(()) => Placement {
                job: job.bytes,
                ..Placement::derived(program, &wishes.settings()).0
            },
            None => Placement::default(),
        }
    }

    /// The placement, and the functions that its pipeline leaves to the machine.
    fn derived(program: &mut Program, settings: &Settings) -> (Placement, Vec<Term>) {
        // A worker is not sent the objects, so nothing may be planned from them.
        let hide = |application: &mut Application| {
            let object = application.argument.as_mut()?;
            Some(std::mem::replace(object, Value::elided()))
        };
        let objects = Vec::from_iter(program.applications.iter_mut().map(hide));
        let placed = |plan: &Plan| {
            plan.input_pipeline()
                .filter(|own| own.has_work() && settings.fuse)
                .cloned()
        };
        let plan = Plan::new(program, settings);
        let stages = placed(&plan)
            .map(|pipeline| pipeline.stages.clone())
            .unwrap_or_default();
        let spans = stages
            .iter()
            .map(|stage| plan.network.graph[NodeIndex::new(stage.node)].span);
        let (piped, mut condensed) = (Vec::from_iter(spans), plan.condensed);
        let chains = chains::take_from(&mut condensed, settings.take.is_some(), &piped);
        if !chains.is_empty() {
            *program = condensed;
        }
        let plan = Plan::new(program, settings);
        for (application, object) in program.applications.iter_mut().zip(objects) {
            application.argument = object;
        }
        let rounds = placed(&plan).map(|pipeline| Arc::new(Rounds::new(pipeline)));
        let mut duties = Vec::from_iter((0..chains.len()).map(Duty::Chain));
        duties.extend(rounds.iter().flat_map(|_| [Duty::Pipeline, Duty::Queries]));
        let placement = Placement {
            job: Vec::new(),
            rounds,
            chains,
            duties,
        };
        (placement, plan.lazy_functions)
    }

    /// The placement of a caller's `job`. Its executable has an application for each chain, and then for each lazy function.
    /// Its processes go to files in `temporary_folder` near the worker's own limit of so many `mebibytes`.
    pub(super) fn received(
        job: &[u8],
        mebibytes: u64,
        temporary_folder: &Path,
    ) -> Option<(Placement, Executable)> {
        let mut job = Unpacker::new(job);
        let (wishes, mut program): (Wishes, _) = (job.message()?, job.program()?);
        let limited = Settings {
            memory: Some(mebibytes),
            temporary_folder: temporary_folder.into(),
            ..wishes.settings()
        };
        let (placement, lazy_functions) = Placement::derived(&mut program, &limited);
        let functions = placement.chains.iter().map(|chain| chain.function.clone());
        let application = |function: Term| Application {
            span: function.span,
            function,
            argument: None,
        };
        program.applications = functions.chain(lazy_functions).map(application).collect();
        let settings = Settings {
            mode: Mode::Lazy,
            take: None,
            fuse: true,
            reads_stream: false,
            ..wishes.settings()
        };
        Some((placement, Executable::new(&program, settings)))
    }

    /// Whether there is nothing to spread.
    pub fn is_empty(&self) -> bool {
        self.duties.is_empty()
    }

    /// Whether the workers read the input, and run its pipeline.
    pub fn reads_input(&self) -> bool {
        self.rounds.is_some()
    }

    /// Whether they read several inputs that a process wants in step. They can only do so one after another.
    pub fn reads_in_step(&self) -> bool {
        let sources = self
            .rounds
            .iter()
            .flat_map(|rounds| &rounds.pipeline.sources);
        sources.filter(|source| source.until.is_none()).count() > 1
    }

    /// How many stages each dataflow has.
    pub(super) fn stages(&self) -> Vec<usize> {
        let stages = |duty: &Duty| match (duty, &self.rounds) {
            (Duty::Pipeline, Some(rounds)) => rounds.operators(),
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
        let session = session.map_err(|cause| cause.to_string())?;
        for (chain, flow) in self.chains.iter().zip(&session.flows) {
            chain.connect(flow.clone(), executable.machine());
        }
        Ok(Workers {
            session,
            rounds: self.rounds.clone(),
        })
    }
}

impl Workers {
    /// Has a thread of its own call `report` with the reason, once a worker is lost or these are dropped.
    pub fn when_ended(&self, report: impl FnOnce(&str) + Send + 'static) -> std::io::Result<()> {
        self.session.when_ended(report)
    }

    /// What the workers make of the input, if they read it. `files` gives those of each source of the pipeline, and
    /// `count` is told how many records each block has.
    pub fn read(
        &self,
        files: impl Fn(&Origin) -> Vec<InputFile>,
        count: fn(usize),
        checkpoints: Option<Arc<dyn Checkpoints>>,
    ) -> Option<impl Iterator<Item = Load> + Send + 'static> {
        let (rounds, flows) = (
            self.rounds.clone()?,
            self.session.flows.last_chunk()?.clone(),
        );
        let files = rounds
            .pipeline
            .sources
            .iter()
            .map(|source| files(&source.origin))
            .collect();
        Some(pipeline::read(rounds, flows, files, count, checkpoints))
    }
}
