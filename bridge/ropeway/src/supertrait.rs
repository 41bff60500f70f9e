//! Tells a service's parents from the supertraits that are Rust's alone. Names cannot, since a
//! service may be called `Debug`.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use ropeway_core::{Part, Registry, Service, ServiceInfo};

use crate::__private::If;

type Info = fn() -> &'static ServiceInfo;

/// `dyn T`, for a trait that a service can extend. `Kind` only keeps the impls apart.
#[diagnostic::on_unimplemented(
    message = "a service cannot extend `{Self}`",
    label = "not a service, `Debug` or `Any`",
    note = "a host's implementation has only the methods of traits with `#[ropeway::service]`"
)]
pub trait Supertrait<Kind> {
    /// Its `Service::info`, if it is a service.
    const INFO: Option<Info> = None;

    /// Adds it, if it is a service.
    fn add(_registry: &mut Registry) {}

    /// Its `Service::part`.
    fn part(_this: Arc<Self>, _wanted: &ServiceInfo) -> Option<Box<dyn Part>> {
        None
    }
}

impl Supertrait<If<false>> for dyn Debug {}

impl Supertrait<If<false>> for dyn Any {}

#[diagnostic::do_not_recommend]
impl<S: Service + ?Sized> Supertrait<If<true>> for S {
    const INFO: Option<Info> = Some(S::info);

    fn add(registry: &mut Registry) {
        registry.service::<S>();
    }

    fn part(this: Arc<Self>, wanted: &ServiceInfo) -> Option<Box<dyn Part>> {
        S::part(this, wanted)
    }
}

/// The services among `N` supertraits.
pub struct Parents<const N: usize> {
    slots: [Info; N],
    count: usize,
}

impl<const N: usize> Parents<N> {
    /// Picks them, given the [`Supertrait::INFO`] of each.
    pub const fn among(supertraits: [Option<Info>; N]) -> Self {
        let mut parents = Self { slots: [|| unreachable!("it is past the count"); N], count: 0 };
        let mut rest = supertraits.as_slice();
        while let [first, others @ ..] = rest {
            if let Some(info) = *first {
                parents.slots[parents.count] = info;
                parents.count += 1;
            }
            rest = others;
        }
        parents
    }

    /// Them, in their order.
    pub const fn as_slice(&self) -> &[Info] {
        self.slots.split_at(self.count).0
    }
}

/// The names of the services that `service` extends.
pub fn parent_names(service: &ServiceInfo) -> Vec<String> {
    service.parents.iter().map(|parent| parent().name.into()).collect()
}
