//! Whether data can make a call fail. In Swift, one that returns no `Result` throws only then.

use serde::{Deserialize, Serialize};

use crate::{Api, FlowKind, Method, Type};

/// A reason why some values of a type cannot cross.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    /// The one way that it holds for, or else it holds for both.
    pub way: Option<Way>,
    /// A clause that follows "because".
    pub reason: String,
}

/// Which way a value goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Way {
    /// From the host.
    In,
    /// From Rust.
    Out,
}

impl Api {
    /// Why a call of `method` from Swift may fail for its arguments or its result alone.
    pub fn refusal(&self, method: &Method) -> Option<String> {
        let inputs = method.params.iter().map(|it| (&it.ty, Way::In));
        let mut types = inputs.chain(method.returns.iter().map(|it| (it, Way::Out)));
        let own = method.refusals.first().map(|it| it.reason.clone());
        own.or_else(|| {
            types.find_map(|(ty, way)| self.sent(ty).into_iter().find_map(|it| self.of(it, way)))
        })
    }

    /// The types that cross with `ty`. A state brings its value, and other flows' items come later.
    fn sent<'a>(&'a self, ty: &'a Type) -> Vec<&'a Type> {
        self.within(ty, |it| !matches!(it, Type::Flow(FlowKind::Cold | FlowKind::Shared, ..)))
    }

    fn of(&self, ty: &Type, way: Way) -> Option<String> {
        match (ty, way) {
            (Type::Duration, Way::In) => Some("a duration may be negative or out of range".into()),
            (Type::Time, Way::In) => Some("a date may be out of range".into()),
            (Type::Usize, Way::In) => Some("a size may be negative".into()),
            (Type::Usize, Way::Out) => Some("a size may be too large for an `Int`".into()),
            (Type::Url, _) => Some("Rust and Swift do not accept quite the same URLs".into()),
            (Type::Set(key) | Type::Map(key, _), _) if self.may_merge(key, way) => {
                let receiver = if way == Way::In { "Rust" } else { "Swift" };
                Some(format!("{receiver} may take two keys of a set or dictionary for equal"))
            }
            (Type::Value(name), _) => {
                let mut noted = self.refusals.get(name).into_iter().flatten();
                let noted = noted.find(|it| it.way.is_none_or(|it| it == way));
                let mut fields = self.fields_of(name).into_iter();
                let recursive = || format!("`{name}` is recursive, and may be nested too deep");
                noted
                    .map(|it| it.reason.clone())
                    .or_else(|| fields.any(|it| self.sent(&it.ty).contains(&ty)).then(recursive))
            }
            _ => None,
        }
    }

    /// Swift takes canonically equivalent strings for equal, and rounds times. A type with fields
    /// may have an equality of its own on either side, and so may an object.
    fn may_merge(&self, key: &Type, way: Way) -> bool {
        self.reaches(key, |ty| match ty {
            Type::String | Type::Duration | Type::Time => way == Way::Out,
            Type::Url => true,
            Type::Value(name) => !self.fields_of(name).is_empty(),
            other => other.is_reference(),
        })
    }
}
