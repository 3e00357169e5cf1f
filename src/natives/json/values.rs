//! Between a program's values and a tree of JSON, as their types direct.

use super::text::{DEEPEST, MEMBER};
use crate::host::{Budget, Kind, Mismatch, Stopping, Type, Value};
use crate::natives::exchange::cells::{self, optional};
use crate::natives::exchange::names::{outer_name, positions};
use serde_json::Value as Json;

/// The items of the standard library's `vector`, which lie behind its `slots` from the second on.
fn vector_item(ty: Type) -> Option<Type> {
    let names = ty.fields().map(|(name, _)| &**name);
    let slots = optional(ty.fields().nth(1)?.1)
        .filter(|_| ty.is_capsule() && names.eq(["count", "slots", "capacity"]))?;
    if let Kind::Array { element, count: None } = slots.kind() { Some(element) } else { None }
}

/// Refuses a record in which `x` and `x_` would be one member.
fn require_distinct(record: Type) -> Result<(), Mismatch> {
    let names = || record.fields().map(|(name, _)| &**name);
    for name in names().filter(|name| name.ends_with('_')) {
        let member = outer_name(name);
        if let Some(other) = names().find(|&other| other != name && outer_name(other) == member) {
            let found = format!("the one member `{member}` for `{other}` and `{name}`");
            return Err(Mismatch::new("a member for each field", found));
        }
    }
    Ok(())
}

fn spend(budget: &Budget, bytes: usize) -> Result<(), Mismatch> {
    budget.spend(bytes).map_err(Stopping::mismatch)
}

/// `depth` counts the lists and objects around the value.
pub fn to_json(ty: Type, value: Value, depth: usize, budget: &Budget) -> Result<Json, Mismatch> {
    budget.poll().map_err(Stopping::mismatch)?;
    if depth == DEEPEST && matches!(value, Value::List(_) | Value::Record(_)) {
        return Err(Mismatch::new(format!("at most {DEEPEST} levels of nesting"), "more"));
    }
    let list = |element, items: Vec<Value>| -> Result<Vec<Json>, Mismatch> {
        spend(budget, items.len() * size_of::<Json>())?;
        let mut list = Vec::with_capacity(items.len());
        for (at, item) in items.into_iter().enumerate() {
            list.push(to_json(element, item, depth + 1, budget).map_err(|why| why.in_item(at))?);
        }
        Ok(list)
    };
    Ok(match (ty.kind(), value) {
        (Kind::Pointer(_), Value::Nil) => Json::Null,
        (_, value) if let Some(target) = optional(ty) => to_json(target, value, depth, budget)?,
        (_, Value::Record(fields)) if let Some(item) = vector_item(ty) => {
            match <[_; 3]>::try_from(fields) {
                Ok([(_, Value::Integer(count)), (_, Value::List(slots)), _]) => Json::Array(list(
                    item,
                    slots.into_iter().skip(1).take(count as usize).collect(),
                )?),
                _ => Json::Array(vec![]),
            }
        }
        (Kind::Record, Value::Record(fields)) if !ty.is_capsule() => {
            require_distinct(ty)?;
            spend(budget, fields.len().max(3) * (MEMBER + size_of::<Json>()))?;
            let member = |(name, value): (std::sync::Arc<str>, Value)| {
                let (_, field_type) = ty
                    .fields()
                    .find(|(field, _)| **field == name)
                    .expect("it is a field of the type");
                Ok((
                    outer_name(&name).into(),
                    to_json(field_type, value, depth + 1, budget)
                        .map_err(|why| why.in_field(&name))?,
                ))
            };
            Json::Object(fields.into_iter().map(member).collect::<Result<_, Mismatch>>()?)
        }
        (Kind::Array { element, .. }, Value::List(items)) => Json::Array(list(element, items)?),
        (Kind::Set(base), Value::List(members)) => Json::Array(list(base, members)?),
        (_, Value::Boolean(truth)) => truth.into(),
        (Kind::Integer { .. }, Value::Integer(number)) => number.into(),
        (_, Value::Real(number)) if number.is_finite() => number.into(),
        (_, number @ Value::Real(_)) => return Err(Mismatch::new("a finite number", number)),
        (_, Value::Text(text)) => {
            spend(budget, text.len())?;
            cells::to_utf8(ty, text)
                .map_err(|bytes| Mismatch::new("UTF-8", Value::Text(bytes)))?
                .into()
        }
        _ => return Err(Mismatch::new("plain data", format!("`{}`", ty.name()))),
    })
}

/// What a pointer leads to, through any further pointers. A type like `p = ->p` leads nowhere.
fn final_target(ty: Type) -> Option<Type> {
    let targets = std::iter::successors(optional(ty), |&target| optional(target));
    targets.take(DEEPEST).find(|&target| optional(target).is_none())
}

pub fn from_json(ty: Type, json: &Json, budget: &Budget) -> Result<Value, Mismatch> {
    budget.poll().map_err(Stopping::mismatch)?;
    let list = |element, items: &[Json]| -> Result<Vec<Value>, Mismatch> {
        spend(budget, items.len() * size_of::<Value>())?;
        let mut list = Vec::with_capacity(items.len());
        for (at, item) in items.iter().enumerate() {
            list.push(from_json(element, item, budget).map_err(|why| why.in_item(at))?);
        }
        Ok(list)
    };
    let value = match (ty.kind(), json) {
        (Kind::Pointer(_), Json::Null) => Some(Value::Nil),
        _ if let Some(target) = final_target(ty) => Some(from_json(target, json, budget)?),
        // Without slots, it is no deeper in pointers than the vector that was written.
        (_, Json::Array(items)) if items.is_empty() && vector_item(ty).is_some() => {
            Some(Value::Record(vec![]))
        }
        (_, Json::Array(items)) if let Some(item) = vector_item(ty) => {
            let (count, mut slots) = (Value::Integer(items.len() as i64), list(item, items)?);
            slots.insert(0, Value::Nil);
            Some(Value::record([
                ("count", count.clone()),
                ("slots", Value::List(slots)),
                ("capacity", count),
            ]))
        }
        (Kind::Record, Json::Object(members)) if !ty.is_capsule() => {
            Some(record(ty, members, budget)?)
        }
        (Kind::Array { element, .. } | Kind::Set(element), Json::Array(items)) => {
            Some(Value::List(list(element, items)?))
        }
        (Kind::Boolean, &Json::Bool(truth)) => Some(Value::Boolean(truth)),
        (Kind::Integer { low, high }, Json::Number(number)) => {
            // Beyond this, a whole number in a real's notation may have lost digits.
            let whole = number
                .as_f64()
                .filter(|real| real.fract() == 0.0 && real.abs() < 9e15)
                .map(|real| real as i64);
            number
                .as_i64()
                .or(whole)
                .filter(|whole| (low..=high).contains(whole))
                .map(Value::Integer)
        }
        (Kind::Real, Json::Number(number)) => number.as_f64().map(Value::Real),
        (kind, Json::String(text)) if cells::is_text(ty) => {
            spend(budget, text.len())?;
            Some(cells::from_utf8(ty, text)).filter(|value| match kind {
                Kind::Enumeration(names) => names.iter().any(|name| Value::text(&**name) == *value),
                _ => true,
            })
        }
        _ => None,
    };
    value.ok_or_else(|| {
        let found = match json {
            Json::Array(_) => "a list".into(),
            Json::Object(_) => "an object".into(),
            scalar => format!("{:.60}", scalar.to_string()),
        };
        match vector_item(ty) {
            Some(_) => Mismatch::new("a list", found),
            None if ty.is_capsule() => {
                Mismatch::new(format!("`{}`, which is not plain data", ty.name()), found)
            }
            None => Mismatch::new(ty, found),
        }
    })
}

/// A pointer and a variant's field may be missing. Members that no field names are passed over.
fn record(
    ty: Type,
    members: &serde_json::Map<String, Json>,
    budget: &Budget,
) -> Result<Value, Mismatch> {
    require_distinct(ty)?;
    let mut fields = Vec::new();
    for (at, (name, field_type)) in ty.fields().enumerate() {
        spend(budget, size_of::<(std::sync::Arc<str>, Value)>())?;
        let value = match member(ty, members, name) {
            Ok(Some(json)) => from_json(field_type, json, budget),
            Ok(None) if optional(field_type).is_some() || ty.is_variant(at) => continue,
            Ok(None) => Err(Mismatch::new(field_type, "no such member")),
            Err(tie) => Err(tie),
        };
        fields.push((name.clone(), value.map_err(|why| why.in_field(name))?));
    }
    Ok(Value::Record(fields))
}

/// The member that is closest to a field's name, unless that is another field's to the letter.
fn member<'j>(
    record: Type,
    members: &'j serde_json::Map<String, Json>,
    field: &str,
) -> Result<Option<&'j Json>, Mismatch> {
    if let Some(exact) = members.get(outer_name(field)) {
        return Ok(Some(exact));
    }
    let names: Vec<&str> = members.keys().map(String::as_str).collect();
    let mut near = positions(names.iter().copied(), field);
    near.retain(|&at| record.fields().all(|(other, _)| outer_name(other) != names[at]));
    match near[..] {
        [] => Ok(None),
        [at] => Ok(members.get(names[at])),
        _ => Err(Mismatch::new("one member of this name", "several")),
    }
}
