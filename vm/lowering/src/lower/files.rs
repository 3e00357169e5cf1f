//! The standard routines for files.

use super::shapes::ShapeKey;
use super::*;
use telos_bytecode::abi::NO_WIDTH;

impl Lowerer<'_> {
    pub fn file_routine(
        &mut self,
        routine: Standard,
        file: &Expr,
        items: &[Expr],
        span: Span,
    ) -> Reg {
        let place = self.place(file, Intent::HOLD);
        let (variable, ty) = (self.address_of(&place), place.ty);
        let element = self.types.file_element(ty).expect("it is a file");
        for item in items {
            self.scoped(|this| match routine {
                Standard::Write | Standard::Writeln if ty == Type::TEXT => {
                    this.write_item(variable, item)
                }
                Standard::Read | Standard::Readln if ty == Type::TEXT => {
                    this.read_item(variable, item)
                }
                Standard::Write => this.write_element(variable, element, item),
                Standard::Read => this.read_element(variable, element, item),
                _ => {
                    let (name, shape) = (this.scalar(item), this.file_shape(ty));
                    this.at(span);
                    this.serve(Service::NameFile, &[variable, shape, name]);
                }
            });
        }
        self.at(span);
        let service = match routine {
            Standard::Reset | Standard::Rewrite => {
                let shape = self.file_shape(ty);
                return self.serve(
                    if routine == Standard::Reset { Service::Reset } else { Service::Rewrite },
                    &[variable, shape],
                );
            }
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
        self.serve(service, &[variable])
    }

    pub fn file_shape(&mut self, ty: Type) -> Reg {
        let shape = self.shape_for(ShapeKey::File(ty));
        self.constant(shape.0)
    }

    fn write_element(&mut self, file: Reg, element: Type, item: &Expr) {
        let value = self.operand(item, false);
        self.at(item.span);

        let buffer = Place::at(element, self.serve_address(Service::BufferToWrite, &[file]));
        self.assign(&buffer, &value);
        self.serve(Service::Put, &[file]);
    }

    fn read_element(&mut self, file: Reg, element: Type, item: &Expr) {
        let target = self.place(item, Intent::HOLD_TO_WRITE);
        self.at(item.span);
        let buffer = Place::at(element, self.serve_address(Service::RequireElement, &[file]));
        if self.types.set_base(element).is_some() {
            let set = self.load_set(&buffer);
            let set = self.require_members(set, target.ty);
            self.store_set(&target, set);
        } else if self.repr(target.ty) == Repr::Memory {
            self.assign(&target, &buffer);
        } else {
            let value = self.convert_scalar(&buffer, target.ty);
            self.store(&target, value);
        }
        self.serve(Service::Get, &[file]);
    }

    fn read_item(&mut self, file: Reg, item: &Expr) {
        let target = self.place(item, Intent::WRITE);
        let service = match self.types.host(target.ty) {
            Type::INTEGER => Service::ReadInteger,
            Type::REAL => Service::ReadReal,
            Type::CHAR => Service::ReadChar,
            _ => Service::ReadString,
        };
        self.at(item.span);
        let class = self.class_of(target.ty);
        let value = self.serve_as(class, service, &[file]);
        if target.ty != Type::CHAR {
            self.require_in(value, target.ty);
        }
        self.store(&target, value);
    }

    pub fn write_item(&mut self, file: Reg, item: &Expr) {
        let (value, width, digits) = match &item.kind {
            ExprKind::Formatted(value, width, digits) => {
                (&**value, Some(&**width), digits.as_deref())
            }
            _ => (item, None, None),
        };
        let value = self.operand(value, width.is_some_and(|width| !self.is_quiet(width)));
        let host = self.types.host(value.ty);
        let usual = match host {
            Type::INTEGER if self.out.pascal => 11,
            Type::BOOLEAN if self.out.pascal => 5,
            Type::REAL if self.out.pascal => 22,
            _ => NO_WIDTH,
        };
        let width = self.format_number(width, usual, "width");
        let (service, mut arguments) = match host {
            _ if self.repr(host) == Repr::Memory => {
                (Service::WriteBytes, <[Reg; 2]>::from(self.characters(&value)).to_vec())
            }
            Type::INTEGER => (Service::WriteInteger, vec![self.load(&value)]),
            Type::CHAR => (Service::WriteChar, vec![self.load(&value)]),
            Type::STRING => (Service::WriteString, vec![self.load(&value)]),
            Type::REAL => (Service::WriteReal, vec![self.load(&value)]),
            _ => (Service::WriteName, vec![self.load(&value), self.shape_constant(host)]),
        };
        arguments.insert(0, file);
        arguments.push(width);
        if host == Type::REAL {
            arguments.push(self.format_number(digits, NO_WIDTH, "number of fraction digits"));
        }
        self.at(item.span);
        self.serve(service, &arguments);
    }

    /// ISO wants a width of at least 1. TELOS also takes 0, for no padding.
    fn format_number(&mut self, written: Option<&Expr>, usual: i64, name: &str) -> Reg {
        let Some(written) = written else { return self.constant(usual) };
        let value = self.scalar(written);
        self.at(written.span);
        self.check(
            value,
            (self.out.pascal.into(), i64::MAX),
            format!("the {name} {{0}} is below {{1}}"),
            Type::INTEGER,
        );
        value
    }
}
