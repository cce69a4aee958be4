//! The nodes that will run as [circuits](crate::machine::synchronous). Other passes must not part them from their neighbours.

use std::cell::OnceCell;

use crate::machine::synchronous::{Findings, Refusal, Search};
use crate::model::Settings;
use crate::model::term::{Form, Program, Term};

/// A search of a whole program, made when the first question is asked.
pub struct Circuits<'a> {
    program: &'a Program,
    settings: &'a Settings,
    findings: OnceCell<Findings>,
}

impl<'a> Circuits<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings) -> Circuits<'a> {
        Circuits {
            program,
            settings,
            findings: OnceCell::new(),
        }
    }

    /// The stages of the region that has `stage`, if it has circuits when the input has numbers.
    pub fn stages_with(&self, stage: &Term) -> Option<&[Term]> {
        // A node has its setting in its place, and a stage may not.
        let is_own = |own: &Term| own.span.start == stage.span.start;
        let mut regions = self.findings.get_or_init(|| self.search()).regions.iter();
        let region =
            regions.find(|region| region.suits_numbers && region.stages.iter().any(is_own));
        Some(&region?.stages)
    }

    /// The stages that the search has left out of circuits, if there has been one.
    pub fn into_refusals(self) -> Vec<Refusal> {
        self.findings
            .into_inner()
            .unwrap_or_default()
            .into_refusals()
    }

    fn search(&self) -> Findings {
        if !self.settings.laws || !self.settings.fuse {
            return Findings::default();
        }
        let mut search = Search::new(&self.program.definitions, self.settings);
        for application in &self.program.applications {
            let (function, span) = (application.function.clone(), application.span);
            let argument = application.argument.clone();
            let argument = argument.map(|object| Term::new(Form::Constant(object), span));
            search.rewrite(&Term::compose([function].into_iter().chain(argument), span));
        }
        search.findings
    }
}
