//! The values of a shader's expressions and variables: trees with a graph node at each leaf.

use super::{Lowering, Outcome};
use crate::formula::compile::{Binary, NodeId};
use crate::formula::shader::source::MAX_VALUES;
use naga::{ArraySize, Handle, ScalarKind, Type, TypeInner};
use std::rc::Rc;

/// How deeply structs and arrays may nest. Every value has the shape of some type, so this bounds
/// each recursion over one.
const MAX_TYPE_DEPTH: usize = 24;

#[derive(Clone)]
pub enum Value {
    /// A truth is held as 1 or 0, and an integer as the float of the same value.
    Scalar(ScalarKind, NodeId),
    /// A vector's components, a matrix's columns, an array's elements or a struct's members.
    List(Rc<Vec<Value>>),
    Pointer(Rc<Pointer>),
}

/// A variable, or a part of one.
#[derive(Clone)]
pub struct Pointer {
    /// An index into [`Lowering::variables`].
    pub variable: usize,
    pub indices: Vec<NodeId>,
    /// Whether it is a whole array declared with `[]`, which takes the size of what is stored.
    pub is_unsized: bool,
}

/// A type's zero, how many numbers that holds, and how deeply it nests.
#[derive(Clone)]
pub struct Shape {
    pub zero: Value,
    pub size: usize,
    depth: usize,
}

/// What [`Lowering::zip`] does at each leaf, given the kind of the first operand.
type Leaf<'f, 'a> = &'f dyn Fn(&mut Lowering<'a>, ScalarKind, &[NodeId]) -> Value;

impl Value {
    pub fn float(node: NodeId) -> Self {
        Self::Scalar(ScalarKind::Float, node)
    }

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(Rc::new(items.into_iter().collect()))
    }

    pub fn node(&self) -> Option<NodeId> {
        match *self {
            Self::Scalar(_, node) => Some(node),
            _ => None,
        }
    }

    /// A list's items. Anything else is a list of itself.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The components of a vector or a scalar.
    pub fn nodes(&self) -> Option<Vec<NodeId>> {
        self.items().iter().map(Self::node).collect()
    }

    /// The kind of its first number.
    pub fn kind(&self) -> Option<ScalarKind> {
        match self {
            Self::Scalar(kind, _) => Some(*kind),
            Self::List(items) => items.first()?.kind(),
            Self::Pointer(_) => None,
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Scalar(_, a), Self::Scalar(_, b)) => a == b,
            (Self::List(a), Self::List(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl<'a> Lowering<'a> {
    /// The shape of a type whose parts have theirs already, unless it is past a limit. An array
    /// with no size has one element.
    pub(super) fn shape_of(&mut self, ty: &TypeInner) -> Option<Shape> {
        let zero = self.builder.constant(0.0);
        let scalar = |kind| Shape { zero: Value::Scalar(kind, zero), size: 1, depth: 0 };
        let repeated = |part: Shape, count: usize| {
            let size = part.size.checked_mul(count).filter(|&size| size <= MAX_VALUES)?;
            Some(Shape { zero: Value::list(vec![part.zero; count]), size, depth: part.depth + 1 })
        };
        let known = |ty: Handle<Type>| self.shapes.get(ty.index())?.clone();
        let shape = match *ty {
            TypeInner::Scalar(own) => scalar(own.kind),
            TypeInner::Vector { size, scalar: own } => repeated(scalar(own.kind), size as usize)?,
            TypeInner::Matrix { columns, rows, scalar: own } => {
                repeated(repeated(scalar(own.kind), rows as usize)?, columns as usize)?
            }
            TypeInner::Array { base, size: ArraySize::Constant(count), .. } => {
                repeated(known(base)?, count.get() as usize)?
            }
            TypeInner::Array { base, .. } => repeated(known(base)?, 1)?,
            TypeInner::Struct { ref members, .. } => {
                let parts: Vec<Shape> =
                    members.iter().map(|member| known(member.ty)).collect::<Option<_>>()?;
                Shape {
                    size: parts.iter().fold(0, |sum, part| part.size.saturating_add(sum)),
                    depth: parts.iter().map(|part| part.depth + 1).max()?,
                    zero: Value::list(parts.into_iter().map(|part| part.zero)),
                }
            }
            _ => scalar(ScalarKind::Uint),
        };
        self.spend(shape.zero.items().len());
        (shape.size <= MAX_VALUES && shape.depth <= MAX_TYPE_DEPTH).then_some(shape)
    }

    /// Applies `leaf` to the components of `operands`, which have one shape, or are scalars.
    pub(super) fn zip(&mut self, operands: &[Value], leaf: Leaf<'_, 'a>) -> Outcome<Value> {
        self.spend(1);
        let Some(list) = operands.iter().find(|operand| operand.node().is_none()) else {
            let nodes: Vec<NodeId> = operands.iter().filter_map(Value::node).collect();
            return Ok(leaf(self, operands[0].kind().unwrap_or(ScalarKind::Float), &nodes));
        };
        let count = list.items().len();
        let fits = |operand: &Value| match operand {
            Value::Scalar(..) => true,
            Value::List(items) => items.len() == count,
            Value::Pointer(_) => false,
        };
        if !operands.iter().all(fits) {
            return Err(self.mismatch());
        }
        let mut results = Vec::with_capacity(count);
        for i in 0..count {
            let item = |operand: &Value| operand.items().get(i).unwrap_or(operand).clone();
            results.push(self.zip(&operands.iter().map(item).collect::<Vec<_>>(), leaf)?);
        }
        Ok(Value::List(results.into()))
    }

    /// `a` where `truth` holds, and `b` elsewhere.
    pub(super) fn merge(&mut self, truth: NodeId, a: &Value, b: &Value) -> Outcome<Value> {
        self.spend(1);
        match (a, b) {
            _ if a.is_same(b) => Ok(a.clone()),
            (&Value::Scalar(kind, a), &Value::Scalar(_, b)) => {
                Ok(Value::Scalar(kind, self.builder.select(truth, a, b)))
            }
            (Value::List(a), Value::List(b)) if a.len() == b.len() => {
                let merged = a.iter().zip(b.iter()).map(|(a, b)| self.merge(truth, a, b));
                Ok(Value::List(merged.collect::<Outcome<Vec<_>>>()?.into()))
            }
            // An array declared with `[]` has its size only on the path that declares it.
            _ => Ok(if a.items().len() > b.items().len() { a } else { b }.clone()),
        }
    }

    /// `value` with the type of `like`. naga leaves this check to a validator that refuses some of
    /// its own output: the scalar that it makes of `vec3(true)`, or the integer of `return 0;`.
    pub(super) fn conform(&mut self, value: Value, like: &Value) -> Outcome<Value> {
        if self.has_type(&value, like) {
            return Ok(value);
        }
        let is_vector = |value: &Value| value.items().len() <= 4 && value.nodes().is_some();
        let kind = like.kind().filter(|_| is_vector(like) && is_vector(&value));
        let converted = self.convert(value, kind.ok_or_else(|| self.mismatch())?)?;
        let spread =
            self.zip(&[converted, like.clone()], &|_, kind, v| Value::Scalar(kind, v[0]))?;
        if self.has_type(&spread, like) { Ok(spread) } else { Err(self.mismatch()) }
    }

    fn has_type(&mut self, value: &Value, like: &Value) -> bool {
        match (value, like) {
            (Value::Scalar(a, _), Value::Scalar(b, _)) => a == b,
            (Value::List(a), Value::List(b)) => {
                self.spend(a.len());
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| self.has_type(a, b))
            }
            _ => false,
        }
    }

    /// The items of a list that `index` may name. One outside the list names the nearest.
    fn reachable(
        &mut self,
        list: &Value,
        index: NodeId,
    ) -> Outcome<std::ops::RangeInclusive<usize>> {
        let Value::List(items) = list else { return Err(self.mismatch()) };
        let last = items.len().checked_sub(1).ok_or_else(|| self.mismatch())?;
        let range = self.builder.range(index).interval();
        Ok((range.low as usize).min(last)..=(range.high as usize).min(last))
    }

    pub(super) fn element(&mut self, list: &Value, index: NodeId) -> Outcome<Value> {
        let range = self.reachable(list, index)?;
        self.pick(&list.items()[range.clone()], *range.start(), index)
    }

    fn pick(&mut self, choices: &[Value], first: usize, index: NodeId) -> Outcome<Value> {
        self.spend(choices.len());
        match choices {
            [only] => Ok(only.clone()),
            &[Value::Scalar(kind, _), ..] => {
                let nodes: Option<Vec<NodeId>> = choices.iter().map(Value::node).collect();
                Ok(Value::Scalar(
                    kind,
                    self.builder.pick(&nodes.ok_or_else(|| self.mismatch())?, first, index),
                ))
            }
            [Value::List(items), ..] => {
                let mut parts = Vec::new();
                for i in 0..items.len() {
                    let column: Option<Vec<Value>> =
                        choices.iter().map(|choice| choice.items().get(i).cloned()).collect();
                    parts.push(self.pick(&column.ok_or_else(|| self.mismatch())?, first, index)?);
                }
                Ok(Value::list(parts))
            }
            _ => Err(self.mismatch()),
        }
    }

    /// `whole`, with `part` in the place that `indices` lead to.
    pub(super) fn with_part(
        &mut self,
        whole: &Value,
        indices: &[NodeId],
        part: &Value,
    ) -> Outcome<Value> {
        let Some((&index, deeper)) = indices.split_first() else {
            return self.conform(part.clone(), whole);
        };
        let (range, mut items) = (self.reachable(whole, index)?, whole.items().to_vec());
        self.spend(items.len().div_ceil(4));
        for i in range.clone() {
            let changed = self.with_part(&items[i], deeper, part)?;
            items[i] = if range.start() == range.end() {
                changed
            } else {
                let is_here = self.builder.with_constant(Binary::Equal, index, i as f64);
                self.merge(is_here, &changed, &items[i])?
            };
        }
        Ok(Value::List(items.into()))
    }
}
