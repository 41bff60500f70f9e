//! Kotlin for APIs near and over the JVM's limits. `tests/libraries/large` has some that are compiled and run.

use ropeway_codegen::{Language, Options, Runtime, generate};
use ropeway_schema::{Api, Enum, Field, Function, Mark, Method, Param, Record, Service, Type};

/// The text of each source file, or why there is none.
fn kotlin(api: Api) -> Result<Vec<(String, String)>, String> {
    let options = Options { runtime: Runtime::None, mocks: true, ..Options::default() };
    let files = generate(&Api { name: "big".into(), ..api }, Language::Kotlin, &options);
    let files = files.map_err(|it| it.to_string())?.into_iter();
    Ok(files.map(|it| (it.path.rsplit('/').next().unwrap().into(), it.content)).collect())
}

fn text(files: &[(String, String)], prefix: &str) -> String {
    files.iter().filter(|it| it.0.starts_with(prefix)).map(|it| &*it.1).collect()
}

#[track_caller]
fn assert_refused(api: Api, cause: &str) {
    let complaint = kotlin(api).map(drop).unwrap_err();
    assert!(complaint.contains(cause), "{complaint}");
}

fn field(name: String, ty: &Type) -> Field {
    Field { name, doc: String::new(), deprecated: None, ty: ty.clone(), default: None }
}

fn record(name: &str, count: usize, ty: &Type) -> Record {
    let fields = (0..count).map(|n| field(format!("field{n}"), ty)).collect();
    Record { name: name.into(), fields, ..Record::default() }
}

fn of_record(record: Record) -> Api {
    Api { records: vec![record], ..Api::default() }
}

fn of_enum(count: usize, fields: usize, repr: Option<Type>) -> Api {
    let variants = (0..count).map(|n| record(&format!("Case{n}"), fields, &Type::I32)).collect();
    let item = Enum { name: "Choice".into(), variants, repr, ..Enum::default() };
    Api { enums: vec![item], ..Api::default() }
}

fn methods(count: usize, params: usize, ty: &Type) -> Vec<Method> {
    let param =
        |n| Param { name: format!("p{n}"), ty: ty.clone(), mark: Mark::Lent, default: None };
    let params = Vec::from_iter((0..params).map(param));
    let method = |n| Method { name: format!("m{n}"), params: params.clone(), ..Method::default() };
    (0..count).map(method).collect()
}

fn of_service(methods: Vec<Method>) -> Api {
    let service = Service { name: "Wide".into(), methods, ..Service::default() };
    Api { services: vec![service], ..Api::default() }
}

fn lists(depth: usize, item: Type) -> Type {
    (0..depth).fold(item, |it, _| Type::List(it.into()))
}

#[test]
fn many_types_go_in_several_files_and_keep_every_fingerprint() {
    let records = (0..1200).map(|n| record(&format!("Item{n}"), 3, &Type::I32)).collect();
    let api = Api { records, ..Api::default() };
    let (fingerprints, files) = (api.fingerprints(), kotlin(api).unwrap());
    for (prefix, start) in [("Bridge", "internal fun Frame.encode"), ("Fakes", "\nfun Item")] {
        let sizes = files.iter().filter(|it| it.0.starts_with(prefix)).map(|it| it.1.len());
        assert!(sizes.max().unwrap() < 140_000);
        assert_eq!(text(&files, prefix).matches(start).count(), 1200);
    }
    let services = text(&files, "Services");
    let strings = Vec::from_iter(services.split('"').filter(|it| it.starts_with("Item")));
    assert!(strings.len() <= 1000);
    assert_eq!(strings.join(" "), fingerprints.join(" "));
}

#[test]
fn only_what_is_large_is_spread_over_methods() {
    let count = |api, word| text(&kotlin(api).unwrap(), "Bridge").matches(word).count();
    let deep = lists(3, Type::I32);
    assert_eq!(count(of_record(record("Form", 30, &deep)), "apart {"), 60);
    assert_eq!(count(of_service(methods(1, 30, &deep)), "apart {"), 60);
    assert_eq!(count(of_record(record("Form", 240, &Type::I32)), "apart {"), 0);
    assert!(count(of_enum(200, 1, None), "fun Frame.decodeChoice") > 1);
    assert_eq!(count(of_enum(100, 1, None), "fun Frame.decodeChoice"), 1);
}

#[test]
fn a_long_note_is_cut_to_fit_in_a_constant() {
    let form = Record { deprecated: Some("😀".repeat(20_000)), ..record("Form", 1, &Type::I32) };
    let values = text(&kotlin(of_record(form)).unwrap(), "Values");
    assert!((1000..65_535 / 3).contains(&values.matches("\\ud").count()));
}

#[test]
fn too_many_fields_or_parameters_are_refused() {
    assert!(kotlin(of_record(record("Form", 120, &Type::F64))).is_ok());
    let boxed = Type::Boxed(Type::I64.into());
    assert_refused(of_record(record("Form", 121, &boxed)), "`Form` has 242 fields or parameters");
    assert_refused(of_enum(1, 241, None), "`Choice.Case0` has 241 fields or parameters");
    assert_refused(of_service(methods(1, 241, &Type::Bool)), "`Wide.m0` has 241 fields or");
    assert_refused(of_record(record("Form", 200, &lists(4, Type::U8))), "for Java, and the JVM");
}

#[test]
fn too_many_variants_are_refused() {
    assert!(kotlin(of_enum(4000, 0, None)).is_ok());
    assert_refused(
        of_enum(4001, 0, None),
        "`Choice` has 4001 variants, and the JVM has room for 4000",
    );
    assert_refused(of_enum(3201, 0, Some(Type::I32)), "the JVM has room for 3200");
}

#[test]
fn too_many_methods_are_refused() {
    let cause = "`Wide` has 3001 methods, and the JVM has room for 3000";
    assert_refused(of_service(methods(3001, 0, &Type::I32)), cause);
    assert_refused(
        of_service(methods(1000, 10, &lists(3, Type::I32))),
        "`Wide` has 72000 constants",
    );
    let functions = methods(2000, 30, &Type::I32).into_iter();
    let functions = functions.map(|method| Function { owner: None, method }).collect();
    assert_refused(Api { functions, ..Api::default() }, "`BigFunctions` has 70000 constants");
}

#[test]
fn a_default_that_is_too_large_is_refused() {
    let encoded = Some([&9000u32.to_le_bytes()[..], &[1; 9000]].concat());
    let mut form = record("Form", 1, &Type::Bytes);
    form.fields[0].default.clone_from(&encoded);
    assert_refused(
        of_record(form),
        "bytes of code for its defaults, and the JVM has room for 60000",
    );
    let mut methods = methods(1, 0, &Type::I32);
    (methods[0].returns, methods[0].fallback) = (Some(Type::Bytes), encoded);
    assert_refused(of_service(methods), "bytes of code for its fallback");
}
