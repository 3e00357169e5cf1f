//! Routines that the host supplies to a program.
//!
//! [`Compiler::routine`](crate::Compiler::routine) takes a closure of up to six arguments:
//!
//! | Rust           | TELOS                                                      |
//! |----------------|------------------------------------------------------------|
//! | `i64`          | Integer, or a subrange of it                               |
//! | `f64`          | Real                                                       |
//! | `bool`         | Boolean                                                    |
//! | `String`       | String, Char, a packed array of Char, or an enumeration    |
//! | `Vec<T>`       | an array                                                   |
//! | `Option<T>`    | a pointer, whose object is copied                          |
//! | [`Value`]      | any of those, a set or a record                            |
//! | `()`           | as the result, that of a procedure                         |
//! | `Result<T, E>` | as the result, `T`; the error is a RunError with its text  |
//!
//! [`Compiler::generic_routine`](crate::Compiler::generic_routine) gives a closure the whole
//! [`Call`]: Var parameters, types, callbacks, and resources that the collector looks after.

use std::sync::Arc;
use telos_machine::host::Body;
pub use telos_machine::host::{
    Budget, Call, Fault, Heading, Kind, Mismatch, Mode, Routine, Stopping, Type, Value,
};

/// A Rust type that stands for some types of the program. Implement it for types of your own.
pub trait Convert: Sized {
    /// Whether a parameter or a result may be declared with this type.
    fn fits(ty: Type) -> bool;

    fn from_value(value: Value) -> Option<Self>;

    fn into_value(self) -> Value;
}

macro_rules! conversions {
    ($($ty:ty: $kinds:pat, $pattern:pat => $from:expr, $into:expr;)*) => {$(
        impl Convert for $ty {
            fn fits(ty: Type) -> bool {
                matches!(ty.kind(), $kinds)
            }

            fn from_value(value: Value) -> Option<$ty> {
                if let $pattern = value { $from } else { None }
            }

            fn into_value(self) -> Value {
                $into(self)
            }
        }
    )*};
}

conversions! {
    i64: Kind::Integer { .. }, Value::Integer(number) => Some(number), Value::Integer;
    f64: Kind::Real, Value::Real(number) => Some(number), Value::Real;
    bool: Kind::Boolean, Value::Boolean(truth) => Some(truth), Value::Boolean;
    String: Kind::String | Kind::Char | Kind::Characters(_) | Kind::Enumeration(_),
        Value::Text(bytes) => String::from_utf8(bytes).ok(), Value::text;
}

impl Convert for Value {
    fn fits(ty: Type) -> bool {
        !matches!(ty.kind(), Kind::Opaque | Kind::Callback(_))
    }

    fn from_value(value: Value) -> Option<Value> {
        Some(value)
    }

    fn into_value(self) -> Value {
        self
    }
}

impl<T: Convert> Convert for Vec<T> {
    fn fits(ty: Type) -> bool {
        matches!(ty.kind(), Kind::Array { element, .. } if T::fits(element))
    }

    fn from_value(value: Value) -> Option<Vec<T>> {
        let Value::List(items) = value else { return None };
        items.into_iter().map(T::from_value).collect()
    }

    fn into_value(self) -> Value {
        Value::List(self.into_iter().map(T::into_value).collect())
    }
}

impl<T: Convert> Convert for Option<T> {
    fn fits(ty: Type) -> bool {
        matches!(ty.kind(), Kind::Pointer(targets) if matches!(targets[..], [only] if T::fits(only)))
    }

    fn from_value(value: Value) -> Option<Option<T>> {
        if value == Value::Nil { Some(None) } else { T::from_value(value).map(Some) }
    }

    fn into_value(self) -> Value {
        self.map_or(Value::Nil, T::into_value)
    }
}

/// What a closure may return.
pub trait Answer {
    /// `None` stands for a procedure.
    fn fits(result: Option<Type>) -> bool;

    fn into_result(self) -> Result<Value, Fault>;
}

impl Answer for () {
    fn fits(result: Option<Type>) -> bool {
        result.is_none()
    }

    fn into_result(self) -> Result<Value, Fault> {
        Ok(Value::Nil)
    }
}

impl<T: Convert> Answer for T {
    fn fits(result: Option<Type>) -> bool {
        result.is_some_and(T::fits)
    }

    fn into_result(self) -> Result<Value, Fault> {
        Ok(self.into_value())
    }
}

impl<T: Answer, E: Into<Fault>> Answer for Result<T, E> {
    fn fits(result: Option<Type>) -> bool {
        T::fits(result)
    }

    fn into_result(self) -> Result<Value, Fault> {
        self.map_err(E::into)?.into_result()
    }
}

/// A body, with the headings that it serves.
#[derive(Clone)]
pub struct HostRoutine {
    body: Body,
    fits: fn(Heading) -> bool,
    /// Its Rust types, for a message.
    types: &'static str,
}

impl HostRoutine {
    pub(crate) fn generic(
        body: impl Fn(&mut Call) -> Result<Value, Fault> + Send + Sync + 'static,
    ) -> HostRoutine {
        HostRoutine { body: Arc::new(body), fits: |_| true, types: "" }
    }

    /// The body, if the heading fits it, and otherwise its type in Rust.
    pub(crate) fn body_for(self, heading: Heading) -> Result<Body, &'static str> {
        if (self.fits)(heading) { Ok(self.body) } else { Err(self.types) }
    }
}

/// A closure whose arguments and result can be converted. `Types` only tells the arities apart.
pub trait IntoRoutine<Types> {
    fn into_routine(self) -> HostRoutine;
}

/// An argument as a Rust value.
pub fn argument<T: Convert>(call: &Call, parameter: usize) -> Result<T, Fault> {
    let refuse = || match call.get(parameter) {
        Ok(Value::Text(text)) if str::from_utf8(&text).is_err() => {
            format!("argument {} is not UTF-8", parameter + 1)
        }
        _ => format!("argument {} does not suit the host's routine", parameter + 1),
    };
    Ok(T::from_value(call.get(parameter)?).ok_or_else(refuse)?)
}

macro_rules! closures {
    ($(($($argument:ident $at:literal),*))*) => {$(
        impl<F, R: Answer, $($argument: Convert),*> IntoRoutine<fn($($argument),*) -> R> for F
        where
            F: Fn($($argument),*) -> R + Send + Sync + 'static,
        {
            fn into_routine(self) -> HostRoutine {
                let fits = |heading: Heading| {
                    let wanted: &[fn(Type) -> bool] = &[$($argument::fits),*];
                    heading.parameters().len() == wanted.len()
                        && heading.parameters().zip(wanted).all(|((mode, ty), fits)| mode != Mode::Var && fits(ty))
                        && R::fits(heading.result())
                };
                let body = Arc::new(move |_call: &mut Call| self($(argument(_call, $at)?),*).into_result());
                HostRoutine { body, fits, types: std::any::type_name::<fn($($argument),*) -> R>() }
            }
        }
    )*};
}

closures! {
    () (A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, G 5)
}
