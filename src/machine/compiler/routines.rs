//! The routines that a program needs: each is asked for by a call, and lowered once.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use super::expression::{Body, Expression, Function, Joining, Parameter, Variable, Variables};
use super::lower::Scope;
use super::pipeline::{Pipeline, PipelineKey};
use super::processes::Process;
use super::shape::{Shape, Skeleton};
use super::{Entry, EntryForm, Options};
use crate::machine::bytecode::{Blame, Instruction, Origin, Requirement, Site};
use crate::model::primitives::{BUILTINS, SLOTS, outcome};
use crate::model::term::recursion::Recursion;
use crate::model::term::{Definition, Form, Term};
use crate::model::value::{Meter, RoutineId, Value};

/// How many routines one function may have before its argument is passed whole.
const MOST_VARIANTS: usize = 12;

/// Something that is compiled to routines of its own.
#[derive(Clone)]
pub enum Callee {
    /// A definition, and the [node](Term::node) that calls it.
    Definition(usize, Option<u32>),
    /// A `while`, and the selectors that are applied to its result, first one last.
    While(Term, Vec<Term>),
    /// A function that a primitive gets as an object.
    Operand(Term),
    /// An insert that works from the right.
    Insert(Term),
    Pipeline(Rc<Pipeline>),
    /// A part of a stream primitive, at this use of it.
    Process(Process, Term),
    /// A [tally](super::tallies) on a stream, with no stage beside it.
    Tally(Term, Arc<Meter>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum CalleeKey {
    Definition(usize),
    Terms(Vec<usize>),
    Operand(usize),
    Pipeline(PipelineKey),
    Process(Process, usize),
}

/// What a routine is called with. A part is absent while, say, a fold has met no element yet.
pub type State = Vec<Option<Shape>>;

type Skeletons = Vec<Option<Skeleton>>;

/// A callee is kept with its routines, so that the identities in its key stay its own.
type Variants = (Callee, HashMap<Skeletons, RoutineId>);

struct Request {
    routine: RoutineId,
    callee: Callee,
    skeletons: Skeletons,
    is_strict: bool,
}

/// The routines so far, and those that are yet to be lowered.
pub struct Lowering<'a> {
    pub definitions: &'a [Definition],
    recursion: Recursion,
    pub options: Options,
    /// Whether the routine that is being lowered evaluates in applicative order.
    pub is_strict: bool,
    functions: Vec<Function>,
    /// By callee, whether it is strict, and the node that it works for.
    variants: HashMap<(CalleeKey, bool, Option<u32>), Variants>,
    requests: VecDeque<Request>,
    /// The requests for [fallbacks](Function::is_fallback). They come last, so that what else calls a routine has done so.
    fallbacks: Vec<Request>,
    variables: Variables,
    applies_objects: bool,
    /// The routines of the functions that serve as objects, by their definitions.
    objects: HashMap<usize, RoutineId>,
}

impl<'a> Lowering<'a> {
    pub fn new(definitions: &'a [Definition], options: Options) -> Lowering<'a> {
        let mut lowering = Lowering {
            definitions,
            recursion: Recursion::among(definitions),
            options,
            is_strict: options.strict,
            functions: Vec::new(),
            variants: HashMap::new(),
            requests: VecDeque::new(),
            fallbacks: Vec::new(),
            variables: Variables::default(),
            applies_objects: false,
            objects: HashMap::new(),
        };
        let steps = BUILTINS.map(|(name, step)| (name, Instruction::Lazy { step, meter: None }));
        for (name, instruction) in steps.into_iter().chain([("apply", Instruction::Apply)]) {
            let site = Site {
                name: name.into(),
                takes: "a sequence that is long enough".into(),
                span: None,
                node: None,
                blame: Blame::Argument(1),
            };
            lowering.instruction(instruction, Arc::new(site), false);
        }
        // Only the program's own `apply` can meet its objects.
        lowering.applies_objects = false;
        lowering
    }

    pub fn variable(&mut self) -> Variable {
        self.variables.fresh()
    }

    /// A routine of one instruction, which evaluates its first slot.
    pub fn instruction(
        &mut self,
        instruction: Instruction,
        site: Arc<Site>,
        gives_sequence: bool,
    ) -> RoutineId {
        self.applies_objects |= matches!(instruction, Instruction::Apply);
        let parameters = (0..SLOTS)
            .map(|slot| Parameter {
                strict: slot == 0,
                ..Parameter::new(self.variable())
            })
            .collect();
        self.add(Function {
            origin: None,
            parameters,
            body: Body::Instruction {
                instruction,
                site,
                gives_sequence,
            },
            ..Function::default()
        })
    }

    /// Notes that `routine` runs the stream primitive `term`, and has the meaning of `twin` if there is one.
    pub fn describe(&mut self, routine: RoutineId, term: &Term, twin: Option<RoutineId>) {
        let function = &mut self.functions[routine.0 as usize];
        (function.stages, function.twin) = (vec![term.clone()], twin);
    }

    /// Notes that `routine` [is quick](Function::is_quick).
    pub fn mark_quick(&mut self, routine: RoutineId) {
        self.functions[routine.0 as usize].is_quick = true;
    }

    /// Notes which form of `concat` `routine` is.
    pub fn mark_joining(&mut self, routine: RoutineId, joining: Joining) {
        self.functions[routine.0 as usize].joining = Some(joining);
    }

    /// The routine that tells whether its argument is defined, and so must get that unevaluated.
    pub fn outcome(&mut self, site: Arc<Site>) -> RoutineId {
        let routine = self.instruction(
            Instruction::Lazy {
                step: outcome,
                meter: None,
            },
            site,
            true,
        );
        self.functions[routine.0 as usize].parameters[0].strict = false;
        routine
    }

    fn add(&mut self, function: Function) -> RoutineId {
        self.functions.push(function);
        RoutineId(self.functions.len() as u32 - 1)
    }

    pub fn entry(&mut self, entry: &Entry) -> RoutineId {
        let skeleton = match entry.form {
            EntryForm::Plain => Skeleton::Leaf,
            EntryForm::Spread(length) => Skeleton::Tuple(vec![Skeleton::Leaf; length]),
        };
        let mut parameters = Vec::new();
        let argument = self.parameters_of(&skeleton, &mut parameters);
        let body = Scope::new(self, None).block(|scope| {
            let argument = if scope.is_strict() {
                scope.forced(&argument)
            } else {
                argument
            };
            scope.apply(&entry.function, argument).whole()
        });
        self.add(Function {
            parameters,
            body: Body::Expression(body),
            ..Function::default()
        })
    }

    fn parameters_of(&mut self, skeleton: &Skeleton, parameters: &mut Vec<Parameter>) -> Shape {
        skeleton.assemble(&mut || {
            let variable = self.variable();
            parameters.push(Parameter::new(variable));
            variable
        })
    }

    /// A call of the routine of `callee` that suits `state`, from within the definition `origin`.
    pub fn call(
        &mut self,
        callee: &Callee,
        state: &[Option<Shape>],
        origin: Option<&Origin>,
    ) -> Expression {
        let (key, origin) = match callee {
            Callee::Definition(index, node) => {
                let Definition { name, span, .. } = &self.definitions[*index];
                (
                    CalleeKey::Definition(*index),
                    Some(Origin {
                        name: name.clone(),
                        span: *span,
                        recursion: Some(self.recursion.group(*index)),
                        node: node.or(origin.and_then(|origin| origin.node)),
                    }),
                )
            }
            Callee::While(term, after) => (
                CalleeKey::Terms(after.iter().chain([term]).map(Term::identity).collect()),
                origin.cloned(),
            ),
            Callee::Insert(term) | Callee::Tally(term, _) => {
                (CalleeKey::Terms(vec![term.identity()]), origin.cloned())
            }
            Callee::Operand(term) => (CalleeKey::Operand(term.identity()), origin.cloned()),
            Callee::Pipeline(pipeline) => (CalleeKey::Pipeline(pipeline.key()), origin.cloned()),
            Callee::Process(process, term) => (
                CalleeKey::Process(*process, term.identity()),
                origin.cloned(),
            ),
        };
        let is_strict = match callee {
            Callee::Definition(index, _) => self.options.strict || self.definitions[*index].strict,
            _ => self.is_strict,
        };
        let (_, variants) = self
            .variants
            .entry((key, is_strict, origin.as_ref().and_then(|it| it.node)))
            .or_insert_with(|| (callee.clone(), HashMap::new()));
        let mut arguments = Vec::new();
        let mut skeletons: Skeletons = state
            .iter()
            .map(|part| Some(part.as_ref()?.dismantle(&mut arguments)))
            .collect();
        if variants.len() >= MOST_VARIANTS && !variants.contains_key(&skeletons) {
            skeletons = state
                .iter()
                .map(|part| part.as_ref().map(|_| Skeleton::Leaf))
                .collect();
            arguments = state.iter().flatten().map(Shape::whole).collect();
        }
        let next = RoutineId(self.functions.len() as u32);
        let routine = *variants.entry(skeletons.clone()).or_insert(next);
        if routine == next {
            let stages = match callee {
                Callee::Definition(index, _) => {
                    let Definition { name, span, .. } = &self.definitions[*index];
                    vec![Term::new(Form::Call(*index, name.clone()), *span)]
                }
                Callee::Pipeline(pipeline) => pipeline.terms.clone(),
                Callee::Process(Process::Merge, term) => vec![term.clone()],
                Callee::Process(..)
                | Callee::While(..)
                | Callee::Insert(_)
                | Callee::Tally(..)
                | Callee::Operand(_) => Vec::new(),
            };
            let is_recurrence = stages
                .iter()
                .any(|stage| matches!(stage.form(), Form::Iterate(_) | Form::Scan(_)));
            self.add(Function {
                origin,
                stages,
                is_recurrence,
                ..Function::default()
            });
            self.requests.push_back(Request {
                routine,
                callee: callee.clone(),
                skeletons,
                is_strict,
            });
        }
        Expression::Call(routine, arguments)
    }

    /// `function` as an object, under a number that no definition has.
    pub fn object(&mut self, function: &Term, origin: Option<&Origin>) -> Shape {
        let number = self.definitions.len() + self.objects.len();
        let callee = Callee::Operand(function.clone());
        if let Expression::Call(routine, _) = self.call(&callee, &[Some(Shape::integer(0))], origin)
        {
            self.objects.insert(number, routine);
        }
        Shape::Constant(Value::function(number, "…"))
    }

    /// The same for a [fallback](Function::is_fallback).
    pub fn fallback(&mut self, function: &Term, origin: Option<&Origin>) -> Shape {
        let waiting = self.requests.len();
        let object = self.object(function, origin);
        self.fallbacks.extend(self.requests.drain(waiting..));
        object
    }

    /// Lowers all that has been called. Gives the functions, the routines that `apply` may need, and more variables.
    pub fn finish(
        mut self,
        entries: &[Entry],
    ) -> (Vec<Function>, HashMap<usize, RoutineId>, Variables) {
        self.serve_requests();
        let first = self.functions.len();
        for request in std::mem::take(&mut self.fallbacks) {
            self.functions[request.routine.0 as usize].is_fallback = true;
            self.requests.push_back(request);
        }
        self.serve_requests();
        for function in &mut self.functions[first..] {
            function.is_fallback = true;
        }

        if self.applies_objects {
            let bodies = self.definitions.iter().map(|definition| &definition.body);
            for definition in bodies
                .chain(entries.iter().map(|entry| &entry.function))
                .flat_map(Term::descendants)
                .filter_map(Term::constant)
                .flat_map(Value::functions)
            {
                if let Expression::Call(routine, _) = self.call(
                    &Callee::Definition(definition, None),
                    &[Some(Shape::integer(0))],
                    None,
                ) {
                    self.objects.insert(definition, routine);
                }
            }
            self.serve_requests();
        }
        (self.functions, self.objects, self.variables)
    }

    fn serve_requests(&mut self) {
        while let Some(Request {
            routine,
            callee,
            skeletons,
            is_strict,
        }) = self.requests.pop_front()
        {
            self.is_strict = is_strict;
            let mut parameters = Vec::new();
            let state: State = skeletons
                .iter()
                .map(|part| Some(self.parameters_of(part.as_ref()?, &mut parameters)))
                .collect();
            if let Callee::Pipeline(pipeline) = &callee {
                pipeline.note_requirements(&state, &mut parameters, self.definitions);
            } else if let (Callee::Tally(..), [stream]) = (&callee, &mut parameters[..]) {
                stream.requirement = Some(Requirement::RESULT);
            }
            let origin = self.functions[routine.0 as usize].origin.clone();
            let body = Scope::new(self, origin).block(|scope| scope.body_of(&callee, state));
            let function = &mut self.functions[routine.0 as usize];
            (function.parameters, function.body) = (parameters, Body::Expression(body));
        }
    }
}
