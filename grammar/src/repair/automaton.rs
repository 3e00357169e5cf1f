//! The parser's tables run without building a tree, on stacks that cost nothing to keep.

use crate::parser::tables;
use crate::token::Token;
use lalrpop_util::state_machine::{ParserAction, ParserDefinition, SimulatedReduce};

/// A stack is its top cell. Stacks share the cells below their tops.
#[derive(Clone, Copy)]
pub struct Stack(usize);

#[derive(Clone, Copy)]
struct Cell {
    state: i16,
    below: Stack,
    /// The position of the first token that this cell stands for.
    first: usize,
}

pub struct Automaton {
    cells: Vec<Cell>,
}

impl Automaton {
    pub const START: Stack = Stack(0);

    pub fn new() -> Automaton {
        let state = tables().start_state();
        Automaton { cells: vec![Cell { state, below: Self::START, first: 0 }] }
    }

    /// The stack after the token at `position`, if that may come next.
    pub fn shift(&mut self, stack: Stack, token: &Token, position: usize) -> Option<Stack> {
        let tables = tables();
        let index = tables.token_to_index(&token)?;
        self.advance(stack, position, |state| tables.action(state, index))
    }

    pub fn may_end(&mut self, stack: Stack) -> bool {
        self.advance(stack, 0, |state| tables().eof_action(state)).is_some()
    }

    fn advance(
        &mut self,
        mut stack: Stack,
        position: usize,
        action: impl Fn(i16) -> i16,
    ) -> Option<Stack> {
        let tables = tables();
        loop {
            let action = action(self.cells[stack.0].state);
            let reduction = match split(&tables, action) {
                (Some(state), _) => return Some(self.push(state, stack, position)),
                (_, reduction) => reduction?,
            };
            let SimulatedReduce::Reduce { states_to_pop, nonterminal_produced } =
                tables.simulate_reduce(reduction)
            else {
                return Some(stack);
            };
            let mut first = position;
            for _ in 0..states_to_pop {
                Cell { below: stack, first, .. } = self.cells[stack.0];
            }
            let state = tables.goto(self.cells[stack.0].state, nonterminal_produced);
            stack = self.push(state, stack, first);
        }
    }

    fn push(&mut self, state: i16, below: Stack, first: usize) -> Stack {
        self.cells.push(Cell { state, below, first });
        Stack(self.cells.len() - 1)
    }

    /// Runs a trial, and forgets the stacks that it made.
    pub fn trying<T>(&mut self, trial: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.cells.len();
        let result = trial(self);
        self.cells.truncate(kept);
        result
    }

    /// The positions of the single tokens in constructs that are still open, innermost first.
    pub fn open_tokens(&self, stack: Stack) -> impl Iterator<Item = usize> {
        let cells = std::iter::successors(Some(stack), |stack| Some(self.cells[stack.0].below));
        let firsts = cells.take_while(|stack| stack.0 != 0).map(|stack| self.cells[stack.0].first);
        let pairs = firsts.clone().zip(firsts.skip(1));
        pairs.filter(|(above, first)| first + 1 == *above).map(|(_, first)| first)
    }
}

/// An action as the state to shift to, or else the production to reduce by.
fn split<D>(_: &D, action: i16) -> (Option<i16>, Option<i16>)
where
    D: ParserDefinition<StateIndex = i16, Action = i16, ReduceIndex = i16>,
{
    (ParserAction::<D>::as_shift(action), ParserAction::<D>::as_reduce(action))
}
