//! Folds of each chunk of a stream, as one process that counts the elements and builds no chunk.
//!
//! A chunk is read as a head, which has every position that is selected, and then blocks of one length. Both
//! are written out, so that the counter is tested only once for a block. The totals are lazy, as those of `scan` are.

use std::sync::Arc;

use super::expression::Expression;
use super::inspects::is_binary;
use super::lower::{Scope, site};
use super::processes::Process;
use super::routines::{Callee, State};
use super::shape::Shape;
use crate::machine::bytecode::{Blame, Site};
use crate::model::primitives::{Binary, Unary};
use crate::model::term::Term;
use crate::model::term::folds::Fold;
use crate::model::value::Value;

/// How many elements a block has.
const BLOCK: usize = 8;

/// What does not change while a [`ChunkFolds`](crate::model::term::Derived::ChunkFolds) is lowered.
struct Chunking<'a> {
    term: &'a Term,
    /// Each reader's last stage, the fold that it is, and the functions that are mapped before.
    readers: Vec<(&'a Term, Fold<'a>, Vec<&'a Term>)>,
    site: Arc<Site>,
}

/// How far a chunk has been read.
#[derive(Clone)]
struct Progress {
    stream: Shape,
    /// How many blocks are yet to be begun.
    blocks: Shape,
    /// For each reader its total, and a value that is `T` if the earlier totals are defined where they must be.
    totals: Vec<[Option<Shape>; 2]>,
    /// The elements so far, while the head is being read.
    head: Option<Vec<Shape>>,
}

impl Scope<'_, '_> {
    /// The body of a routine of `term`. Its state is the stream, and between two blocks the rest of a [`Progress`].
    pub fn chunk_folds(&mut self, term: &Term, size: usize, state: State) -> Expression {
        let folds = term.children()[0].children()[1].children();
        let readers = folds.into_iter().filter_map(|reader| {
            let (fold, maps) = Fold::after_maps(reader)?;
            Some((&reader.stages()[0], fold, maps))
        });
        let chunk = Term::named("chunk", term.span);
        let chunking = Chunking {
            term,
            readers: readers.collect(),
            site: site(&chunk, chunk.takes(), Blame::Second),
        };
        let stream = state[0].clone().unwrap_or(Shape::Constant(Value::Empty));
        let [_, Some(blocks), totals @ ..] = &state[..] else {
            let positions = chunking.readers.iter().map(|reader| match reader.1 {
                Fold::Element(position) => position,
                _ => 1,
            });
            let blocks = (size - positions.max().unwrap_or(1)) / BLOCK;
            let progress = Progress {
                stream,
                blocks: Shape::integer(blocks as i64),
                totals: vec![[None, None]; chunking.readers.len()],
                head: Some(Vec::new()),
            };
            return self.fold_elements(&chunking, size, &progress, size - blocks * BLOCK);
        };
        let mut progress = Progress {
            stream: stream.clone(),
            blocks: blocks.clone(),
            totals: totals.as_chunks().0.to_vec(),
            head: None,
        };
        let operands = [blocks.whole(), Shape::integer(0).whole()];
        let is_whole = Expression::binary(Binary::LessOrEqual, operands, &chunking.site);
        self.choose(is_whole, &chunking.site, |scope, is_whole| {
            if is_whole {
                let results = scope.fold_results(&chunking, &progress);
                let callee = Callee::Process(Process::ChunkFolds(size), term.clone());
                let rest = scope.call(&callee, &[Some(stream.clone())]);
                return Expression::cons(results.whole(), rest);
            }
            progress.blocks = scope.unary(Unary::Predecessor, blocks, &chunking.site);
            scope.fold_elements(&chunking, size, &progress, BLOCK)
        })
    }

    /// Takes in the `count` elements that are left of the head or of a block, and goes on.
    fn fold_elements(
        &mut self,
        chunking: &Chunking,
        size: usize,
        progress: &Progress,
        count: usize,
    ) -> Expression {
        if count == 0 {
            let mut state = vec![Some(progress.stream.clone()), Some(progress.blocks.clone())];
            state.extend_from_slice(progress.totals.as_flattened());
            let callee = Callee::Process(Process::ChunkFolds(size), chunking.term.clone());
            return self.call(&callee, &state);
        }
        let ended = |scope: &mut Self| match &progress.head {
            Some(head) if head.is_empty() => Expression::Constant(Value::Empty),
            _ => Shape::tuple([scope.fold_results(chunking, progress)]).whole(),
        };
        let next = |scope: &mut Self, element: Shape, stream| {
            let mut progress = Progress {
                stream,
                ..progress.clone()
            };
            if let Some(head) = &mut progress.head {
                head.push(element.clone());
            }
            let position = progress.head.as_ref().map(Vec::len);
            for ((stage, fold, maps), total) in chunking.readers.iter().zip(&mut progress.totals) {
                if !matches!(fold, Fold::Element(own) if Some(*own) != position) {
                    let element = scope.mapped(maps, &element);
                    scope.fold_step(stage, *fold, total, element);
                }
            }
            scope.fold_elements(chunking, size, &progress, count - 1)
        };
        self.read(&progress.stream, &chunking.site, ended, next)
    }

    fn mapped(&mut self, maps: &[&Term], element: &Shape) -> Shape {
        let maps = maps.iter().rev();
        maps.fold(element.clone(), |element, map| self.apply(map, element))
    }

    /// Takes `element` into the total of the `fold` that `stage` is.
    fn fold_step(
        &mut self,
        stage: &Term,
        fold: Fold,
        [total, is_defined]: &mut [Option<Shape>; 2],
        element: Shape,
    ) {
        let site = site(stage, stage.takes(), Blame::Argument(2));
        let number = total.clone().unwrap_or(Shape::integer(0));
        let (function, first) = match fold {
            Fold::Length => return *total = Some(self.unary(Unary::Successor, &number, &site)),
            Fold::Sum => {
                let operands = [number.whole(), element.whole()];
                let sum = Expression::binary(Binary::AddPresent, operands, &site);
                return *total = Some(self.bind(sum));
            }
            Fold::Element(_) | Fold::Last => return *total = Some(element),
            Fold::Left(function, first) => (function, first),
        };
        let Some(before) = total.take().or(first.cloned().map(Shape::Constant)) else {
            return *total = Some(element);
        };
        let after = total.insert(self.apply(function, Shape::tuple([before, element])));
        // `foldl` evaluates each total, and each part of a construction, even if the next has no use for it.
        let mut pending = Vec::from_iter((!is_binary(function)).then_some(&*after));
        while let Some(part) = pending.pop() {
            match part {
                Shape::Tuple(parts) => pending.extend(parts.iter().rev()),
                Shape::Record(..) => {}
                Shape::Variable(_) | Shape::Constant(_) => {
                    let earlier = is_defined.take();
                    let earlier = earlier.unwrap_or(Shape::Constant(Value::Truth(true)));
                    let is_ready = Expression::unary(Unary::Ready, part.whole(), &site);
                    let both = Expression::binary(Binary::And, [earlier.whole(), is_ready], &site);
                    *is_defined = Some(self.bind(both));
                }
            }
        }
    }

    /// The tuple of the readers' results, for a chunk that ends here.
    fn fold_results(&mut self, chunking: &Chunking, progress: &Progress) -> Shape {
        let readers = chunking.readers.iter().zip(&progress.totals);
        Shape::tuple(readers.map(|((stage, _, maps), total)| match total {
            [Some(total), None] => total.clone(),
            [Some(total), Some(is_defined)] => {
                let never = Expression::default();
                let checked =
                    Expression::choice(is_defined.whole(), total.whole(), never, &chunking.site);
                self.bind(checked)
            }
            // The chunk is too short for this selector, which gets to say so.
            [None, _] => {
                let head = progress.head.iter().flatten();
                let chunk = Shape::tuple(head.map(|element| self.mapped(maps, element)));
                self.apply(stage, chunk)
            }
        }))
    }
}
