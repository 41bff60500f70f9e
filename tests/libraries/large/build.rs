//! Writes the declarations that have many members.

use std::{env, fs};

fn each(count: usize, format: impl Fn(usize) -> String) -> String {
    (0..count).map(format).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let methods = each(400, |n| format!("fn method{n}(&self, text: String) -> Result<String>;"));
    let fields = each(DEEP_MEMBERS, |n| format!("field{n}: Deep,"));
    let optional = each(DEEP_MEMBERS, |n| format!("#[ropeway(default)] field{n}: Deep,"));
    let names = each(DEEP_MEMBERS, |n| format!("field{n},"));
    let variants = each(DEEP_MEMBERS, |n| format!("#[error(\"number {n}\")] Case{n}(Deep),"));
    let levels = each(100, |n| format!("Level{n} = {},", 3 * n));
    let api = format!(
        "#[ropeway::service] pub trait Wide {{ {methods} }}
        #[derive(ropeway::Value)] pub struct Form {{ {optional} }}
        #[derive(ropeway::Value)] pub enum Level {{ {levels} }}
        #[derive(Debug, thiserror::Error, ropeway::Error)] pub enum ChoiceError {{ {variants} }}
        #[ropeway::service] pub trait Clerk {{ fn fill(&self, {fields}) -> Result<Form>; }}
        #[ropeway::export] pub fn refill(clerk: Lent<'_, dyn Clerk>, form: Form) -> Result<Form> {{
            let Form {{ {names} }} = form;
            clerk.fill({names})
        }}"
    );
    Ok(fs::write(env::var("OUT_DIR")? + "/api.rs", api)?)
}

/// Enough of `Deep` that their code is spread over several methods.
const DEEP_MEMBERS: usize = 40;
