//! A crate that has UniFFI exports of its own: runs UniFFI's generator on them, and finds the
//! classes of the values that both bridges carry.

use std::collections::{BTreeMap, BTreeSet};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use heck::ToUpperCamelCase;
use ropeway_codegen::{File, Language, Uniffi};
use ropeway_schema::{Api, Record};
use uniffi_bindgen::bindings::{GenerateOptions, TargetLanguage, generate_with_bindgen_paths};
use uniffi_bindgen::cargo_metadata::CrateConfigSupplier;
use uniffi_bindgen::interface::Field;
use uniffi_bindgen::{BindgenLoader, BindgenPaths, Component, GlobalConfig};

use crate::build::Build;
use crate::output::Files;
use crate::project::Project;
use crate::shell;

/// As the workspace pins it. Each version's generator reads only its own libraries.
const VERSION: &str = "0.33.0";
/// The crate that has Ropeway's own UniFFI exports, whose glue is part of the host runtimes.
const DOOR: &str = "ropeway_exports";

/// Whether UniFFI has a part in this language's bindings.
pub fn serves(language: Language) -> bool {
    matches!(language, Language::Kotlin | Language::Swift)
}

/// Whether anything but Ropeway depends on UniFFI. It fails if that is on another version.
pub fn is_used(project: &Project) -> Result<bool> {
    let mut cargo = shell::cargo();
    cargo.args(["tree", "--edges=normal,no-proc-macro", "--prefix=depth", "--color=never"]);
    cargo.args(["--format= {p}", "--prune=ropeway"]);
    let tree = shell::read(project.select(&mut cargo))?;
    let (mut above, mut is_used) = (Vec::new(), false);
    for line in tree.lines() {
        let [depth, name, version, ..] = line.split(' ').collect::<Vec<_>>()[..] else { continue };
        above.truncate(depth.parse().unwrap_or(0));
        if name == "uniffi" {
            ensure!(
                version.trim_start_matches('v') == VERSION,
                "`{}` depends on UniFFI {}, and this release of Ropeway needs {VERSION}, since one \
                 library can hold only one: write `uniffi = \"={VERSION}\"` in its Cargo.toml",
                above.last().unwrap_or(&name),
                version.trim_start_matches('v'),
            );
            is_used = true;
        }
        above.push(name);
    }
    Ok(is_used)
}

/// What UniFFI makes of a library.
pub struct Library {
    /// Each crate, the library's own first, with its settings for the language.
    crates: Vec<Component<serde_json::Value>>,
    files: Vec<File>,
}

impl Library {
    /// Nothing, if the library exports nothing through UniFFI.
    pub fn read(project: &Project, language: Language, build: &Build) -> Result<Option<Self>> {
        // UniFFI reads the symbols that stripping removes.
        let mut unstripped = build.clone();
        unstripped.rustc.extend((!build.is_unstripped).then(|| "-Cstrip=none".into()));
        let source = unstripped.run(project)?.shared()?.to_owned();
        // It runs Cargo in the current folder.
        let here = env::current_dir()?;
        env::set_current_dir(project.folder())?;
        let library = Self::generate(project, language, source.to_str().unwrap_or_default());
        env::set_current_dir(here)?;
        library.context("UniFFI cannot generate its part of the bindings")
    }

    fn generate(project: &Project, language: Language, source: &str) -> Result<Option<Self>> {
        let mut cargo = shell::cargo();
        cargo.args(["metadata", "--format-version=1"]);
        let metadata = serde_json::from_str(&shell::read(project.configure(&mut cargo))?)?;
        let supplier = CrateConfigSupplier::from_cargo_metadata(metadata, Default::default());
        let paths = || {
            let mut paths = BindgenPaths::default();
            paths.add_layer(supplier.clone());
            paths
        };
        let loader = BindgenLoader::new(paths(), GlobalConfig::default());
        let interfaces = loader.load_cis(source.into(), loader.load_metadata(source.into())?)?;
        let (target, key) = match language {
            Language::Kotlin => (TargetLanguage::Kotlin, "kotlin"),
            _ => (TargetLanguage::Swift, "swift"),
        };
        let mut crates = loader.load_components(interfaces, |_, toml| {
            Ok(serde_json::to_value(toml)?["bindings"][key].clone())
        })?;
        crates.retain(|it| it.ci.crate_name() != DOOR);
        crates.sort_by_key(|it| {
            (it.ci.crate_name() != project.library, it.ci.crate_name().to_owned())
        });

        let (folder, mut files) = (tempfile::tempdir()?, Files::default());
        let settings = tempfile::NamedTempFile::new()?;
        for Component { ci, .. } in &crates {
            // Otherwise its Kotlin needs Android's SDK to compile, or else Java 9 and Android's API 28.
            let name = ci.crate_name();
            fs::write(
                &settings,
                format!("crates.{name:?}.bindings.kotlin.java_8_compatible = true"),
            )?;
            let options = GenerateOptions {
                languages: vec![target],
                source: source.into(),
                out_dir: folder.path().to_path_buf().try_into()?,
                config_override: Some(settings.path().to_path_buf().try_into()?),
                crate_filter: Some(name.into()),
                metadata_no_deps: true,
                ..GenerateOptions::default()
            };
            generate_with_bindgen_paths(options, paths())?;
        }
        files.copy("", folder.path())?;
        let files = files
            .0
            .into_iter()
            .map(|(path, content)| Ok(File { path, content: content.try_into()? }));
        let files = files.collect::<Result<_>>()?;
        Ok((!crates.is_empty()).then_some(Self { crates, files }))
    }
}

/// The Kotlin package or Swift module of a crate's classes.
fn home(Component { ci, config }: &Component<serde_json::Value>, language: Language) -> String {
    match language {
        Language::Kotlin => config["package_name"]
            .as_str()
            .map_or(format!("uniffi.{}", ci.namespace()), String::from),
        _ => config["module_name"].as_str().unwrap_or(ci.namespace()).into(),
    }
}

/// Checks that each value marked `#[ropeway(uniffi)]` is one of UniFFI's, by the same names.
pub fn join(library: Option<Library>, api: &Api, language: Language) -> Result<Option<Uniffi>> {
    let mut homes = BTreeMap::new();
    for name in api.uniffi_values.iter().filter(|_| serves(language)) {
        let mut crates = library.iter().flat_map(|it| &it.crates);
        let Some((owner, theirs)) = crates.find_map(|it| Some((it, their_names(it, name)?))) else {
            bail!(
                "`{name}` is marked `#[ropeway(uniffi)]`, but UniFFI has no record or enum of that \
                 name: derive `uniffi::Record` or `uniffi::Enum`, and give `#[ropeway(name = ..)]` \
                 the name of UniFFI's class if that differs"
            );
        };
        let ours = our_names(api, name);
        ensure!(
            ours == theirs,
            "`{name}` has the parts ({}) in UniFFI and ({}) in Ropeway: skip the same in both, and \
             give `#[ropeway(name = ..)]` UniFFI's names",
            theirs.join(", "),
            ours.join(", ")
        );
        let renames = owner.config["rename"].as_object().into_iter().flat_map(|it| it.keys());
        let renamed: BTreeSet<_> = renames.filter_map(|it| it.split('.').next()).collect();
        ensure!(
            !renamed.contains(name.as_str()),
            "uniffi.toml renames `{name}` or a part of it, which Ropeway cannot follow: rename it \
             with `#[uniffi(name = ..)]` and `#[ropeway(name = ..)]` instead"
        );
        homes.insert(name.clone(), home(owner, language));
    }
    Ok(library.map(|it| Uniffi { module: home(&it.crates[0], language), files: it.files, homes }))
}

fn their_names(
    Component { ci, .. }: &Component<serde_json::Value>,
    class: &str,
) -> Option<Vec<String>> {
    let fields = |fields: &[Field]| Vec::from_iter(fields.iter().map(|it| it.name().to_owned()));
    let is_it = |name: &str| name.to_upper_camel_case() == class;
    if let Some(record) = ci.record_definitions().iter().find(|it| is_it(it.name())) {
        return Some(fields(record.fields()));
    }
    let variants = ci.enum_definitions().iter().find(|it| is_it(it.name()))?.variants().iter();
    Some(
        variants
            .map(|it| variant(&it.name().to_upper_camel_case(), &fields(it.fields())))
            .collect(),
    )
}

fn our_names(api: &Api, name: &str) -> Vec<String> {
    let fields = |record: &Record| {
        Vec::from_iter(
            record.fields.iter().map(|it| if record.positional { "" } else { &it.name }.to_owned()),
        )
    };
    let records = api.records.iter().filter(|it| it.name == name).flat_map(fields);
    let variants = api.enums.iter().filter(|it| it.name == name).flat_map(|it| &it.variants);
    records.chain(variants.map(|it| variant(&it.name, &fields(it)))).collect()
}

fn variant(name: &str, fields: &[String]) -> String {
    let fields = fields.iter().map(|it| format!(" {}", if it.is_empty() { "_" } else { it }));
    name.to_owned() + &fields.collect::<String>()
}

#[test]
fn the_version_is_the_one_that_libraries_link() {
    let manifest =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../Cargo.toml"));
    assert!(manifest.unwrap().contains(&format!("uniffi = {{ version = \"={VERSION}\"")));
}
