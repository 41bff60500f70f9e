//! Finding things in an API, and the numbers that stand for them.

use crate::{Api, Enum, Field, Function, Method, Record, Service, Type};

impl Api {
    /// The services and then the objects, in the order of their numbers.
    pub fn referenced(&self) -> impl Iterator<Item = &Service> {
        self.services.iter().chain(&self.objects)
    }

    /// The service or object called `name`.
    pub fn service(&self, name: &str) -> Option<&Service> {
        self.referenced().find(|it| it.name == name)
    }

    /// The number of the service or object called `name`.
    pub fn number(&self, name: &str) -> usize {
        self.referenced().take_while(|it| it.name != name).count()
    }

    /// Whether `name` is an object's.
    pub fn is_object(&self, name: &str) -> bool {
        self.objects.iter().any(|it| it.name == name)
    }

    /// The error called `name`.
    pub fn error(&self, name: &str) -> Option<&Enum> {
        self.errors.iter().find(|it| it.name == name)
    }

    /// The struct called `name`, be it a value or an error.
    pub fn record(&self, name: &str) -> Option<&Record> {
        let error = || self.error(name).filter(|it| it.is_struct)?.variants.first();
        self.records.iter().find(|it| it.name == name).or_else(error)
    }

    /// The enum called `name`, be it a value or an error.
    pub fn variants(&self, name: &str) -> Option<&Enum> {
        self.enums.iter().chain(&self.errors).find(|it| it.name == name && !it.is_struct)
    }

    /// See [`Enum::has_text`].
    pub fn has_text(&self, name: &str) -> bool {
        self.enums.iter().chain(&self.errors).any(|it| it.name == name && it.has_text)
    }

    /// Whether `name` is a `Value` struct with no fields, which is encoded as one zero byte.
    pub fn is_blank(&self, name: &str) -> bool {
        self.records.iter().any(|it| it.name == name && it.fields.is_empty())
    }

    /// Whether any item, or any part of one, is deprecated.
    pub fn has_deprecations(&self) -> bool {
        let enums = || self.enums.iter().chain(&self.errors);
        let records = || self.records.iter().chain(enums().flat_map(|it| &it.variants));
        self.referenced().any(|it| it.deprecated.is_some())
            || self.methods().any(|(_, it)| it.deprecated.is_some())
            || enums().any(|it| it.deprecated.is_some())
            || records().any(|it| it.deprecated.is_some())
            || records().flat_map(|it| &it.fields).any(|it| it.deprecated.is_some())
    }

    /// The service or object that declares `method`. It goes by address, so a copy has none.
    pub fn declarer(&self, method: &Method) -> Option<&Service> {
        self.referenced().find(|it| it.methods.as_ptr_range().contains(&(&raw const *method)))
    }

    /// `service` and all that it extends, each once, and each after those that it extends.
    pub fn lineage<'a>(&'a self, service: &'a Service) -> Vec<&'a Service> {
        let parents = service.parents.iter().filter_map(|name| self.service(name));
        let mut lineage: Vec<&Service> = Vec::new();
        for member in parents.flat_map(|parent| self.lineage(parent)).chain([service]) {
            if lineage.iter().all(|it| it.name != member.name) {
                lineage.push(member);
            }
        }
        lineage
    }

    /// Every method and function, each after its owner's name. Its position is its *selector*.
    pub fn methods(&self) -> impl Iterator<Item = (Option<&str>, &Method)> {
        let owned =
            self.referenced().flat_map(|it| it.methods.iter().map(|m| (Some(&*it.name), m)));
        owned.chain(self.functions.iter().map(|it| (it.owner.as_deref(), &it.method)))
    }

    /// The methods of a service or object, inherited ones too, each with its selector.
    pub fn selectors<'a>(&'a self, service: &'a Service) -> Vec<(usize, &'a Method)> {
        let numbered = self.lineage(service).into_iter().flat_map(|owner| {
            let earlier = self.referenced().take_while(|other| other.name != owner.name);
            (earlier.map(|other| other.methods.len()).sum()..).zip(&owner.methods)
        });
        numbered.collect()
    }

    /// The functions of a type, or else the free ones, each with its selector.
    pub fn functions_of(&self, owner: Option<&str>) -> Vec<(usize, &Function)> {
        let first = self.referenced().map(|it| it.methods.len()).sum();
        (first..).zip(&self.functions).filter(|(_, it)| it.owner.as_deref() == owner).collect()
    }

    /// The fields of the struct, or of all variants of the enum, called `name`.
    pub fn fields_of(&self, name: &str) -> Vec<&Field> {
        let records = self.records.iter().filter(|it| it.name == name).flat_map(|it| &it.fields);
        let enums = self.enums.iter().chain(&self.errors).filter(|it| it.name == name);
        records.chain(enums.flat_map(Enum::fields)).collect()
    }

    /// The type of every parameter, result and field.
    pub fn mentioned(&self) -> impl Iterator<Item = &Type> {
        let signatures =
            self.methods().flat_map(|(_, it)| it.params.iter().map(|it| &it.ty).chain(&it.returns));
        let variants = self.enums.iter().chain(&self.errors).flat_map(|it| &it.variants);
        let fields = self.records.iter().chain(variants).flat_map(|it| &it.fields);
        signatures.chain(fields.map(|it| &it.ty))
    }

    /// Whether `ty`, or any type inside it at any depth, passes `test`.
    pub fn reaches(&self, ty: &Type, test: impl Fn(&Type) -> bool) -> bool {
        self.within(ty, |_| true).into_iter().any(test)
    }

    /// `ty` and the types inside it at any depth, but for what is inside those that are not `open`.
    pub(crate) fn within<'a>(&'a self, ty: &'a Type, open: fn(&Type) -> bool) -> Vec<&'a Type> {
        let (mut found, mut pending) = (Vec::new(), vec![ty]);
        while let Some(ty) = pending.pop() {
            if found.contains(&ty) {
                continue;
            }
            found.push(ty);
            pending.extend(ty.parts().into_iter().filter(|_| open(ty)));
            if let Type::Value(name) = ty {
                pending.extend(self.fields_of(name).into_iter().map(|field| &field.ty));
            }
        }
        found
    }
}
