//! Which types a team's Yield can be taken as. It meets its function call only at run time.

use super::Tables;
use rustc_hash::FxHashSet;
use telos_bytecode::ShapeId;
use telos_typeck::types::Type;

#[derive(Default)]
pub struct Yields {
    /// The types that teams yield.
    given: Vec<Type>,
    /// Those of the calls that teams may be attached to.
    wanted: Vec<Type>,
    conversions: FxHashSet<(ShapeId, ShapeId)>,
}

impl Yields {
    pub fn into_conversions(self) -> FxHashSet<(ShapeId, ShapeId)> {
        self.conversions
    }
}

impl Tables<'_> {
    /// The shape of a value that a team yields.
    pub fn yielded_shape(&mut self, value: Type) -> ShapeId {
        let given = self.types.canonical(value);
        if !self.yields.given.contains(&given) {
            self.yields.given.push(given);
            self.yields.wanted.clone().into_iter().for_each(|wanted| self.pair(given, wanted));
        }
        self.shapes.of(given)
    }

    /// The shape of a call's result, as the machine knows it for a Yield.
    pub fn yield_target_shape(&mut self, result: Type) -> ShapeId {
        let wanted = self.types.canonical(result);
        if !self.yields.wanted.contains(&wanted) {
            self.yields.wanted.push(wanted);
            self.yields.given.clone().into_iter().for_each(|given| self.pair(given, wanted));
        }
        self.shapes.of(wanted)
    }

    fn pair(&mut self, given: Type, wanted: Type) {
        if self.types.yields_as(given, wanted) {
            self.yields.conversions.insert((self.shapes.of(given), self.shapes.of(wanted)));
        }
    }
}
