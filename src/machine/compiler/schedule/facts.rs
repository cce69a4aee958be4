//! What scheduling needs to know of a program's functions.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::machine::compiler::expression::{Expression, Function, Timing, Variable, Variables};
use crate::model::primitives::Unary;
use crate::model::value::RoutineId;

pub struct Facts {
    /// The functions as they were lowered.
    pub functions: Vec<Function>,
    pub variables: Variables,
    /// Every routine, after those that it calls unless they call each other.
    pub callees_first: Vec<RoutineId>,
    traits: Vec<Traits>,
    streams_read: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, Default)]
struct Traits {
    /// Whether its calls stay calls in every schedule.
    is_opaque: bool,
    is_recursive: bool,
    is_process: bool,
    holds_loop: bool,
}

/// Whether `expression` has a statement that must be evaluated in its place, as FL's are.
pub fn is_ordered(expression: &Expression) -> bool {
    expression
        .statements()
        .any(|statement| matches!(statement.timing, Timing::Now))
}

fn streams_read(function: &Function) -> Vec<usize> {
    let streams = function
        .expression()
        .map(Expression::streams)
        .unwrap_or_default();
    let is_read = |position: &usize| streams.contains(&function.parameters[*position].variable);
    (0..function.parameters.len()).filter(is_read).collect()
}

impl Facts {
    pub fn of(functions: Vec<Function>, variables: Variables) -> Facts {
        let mut calls = DiGraph::<(), ()>::new();
        for _ in &functions {
            calls.add_node(());
        }
        for (caller, function) in functions.iter().enumerate() {
            for callee in function.callees().chain(function.twin) {
                calls.update_edge(NodeIndex::new(caller), NodeIndex::from(callee.0), ());
            }
        }
        let mut facts = Facts {
            traits: vec![Traits::default(); functions.len()],
            streams_read: functions.iter().map(streams_read).collect(),
            functions,
            variables,
            callees_first: Vec::new(),
        };
        for group in kosaraju_scc(&calls) {
            let is_recursive = group.len() > 1 || calls.contains_edge(group[0], group[0]);
            let group: Vec<usize> = group.into_iter().map(NodeIndex::index).collect();
            for &member in &group {
                let function = &facts.functions[member];
                facts.traits[member].is_recursive = is_recursive;
                facts.traits[member].is_opaque = function.expression().is_none_or(is_ordered);
                facts.callees_first.push(RoutineId(member as u32));
            }
            facts.find_processes(&group);
            if is_recursive && !facts.is_regular(&group) {
                for &member in &group {
                    facts.traits[member].is_opaque = true;
                }
            }
        }
        facts
    }

    /// Finds which of a group of functions that call each other give a stream, token by token.
    fn find_processes(&mut self, group: &[usize]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &member in group {
                let body = self
                    .unfolding(RoutineId(member as u32))
                    .and_then(Function::expression);
                if !self.traits[member].is_process
                    && body.is_some_and(|body| self.gives_tokens(body))
                {
                    self.traits[member].is_process = true;
                    changed = true;
                }
            }
        }
    }

    fn gives_tokens(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Cons(_) => true,
            Expression::Block(_, result) => self.gives_tokens(result),
            Expression::If(parts, _) => parts[1..].iter().any(|arm| self.gives_tokens(arm)),
            Expression::Call(routine, _) => self.is_process(*routine),
            _ => false,
        }
    }

    /// Whether a group of functions that call each other stays one process as it goes on. Any other
    /// recursion, such as the sieve's, makes a network that grows.
    fn is_regular(&self, group: &[usize]) -> bool {
        let mut bodies = group
            .iter()
            .filter_map(|member| self.functions[*member].expression());
        bodies.all(|body| self.only_goes_on(body, group, &mut Vec::new()))
    }

    /// Whether `expression` calls the `group` only as its last step, and on no stream that it has begun.
    /// `begun` has the variables that hold such a stream.
    fn only_goes_on(
        &self,
        expression: &Expression,
        group: &[usize],
        begun: &mut Vec<Variable>,
    ) -> bool {
        let is_member = |routine: RoutineId| group.contains(&(routine.0 as usize));
        let is_plain = |part: &Expression| !part.callees().any(is_member);
        match expression {
            Expression::Block(statements, result) => {
                for statement in statements {
                    if self.begins_stream(&statement.value, begun) {
                        begun.push(statement.variable);
                    }
                }
                statements
                    .iter()
                    .all(|statement| is_plain(&statement.value))
                    && self.only_goes_on(result, group, begun)
            }
            Expression::If(parts, _) => {
                let [test, arms @ ..] = &**parts;
                is_plain(test) && arms.iter().all(|arm| self.only_goes_on(arm, group, begun))
            }
            Expression::Cons(parts) => {
                is_plain(&parts[0]) && self.only_goes_on(&parts[1], group, begun)
            }
            Expression::Call(routine, arguments) if is_member(*routine) => arguments
                .iter()
                .all(|argument| is_plain(argument) && !self.begins_stream(argument, begun)),
            // `@f` on a sequence that is known from the back calls itself once, where no schedule goes.
            Expression::Unary(Unary::Reverse, ..) => true,
            _ => is_plain(expression),
        }
    }

    fn begins_stream(&self, expression: &Expression, begun: &[Variable]) -> bool {
        match expression {
            Expression::Variable(variable) => begun.contains(variable),
            Expression::Call(routine, _) => self.traits[routine.0 as usize].is_process,
            Expression::Block(_, result) => self.begins_stream(result, begun),
            Expression::If(parts, _) => parts[1..].iter().any(|arm| self.begins_stream(arm, begun)),
            _ => false,
        }
    }

    /// Adds a state of a schedule.
    pub fn add(&mut self, state: Function) {
        self.functions.push(state);
        self.traits.push(Traits {
            is_opaque: true,
            ..Traits::default()
        });
    }

    /// The functions, each with a note of whether it gives a stream.
    pub fn into_functions(mut self) -> Vec<Function> {
        for (function, traits) in self.functions.iter_mut().zip(self.traits) {
            function.is_process |= traits.is_process;
        }
        self.functions
    }

    pub fn function(&self, routine: RoutineId) -> &Function {
        &self.functions[routine.0 as usize]
    }

    /// The function whose body may take the place of a call of `routine`.
    pub fn unfolding(&self, routine: RoutineId) -> Option<&Function> {
        let routine = self.function(routine).twin.unwrap_or(routine);
        (!self.traits[routine.0 as usize].is_opaque).then(|| self.function(routine))
    }

    /// Whether `routine` gives a stream, in a way that can be followed token by token.
    pub fn is_process(&self, routine: RoutineId) -> bool {
        let traits = self.traits[routine.0 as usize];
        traits.is_process && self.unfolding(routine).is_some()
    }

    /// The positions of the arguments that a call of `routine` reads as streams.
    pub fn streams_read(&self, routine: RoutineId) -> &[usize] {
        let routine = self.function(routine).twin.unwrap_or(routine);
        self.streams_read
            .get(routine.0 as usize)
            .map_or(&[], |positions| positions)
    }

    /// Whether `routine` gives a stream by calling itself.
    pub fn is_recursive_process(&self, routine: RoutineId) -> bool {
        let traits = self.traits[routine.0 as usize];
        traits.is_recursive && traits.is_process
    }

    /// Whether a call of `routine` starts a feedback loop that may be scheduled, and does so only once.
    pub fn holds_loop(&self, routine: RoutineId) -> bool {
        self.traits[routine.0 as usize].holds_loop
    }

    /// Works out whether `routine` [holds a loop](Facts::holds_loop), once that is known of its callees.
    pub fn find_loops(&mut self, routine: RoutineId) {
        let traits = self.traits[routine.0 as usize];
        let body = self.function(routine).expression();
        self.traits[routine.0 as usize].holds_loop = !traits.is_opaque
            && !traits.is_recursive
            && body.is_some_and(|body| self.has_loop(body));
    }

    /// Whether `expression` has a feedback loop, or a call that holds one.
    pub fn has_loop(&self, expression: &Expression) -> bool {
        expression.descendants().any(|part| match part {
            Expression::Call(routine, _) => self.holds_loop(*routine),
            _ => part.is_loop(),
        })
    }

    /// Whether `expression` calls a process, or a routine that holds a loop.
    pub fn has_streams(&self, expression: &Expression) -> bool {
        expression
            .callees()
            .any(|routine| self.is_process(routine) || self.holds_loop(routine))
    }

    /// Leaves the calls of `routine` as they are from now on.
    pub fn make_opaque(&mut self, routine: RoutineId) {
        self.traits[routine.0 as usize].is_opaque = true;
    }
}
