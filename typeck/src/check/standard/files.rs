//! The standard routines for files. In the typed tree, each has its file first.

use super::*;

impl<'a> Checker<'a> {
    pub(super) fn file_routine(
        &mut self,
        routine: Standard,
        arguments: Arguments<'a>,
        span: Span,
    ) -> Checked<(Vec<Expr>, Type)> {
        use Standard::*;
        let writes = matches!(routine, Write | Writeln | Page);
        let has_items = matches!(routine, Read | Readln | Write | Writeln);
        // The first argument is the file only if it is one.
        let first = match arguments
            .first()
            .filter(|first| !matches!(first.kind, ast::ExprKind::Formatted(..)))
        {
            Some(first) if writes => Some(self.expr(first)?),
            Some(first) => Some(self.operand(first)?),
            None => None,
        };
        let (file, mut first_item, rest) = match first {
            Some(file) if self.types().file_element(file.ty).is_some() => {
                (file, None, &arguments[1..])
            }
            Some(other) if !has_items => return self.expected("a file", &other),
            None if matches!(routine, Get | Put | Reset | Rewrite | Close) => {
                return self.wrong_count(routine, span);
            }
            first => (
                self.use_variable(self.program.standard_files[usize::from(writes)], span)?,
                first,
                arguments,
            ),
        };
        if !matches!(routine, Eof | Eoln) {
            self.require_writable(&file, "changed")?;
        }
        if file.ty != Type::TEXT && matches!(routine, Eoln | Readln | Writeln | Page) {
            return self.expected("a text file", &file);
        }
        let ty = file.ty;
        let mut values = vec![file];
        match (routine, rest) {
            (Read | Write, []) => {
                return self.fail(
                    Code::ArgumentCount,
                    span,
                    format!(
                        "{} needs something to {}",
                        routine.name(),
                        routine.name().to_lowercase()
                    ),
                );
            }
            (Read | Readln, _) => values.extend(self.each(rest, |this, item| {
                let variable = first_item.take().map_or_else(|| this.operand(item), Ok)?;
                this.read_item(variable, ty)
            })?),
            (Write | Writeln, _) => values.extend(self.each(rest, |this, item| {
                match (first_item.take(), this.types().file_element(ty)) {
                    (Some(value), _) => this.unformatted_item(value),
                    (None, Some(element)) if ty != Type::TEXT => {
                        this.copy_as(item, element, "written")
                    }
                    (None, _) => this.written_item(item),
                }
            })?),
            (Reset | Rewrite, [name]) => {
                self.only_in_telos(name.span, "file names")?;
                values.push(self.expr_as(name, Type::STRING)?);
            }
            (_, []) => {}
            _ => return self.wrong_count(routine, span),
        }
        Ok((values, if matches!(routine, Eof | Eoln) { Type::BOOLEAN } else { Type::NOTHING }))
    }

    fn read_item(&mut self, variable: Expr, file: Type) -> Checked<Expr> {
        self.require_writable(&variable, "read into")?;
        let element = self.types().file_element(file).unwrap_or(Type::ERROR);
        let readable = match file {
            Type::TEXT => [Type::INTEGER, Type::REAL, Type::CHAR, Type::STRING]
                .contains(&self.types().host(variable.ty)),
            _ => self.converts(&Expr::new(ExprKind::Error, element, variable.span), variable.ty),
        };
        if readable && file != Type::TEXT {
            self.require_operation(element, "assign", "read", variable.span)?;
        }
        if !readable {
            return self.fail(
                Code::NotText,
                variable.span,
                format!(
                    "{} cannot be read from a file of {}",
                    self.show(variable.ty),
                    self.show(element)
                ),
            );
        }
        Ok(variable)
    }

    pub(super) fn written_item(&mut self, item: &'a ast::Expr) -> Checked<Expr> {
        let ast::ExprKind::Formatted(value, width, digits) = &item.kind else {
            return self.expr(item).and_then(|value| self.unformatted_item(value));
        };
        let value = self.expr(value).and_then(|value| self.writable_value(value))?;
        let width = Box::new(self.expr_as(width, Type::INTEGER)?);
        let digits = match digits {
            Some(digits) if !self.types().is_real(value.ty) && !self.is_varying(&value) => {
                return self.fail(Code::NotText, digits.span, "only a Real has fraction digits");
            }
            Some(digits) => Some(Box::new(self.expr_as(digits, Type::INTEGER)?)),
            None => None,
        };
        if self.is_varying(&value) {
            return self.varying_text(&value, Some(width), digits);
        }
        let ty = value.ty;
        Ok(Expr::new(ExprKind::Formatted(Box::new(value), width, digits), ty, item.span))
    }

    pub fn is_writable(&self, ty: Type) -> bool {
        let types = self.types();
        match *types.kind(types.host(ty)) {
            Kind::Integer | Kind::Real | Kind::Boolean => true,
            Kind::Enumeration(_) => !self.pascal(),
            Kind::Array(_) if self.pascal() => types.string_length(ty).is_some(),
            _ => self.is_text(ty),
        }
    }

    fn unformatted_item(&mut self, value: Expr) -> Checked<Expr> {
        let value = self.writable_value(value)?;
        if self.is_varying(&value) { self.varying_text(&value, None, None) } else { Ok(value) }
    }

    fn writable_value(&mut self, value: Expr) -> Checked<Expr> {
        let value = self.called(value)?;
        if !self.is_writable(value.ty) && !self.is_varying(&value) {
            return self.fail(
                Code::NotText,
                value.span,
                format!("a value of type {} cannot be written as text", self.show(value.ty)),
            );
        }
        Ok(value)
    }
}
