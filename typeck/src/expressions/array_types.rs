//! Array types, which arguments and New need as well as declarations.

use crate::diagnostics::{Checked, plural};
use crate::names::resolver::Resolver;
use crate::types::{Array, Kind, Type};
use telos_grammar::{Code, Ident, Span};

/// An array of several dimensions is an array of arrays that knows how many go together.
pub fn new_array_type(
    resolver: &mut Resolver,
    indexes: &[Type],
    model: Array,
    name: Option<Ident>,
    span: Span,
) -> Type {
    let (&index, inner) = indexes.split_first().expect("the grammar asks for an index");
    let element = match inner {
        [] => model.element,
        _ => {
            let family =
                model.family.and_then(|family| Some(resolver.types().array(family)?.element));
            new_array_type(resolver, inner, Array { family, ..model }, None, span)
        }
    };
    resolver.new_type(
        name,
        span,
        Kind::Array(Array { index, element, dimensions: indexes.len(), ..model }),
    )
}

/// The range of an ordinal type that is written at `span` for an array's `index`.
pub fn require_within(
    resolver: &Resolver,
    ty: Type,
    index: Type,
    span: Span,
) -> Checked<(i64, i64)> {
    match resolver.types().range(ty) {
        Some(range) if resolver.types().range_within(ty, index) => Ok(range),
        _ => {
            let message =
                format!("{} does not lie within {}", resolver.show(ty), resolver.show(index));
            resolver.fail(Code::OutOfRange, span, message)
        }
    }
}

/// The dimensions of an array type for which `count` ranges were written.
pub fn require_dimensions(
    resolver: &Resolver,
    ty: Type,
    count: usize,
    span: Span,
) -> Checked<Vec<Array>> {
    match resolver.types().array(ty) {
        None => {
            let message = format!("{} is not an array type", resolver.show(ty));
            resolver.fail(Code::BadDimensions, span, message)
        }
        Some(array) if array.dimensions != count => {
            let dimensions = plural(array.dimensions, "dimension");
            let message = format!("{} has {dimensions}, not {count}", resolver.show(ty));
            resolver.fail(Code::BadDimensions, span, message)
        }
        Some(_) => Ok(resolver.types().levels(ty).take(count).collect()),
    }
}
