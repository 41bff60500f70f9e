//! A prefix with headers and libraries. Nothing in it has a full path, so it can be moved.

use anyhow::{Context, Result};
use ropeway_codegen::{Language, MARK};

use super::native::Recipe;
use super::symbols::Shipped;
use super::{Order, Package, probe};
use crate::generate::Bindings;
use crate::output::Files;
use crate::{doctor, shell};

pub(super) fn pack(order: &Order<'_>) -> Result<Package> {
    let (project, name, version) = (order.project, &order.project.library, &order.project.version);
    let recipe = Recipe::new(order, order.only_target()?.as_deref())?;
    let mut needs = doctor::for_targets(&order.arguments.target);
    needs.extend(doctor::for_sealing().into_iter().filter(|_| !recipe.is_apple));
    doctor::require(needs)?;
    probe::require(project, &order.arguments.target, true)?;

    let bindings = Bindings::prepare(project, Language::C, &Recipe::new(order, None)?.build)?;
    let (mut files, mut shipped) = (Files::default(), Shipped::default());
    for header in bindings.files(|options| options.mocks = order.arguments.mocks)? {
        files.add(format!("include/{}", header.path), header.content);
    }
    let natives = recipe.run(&bindings)?;
    let shared =
        natives.shared.context("this target has no shared libraries: use `ropeway pack swift`")?;
    let shared_name = shared.file_name().unwrap_or_default().display().to_string();
    shipped.add("lib", &order.stripped(&shared, &recipe.target)?)?;
    files.0.extend(shipped.libraries.0.into_iter().chain(shipped.symbols.0));
    files.copy(&format!("lib/lib{name}.a"), &natives.archive)?;

    let system = natives.system.join(" ");
    let fill = |template: &str| {
        let template = template.replace("@NAME@", name).replace("@SHARED@", &shared_name);
        let template = template.replace("@VERSION@", version).replace("@SYSTEM@", &system);
        let list = natives.system.join(";").replace("-framework;", "-framework ");
        format!("# {MARK}. Do not edit.\n{}", template.replace("@SYSTEM_LIST@", &list))
    };
    files.add(format!("lib/pkgconfig/{name}.pc"), fill(include_str!("../../template/library.pc")));
    let cmake = format!("lib/cmake/{name}/{name}Config");
    files.add(format!("{cmake}.cmake"), fill(include_str!("../../template/config.cmake")));
    files.add(format!("{cmake}Version.cmake"), fill(include_str!("../../template/version.cmake")));

    let word = |prefix: &str, below: &str| shell::quote(&format!("{prefix}{}{below}", order.out));
    let usage = format!(
        "CMake, configured with {}:\n  find_package({name} REQUIRED)\n  \
         target_link_libraries(app PRIVATE {name}::{name})    # or {name}::static\n\n\
         pkg-config:\n  export PKG_CONFIG_PATH={}\n  \
         pkg-config --cflags --libs {name} | xargs cc main.c -Xlinker -rpath -Xlinker {}",
        word("-DCMAKE_PREFIX_PATH=", ""),
        word("", "/lib/pkgconfig"),
        word("", "/lib"),
    );
    Ok(Package { files, usage })
}
