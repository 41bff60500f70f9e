//! `new`, `doctor` and `completions`.

use crate::project::*;

#[test]
fn a_new_crate_depends_on_ropeway_where_it_is_told_to() {
    let it = Crate::new("parent", "", "");
    let library = checkout().join("bridge/ropeway");
    it.run("new first").unwrap();
    assert_has(&it.read("first/Cargo.toml"), &format!("ropeway = {{ path = {library:?} }}"));
    outcome(it.command("new second --path").arg(checkout())).unwrap();
    assert_has(&it.read("second/Cargo.toml"), &format!("{library:?}"));
    it.run("new third --git https://example.com/a\"b").unwrap();
    assert_has(&it.read("third/Cargo.toml"), "ropeway = { git = 'https://example.com/a\"b' }");

    let before = contents(&it.path(""));
    for (arguments, cause) in [
        ("first", "already exists"),
        ("fourth --path src", "src is not a checkout of Ropeway"),
        ("4th", "cannot be called \"4th\""),
        ("ropeway", "cannot be called \"ropeway\""),
    ] {
        assert_has(&it.run(&format!("new {arguments}")).unwrap_err(), cause);
    }
    assert!(contents(&it.path("")) == before);
}

#[test]
fn a_new_crate_is_packed_with_a_profile_for_apps_even_in_a_workspace() {
    let it = Crate::new("nursery", "", "");
    let small = "opt-level = \"s\"\nlto = true\ncodegen-units = 1\ndebug = \"line-tables-only\"\nstrip = true\n";
    it.run("new alone").unwrap();
    assert!(it.read("alone/Cargo.toml").ends_with(&format!("\n[profile.release]\n{small}")));

    let theirs = "\n# For the server.\n[profile.release]\npanic = \"abort\"\n";
    it.put("team/Cargo.toml", format!("[workspace]\nresolver = \"3\"\n{theirs}"));
    it.run("new team/first").unwrap();
    let root = it.read("team/Cargo.toml");
    let ours =
        format!("[profile.ropeway-app]\ninherits = \"release\"\npanic = \"unwind\"\n{small}");
    assert!(root.ends_with(&format!("{theirs}\n{ours}")), "{root}");
    assert!(!it.read("team/first/Cargo.toml").contains("[profile"));

    // The profile is now the user's. A setting that Cargo refuses shows that `pack` takes it.
    it.put("team/Cargo.toml", root.replace("inherits = \"release\"", "inherits = \"absent\""));
    it.run("new team/second").unwrap();
    it.put("team/Cargo.lock", std::fs::read(checkout().join("Cargo.lock")).unwrap());
    let complaint = it.run("pack c --manifest-path team/second/Cargo.toml --out out").unwrap_err();
    assert_has(&complaint, "profile `ropeway-app` inherits from `absent`");
}

#[test]
fn a_workflow_goes_to_the_top_of_the_repository_and_replaces_none() {
    let it = Crate::new("shipper", "", "");
    outcome(std::process::Command::new("git").args(["init", "--quiet"]).arg(it.path(""))).unwrap();
    let printed = it.run("new --workflow a\"NAME/first").unwrap();
    assert_has(&printed, "takes Ropeway from a path");
    assert_has(&printed, "a\\\"NAME/first\") }");
    let workflow = it.read(".github/workflows/pack-first.yml");
    assert_has(&workflow, "working-directory: \"a\\\"NAME/first\"\n");

    let before = contents(&it.path(""));
    assert_has(&it.run("new --workflow first").unwrap_err(), "pack-first.yml is there already");
    assert_has(&it.run("new --workflow ${{x}}/second").unwrap_err(), "for an expression");
    assert!(contents(&it.path("")) == before);
}

#[test]
fn the_doctor_says_what_is_missing_and_how_to_install_it() {
    let it = Crate::new("patient", "", "");
    assert_has(&it.run("doctor c").unwrap(), "c: ready\n  found    Cargo");
    let bare = |arguments| outcome(it.command(arguments).env_clear().env("PATH", it.path("bin")));
    let report = bare("doctor").unwrap();
    for line in [
        "jvm: not ready",
        "missing  Maven",
        " install maven",
        "missing  the Android NDK",
        "cargo install cargo-ndk",
    ] {
        assert_has(&report, line);
    }
    assert_has(&bare("doctor jvm").unwrap_err(), "not ready to pack jvm");
}

#[test]
fn completions_know_the_options() {
    let it = Crate::new("typist", "", "");
    for shell in ["bash", "zsh", "fish"] {
        assert_has(&it.run(&format!("completions {shell}")).unwrap(), "prebuilt");
    }
}
