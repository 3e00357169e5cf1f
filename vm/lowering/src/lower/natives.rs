//! Routines whose body is `Native` or `External`: each hands its arguments to the host.

use super::shapes::ShapeKey;
use super::*;
use telos_bytecode::{Heading, Signature};

pub fn is_loader(routine: &tree::Routine, loaders: &[&str]) -> bool {
    matches!(routine.role, tree::Role::Native(None))
        && loaders.iter().any(|own| own.eq_ignore_ascii_case(&routine.name))
}

impl Lowerer<'_> {
    /// The host gets a block with a reference to each argument, and room for the result.
    pub fn native(
        &mut self,
        routine: &tree::Routine,
        parameters: &[Parameter],
        external: Option<tree::External>,
    ) -> Reg {
        let words: Vec<Vec<Reg>> = parameters.iter().map(|own| self.parameter_words(own)).collect();
        let ty = self.ty(routine.signature.result);
        let result_address =
            (self.repr(ty) == Repr::Memory).then(|| self.parameter(Class::Address));
        let mut references = Vec::new();
        for (parameter, words) in parameters.iter().zip(words) {
            if self.by_reference(parameter) || self.repr(parameter.ty) == Repr::Memory {
                references.extend(words);
            } else {
                references.push(self.address_of(&Place::value(parameter.ty, words[0])));
            }
        }
        let block = self.reserve(8 * references.len());
        self.store_words(block, &references);
        let result = result_address.map_or_else(|| self.reserve(8), |address| At::new(address, 0));

        self.referents.wanted |=
            !parameters.is_empty() || self.repr(ty) != Repr::Real && !self.types.is_ordinal(ty);
        if is_loader(routine, self.loaders) {
            self.provide_for_loading();
        }
        let signature = self.host_signature(parameters, ty);
        self.out.natives.push(Heading {
            name: routine.name.clone(),
            span: routine.span,
            signature,
            external: external.map(|tree::External { library, symbol, span }| {
                telos_bytecode::External { library, symbol, span }
            }),
        });
        let arguments =
            [self.constant(self.out.natives.len() - 1), self.address(block), self.address(result)];
        self.serve(Service::Native, &arguments);
        match (ty, result_address) {
            (Type::NOTHING, _) | (_, Some(_)) => self.constant(0),
            _ => self.load(&Place::at(ty, result)),
        }
    }

    pub fn host_signature(&mut self, parameters: &[Parameter], result: Type) -> Signature {
        let parameter = |own: &Parameter| {
            let key = match *self.types.kind(own.ty) {
                Kind::Open(array) => ShapeKey::Flexible(array),
                _ => ShapeKey::Value(own.ty),
            };
            (own.mode, self.shape_for(key))
        };
        let parameters = parameters.iter().map(parameter).collect();
        Signature { parameters, result: (result != Type::NOTHING).then(|| self.shape(result)) }
    }
}
