//! The reference's values: cells that are evaluated at most once, and freed all together.

use super::Evaluator;
use super::atoms::Atom;

/// How many cells may wait for one another.
const MOST_DEPTH: usize = 30_000;

/// Why a value has no head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    /// A function was applied outside its domain.
    Undefined,
    /// The value needs itself.
    Deadlock,
    /// It takes for ever, or more than the reference will spend.
    Endless,
}

/// A value, evaluated or not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell(usize);

/// The outermost part of an evaluated value.
#[derive(Clone)]
pub enum Head {
    Atom(Atom),
    /// A definition, by its index.
    Function(usize),
    Empty,
    /// The first element of a sequence, and the rest.
    Cons(Cell, Cell),
}

type Work<'a> = Box<dyn FnOnce(&mut Evaluator<'a>) -> Result<Head, Halt> + 'a>;

enum State<'a> {
    Delayed(Work<'a>),
    Running,
    Done(Result<Head, Halt>),
}

/// Every cell of one evaluation.
pub struct Heap<'a> {
    cells: Vec<State<'a>>,
    /// How many cells there may be.
    fuel: usize,
    depth: usize,
}

impl<'a> Heap<'a> {
    /// A heap that gives up once it has `fuel` cells.
    pub fn new(fuel: usize) -> Self {
        Heap {
            cells: Vec::new(),
            fuel,
            depth: 0,
        }
    }

    fn add(&mut self, state: State<'a>) -> Cell {
        self.cells.push(state);
        Cell(self.cells.len() - 1)
    }
}

impl<'a> Evaluator<'a> {
    /// A cell that is evaluated already.
    pub fn ready(&mut self, head: Head) -> Cell {
        self.heap.add(State::Done(Ok(head)))
    }

    /// A cell that does `work` when it is first needed.
    pub fn delay(&mut self, work: impl FnOnce(&mut Self) -> Result<Head, Halt> + 'a) -> Cell {
        self.heap.add(State::Delayed(Box::new(work)))
    }

    /// The sequence of these elements.
    pub fn list(&mut self, elements: &[Cell]) -> Cell {
        let mut list = self.ready(Head::Empty);
        for element in elements.iter().rev() {
            list = self.ready(Head::Cons(*element, list));
        }
        list
    }

    /// Evaluates a cell as far as its head.
    pub fn force(&mut self, Cell(index): Cell) -> Result<Head, Halt> {
        if self.heap.cells.len() > self.heap.fuel || self.heap.depth > MOST_DEPTH {
            return Err(Halt::Endless);
        }
        let result = match std::mem::replace(&mut self.heap.cells[index], State::Running) {
            State::Running => return Err(Halt::Deadlock),
            State::Done(result) => result,
            State::Delayed(work) => {
                self.heap.depth += 1;
                let result = work(self);
                self.heap.depth -= 1;
                result
            }
        };
        self.heap.cells[index] = State::Done(result.clone());
        result
    }

    /// The value of a cell that must be an atom.
    pub fn atom(&mut self, cell: Cell) -> Result<Atom, Halt> {
        match self.force(cell)? {
            Head::Atom(atom) => Ok(atom),
            _ => Err(Halt::Undefined),
        }
    }

    /// The head of a cell that must be a sequence.
    pub fn sequence(&mut self, cell: Cell) -> Result<Head, Halt> {
        match self.force(cell)? {
            Head::Atom(_) | Head::Function(_) => Err(Halt::Undefined),
            head => Ok(head),
        }
    }

    /// The first element and the rest of a sequence, unless it is empty.
    pub fn next(&mut self, cell: Cell) -> Result<Option<(Cell, Cell)>, Halt> {
        match self.sequence(cell)? {
            Head::Cons(first, rest) => Ok(Some((first, rest))),
            _ => Ok(None),
        }
    }

    /// All the elements of a sequence, not evaluated.
    pub fn elements(&mut self, mut sequence: Cell) -> Result<Vec<Cell>, Halt> {
        let mut elements = Vec::new();
        while let Some((element, rest)) = self.next(sequence)? {
            // A loop can tie a sequence into a ring, which is endless without making a cell.
            if elements.len() > self.heap.fuel {
                return Err(Halt::Endless);
            }
            elements.push(element);
            sequence = rest;
        }
        Ok(elements)
    }
}

/// Two results that are both needed. The engine may ask for either first, so an endless one wins.
pub fn both<T>(left: Result<T, Halt>, right: Result<T, Halt>) -> Result<(T, T), Halt> {
    if matches!(right, Err(Halt::Endless)) {
        return Err(Halt::Endless);
    }
    Ok((left?, right?))
}
