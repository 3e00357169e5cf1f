//! The standard routines for files.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::expressions::operands;
use crate::lower::tables::ShapeKey;
use crate::lower::values::{Place, copies, operators, sets, strings};
use telos_bytecode::abi::NO_WIDTH;
use telos_bytecode::{Reg, Service};
use telos_grammar::{Dialect, Span};
use telos_typeck::Standard;
use telos_typeck::tree::{Expr, ExprKind};
use telos_typeck::types::Type;

pub(super) fn call(
    cx: &mut BodyCx,
    routine: Standard,
    file: &Expr,
    items: &[Expr],
    span: Span,
) -> Reg {
    let place = cx.place(file, Intent::HOLD);
    let (variable, ty) = (cx.address_of(&place), place.ty);
    let element = cx.types.file_element(ty).expect("it is a file");
    for item in items {
        cx.scoped(|cx| match routine {
            Standard::Write | Standard::Writeln if ty == Type::TEXT => {
                write_item(cx, variable, item)
            }
            Standard::Read | Standard::Readln if ty == Type::TEXT => read_item(cx, variable, item),
            Standard::Write => write_element(cx, variable, element, item),
            Standard::Read => read_element(cx, variable, element, item),
            _ => {
                let (name, shape) = (cx.scalar(item), cx.keyed_shape_constant(ShapeKey::File(ty)));
                cx.code.at(span);
                cx.code.serve(Service::NameFile, &[variable, shape, name]);
            }
        });
    }
    cx.code.at(span);
    let service = match routine {
        Standard::Reset => Service::Reset,
        Standard::Rewrite => Service::Rewrite,
        Standard::Eof => Service::Eof,
        Standard::Eoln => Service::Eoln,
        Standard::Readln => Service::ReadLine,
        Standard::Writeln => Service::WriteLine,
        Standard::Page => Service::Page,
        Standard::Get => Service::Get,
        Standard::Put => Service::Put,
        Standard::Close => Service::Close,
        _ => return variable,
    };
    if matches!(routine, Standard::Reset | Standard::Rewrite) {
        let shape = cx.keyed_shape_constant(ShapeKey::File(ty));
        return cx.code.serve(service, &[variable, shape]);
    }
    cx.code.serve(service, &[variable])
}

/// What Write would make of an item, as a String.
pub fn written_text(cx: &mut BodyCx, item: &Expr) -> Reg {
    let scratch = cx.code.constant(0);
    write_item(cx, scratch, item);
    cx.code.serve(Service::TakeWritten, &[])
}

fn write_element(cx: &mut BodyCx, file: Reg, element: Type, item: &Expr) {
    let value = operands::operand(cx, item, false);
    cx.code.at(item.span);
    let buffer = Place::at(element, cx.code.serve_address(Service::BufferToWrite, &[file]));
    copies::assign(cx, &buffer, &value);
    cx.code.serve(Service::Put, &[file]);
}

fn read_element(cx: &mut BodyCx, file: Reg, element: Type, item: &Expr) {
    let target = cx.place(item, Intent::HOLD_TO_WRITE);
    cx.code.at(item.span);
    let buffer = Place::at(element, cx.code.serve_address(Service::RequireElement, &[file]));
    if cx.types.set_base(element).is_some() {
        let set = sets::load(cx, &buffer);
        let set = sets::require_members(cx, set, target.ty);
        sets::store(cx, &target, set);
    } else if cx.layouts.is_structured(target.ty) {
        copies::assign(cx, &target, &buffer);
    } else {
        let value = operators::convert_scalar(cx, &buffer, target.ty);
        cx.store(&target, value);
    }
    cx.code.serve(Service::Get, &[file]);
}

fn read_item(cx: &mut BodyCx, file: Reg, item: &Expr) {
    let target = cx.place(item, Intent::WRITE);
    let service = match cx.types.host(target.ty) {
        Type::INTEGER => Service::ReadInteger,
        Type::REAL => Service::ReadReal,
        Type::CHAR => Service::ReadChar,
        _ => Service::ReadString,
    };
    cx.code.at(item.span);
    let class = cx.layouts.class(target.ty);
    let value = cx.code.serve_as(class, service, &[file]);
    if target.ty != Type::CHAR {
        cx.require_in(value, target.ty);
    }
    cx.store(&target, value);
}

fn write_item(cx: &mut BodyCx, file: Reg, item: &Expr) {
    let (value, width, digits) = match &item.kind {
        ExprKind::Formatted(value, width, digits) => (&**value, Some(&**width), digits.as_deref()),
        _ => (item, None, None),
    };
    let value = operands::operand(cx, value, width.is_some_and(|width| !cx.demons.is_quiet(width)));
    let host = cx.types.host(value.ty);
    let usual = match (cx.tree.dialect, host) {
        (Dialect::Pascal, Type::INTEGER) => 11,
        (Dialect::Pascal, Type::BOOLEAN) => 5,
        (Dialect::Pascal, Type::REAL) => 22,
        _ => NO_WIDTH,
    };
    let width = format_number(cx, width, usual, "width");
    let (service, mut arguments) = match host {
        _ if cx.layouts.is_structured(host) => {
            (Service::WriteBytes, <[Reg; 2]>::from(strings::characters(cx, &value)).to_vec())
        }
        Type::INTEGER => (Service::WriteInteger, vec![cx.load(&value)]),
        Type::CHAR => (Service::WriteChar, vec![cx.load(&value)]),
        Type::STRING => (Service::WriteString, vec![cx.load(&value)]),
        Type::REAL => (Service::WriteReal, vec![cx.load(&value)]),
        _ => (Service::WriteName, vec![cx.load(&value), cx.shape_constant(host)]),
    };
    arguments.insert(0, file);
    arguments.push(width);
    if host == Type::REAL {
        arguments.push(format_number(cx, digits, NO_WIDTH, "number of fraction digits"));
    }
    cx.code.at(item.span);
    cx.code.serve(service, &arguments);
}

/// ISO wants a width of at least 1. TELOS also takes 0, for no padding.
fn format_number(cx: &mut BodyCx, written: Option<&Expr>, usual: i64, name: &str) -> Reg {
    let Some(written) = written else { return cx.code.constant(usual) };
    let value = cx.scalar(written);
    cx.code.at(written.span);
    let least = i64::from(cx.tree.dialect == Dialect::Pascal);
    let text = format!("the {name} {{0}} is below {{1}}");
    cx.check(value, (least, i64::MAX), text, Type::INTEGER);
    value
}
