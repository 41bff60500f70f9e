//! A SwiftPM package that holds its native library.

use std::path::Path;

use anyhow::{Result, ensure};
use ropeway_codegen::{Language, Native, swift_string};

use super::native::Recipe;
use super::{Order, Package, apple, probe};
use crate::doctor;
use crate::generate::{self, Bindings};
use crate::output::Files;

pub(super) fn pack(order: &Order<'_>) -> Result<Package> {
    let (project, arguments) = (order.project, order.arguments);
    ensure!(
        arguments.runtime.as_deref() != Some("none"),
        "a package needs a runtime: give its folder or URL"
    );
    let runtime = generate::runtime(arguments.runtime.as_deref(), Language::Swift, &arguments.out)?;
    let mut targets = Vec::from_iter(arguments.target.iter().map(String::as_str));
    if targets.is_empty() && cfg!(target_os = "macos") {
        targets = apple::targets();
    }
    let is_apple = targets.iter().any(|it| it.contains("-apple-"));
    if let Some(url) = &arguments.url {
        ensure!(is_apple, "`--url` is for an XCFramework, and this package is for Linux");
        apple::check_url(url)?;
    }
    if is_apple {
        apple::check(&targets)?;
        doctor::require(doctor::for_apple(&targets))?;
    } else {
        doctor::require(
            doctor::for_sealing().into_iter().chain(doctor::for_targets(&targets)).collect(),
        )?;
        probe::require(project, &targets, true)?;
    }

    let bindings = Bindings::prepare(project, Language::Swift, &Recipe::new(order, None)?.build)?;
    // What cannot be generated stops here, before the long builds.
    bindings.files(|options| options.mocks = arguments.mocks)?;
    let (module, mut files) = (bindings.namespace(), Files::default());
    let native = if is_apple {
        apple::add(&mut files, order, &bindings, &targets)?
    } else {
        let natives = Recipe::new(order, order.only_target()?.as_deref())?.run(&bindings)?;
        let path = format!("Libraries/lib{}.a", project.library);
        files.copy(&path, &natives.archive)?;
        Native { path, system: vec![(None, natives.system)], privacy: None, download: None }
    };
    let upload = native.download.as_ref().map_or(String::new(), |(url, _)| {
        format!(
            "Upload {}.zip to {url}, and leave it out of the package's repository.\n\n",
            native.path
        )
    });
    let sources = bindings.files(|options| {
        (options.runtime, options.native, options.mocks) = (runtime, Some(native), arguments.mocks);
    })?;
    files.0.extend(Files::from_iter(sources).0);

    // SwiftPM knows a local package by its folder's name.
    let (out, identity) =
        (&order.out, Path::new(&order.out).file_name().unwrap_or_default().to_string_lossy());
    let usage = format!(
        "{upload}Package.swift:\n  .package(path: {}),\n  .product(name: \"{module}\", package: {}),\n\n\
         Xcode: File > Add Package Dependencies > Add Local, choose {out}, and add {module} to your target.",
        swift_string(out),
        swift_string(&identity)
    );
    Ok(Package { files, usage })
}
