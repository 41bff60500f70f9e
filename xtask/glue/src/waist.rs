//! `Waist.kt`: the constants of `abi.rs`, for the Kotlin runtime.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use syn::{BinOp, Expr, ExprLit, Item, Lit, Type, Visibility};

const HEAD: &str = "// Written by `cargo xtask glue`. Do not edit.
package ropeway

/** The protocol's numbers. `bindings/ffi/waist/src/abi.rs` says what each means. */
internal object Waist {
";

pub fn kotlin(abi: &str) -> Result<String> {
    let (mut text, mut known) = (String::from(HEAD), HashMap::new());
    for item in syn::parse_file(abi)?.items {
        let Item::Const(item) = item else { continue };
        let Visibility::Public(_) = item.vis else { continue };
        let name = item.ident.to_string();
        let value = evaluate(&item.expr, &known).with_context(|| {
            format!("`{name}` must be made of numbers, earlier constants, `<<`, `|`, `+` and `-`")
        })?;
        let typed =
            typed(&item.ty, value).with_context(|| format!("`{name}` has no Kotlin form"))?;
        text += &format!("    const val {name}: {typed}\n");
        known.insert(name, value);
    }
    Ok(text + "}\n")
}

fn evaluate(expression: &Expr, known: &HashMap<String, u64>) -> Option<u64> {
    match expression {
        Expr::Lit(ExprLit { lit: Lit::Int(number), .. }) => number.base10_parse().ok(),
        Expr::Path(it) => known.get(&it.path.get_ident()?.to_string()).copied(),
        Expr::Paren(it) => evaluate(&it.expr, known),
        Expr::Binary(it) => {
            let (left, right) = (evaluate(&it.left, known)?, evaluate(&it.right, known)?);
            match it.op {
                BinOp::Shl(_) => left.checked_shl(right.try_into().ok()?),
                BinOp::BitOr(_) => Some(left | right),
                BinOp::Add(_) => left.checked_add(right),
                BinOp::Sub(_) => left.checked_sub(right),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The type and the value. Kotlin's types are signed, so a number with its top bit set is negative.
fn typed(rust: &Type, value: u64) -> Result<String> {
    let is = |name| matches!(rust, Type::Path(it) if it.path.is_ident(name));
    let (kotlin, signed, least) = if is("u64") {
        ("Long", value as i64, i64::MIN)
    } else if is("u32") || is("u16") || is("u8") {
        ensure!(u32::try_from(value).is_ok(), "{value} does not fit its type");
        ("Int", i64::from(value as i32), i32::MIN.into())
    } else {
        bail!("its type is not `u8`, `u16`, `u32` or `u64`")
    };
    Ok(match signed {
        // `Long` has no literal for it.
        _ if signed == least => format!("{kotlin} = {kotlin}.MIN_VALUE"),
        ..=0xff => format!("{kotlin} = {signed}"),
        _ => format!("{kotlin} = {signed:#x}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_public_constant_keeps_its_bits() {
        let abi =
            "pub const A: u16 = 4; const HIDDEN: u32 = 1; pub const B: u32 = (A + 1) << 8 | 1;
            pub const C: u32 = 0xffff_ffff - 1; pub const D: u64 = 1 << 63;
            pub const E: u64 = 0x8000_0000;";
        let expected = [
            "A: Int = 4",
            "B: Int = 0x501",
            "C: Int = -2",
            "D: Long = Long.MIN_VALUE",
            "E: Long = 0x80000000",
        ];
        let lines = expected.map(|it| format!("    const val {it}\n")).concat();
        assert_eq!(kotlin(abi).unwrap(), format!("{HEAD}{lines}}}\n"));
    }

    #[test]
    fn a_constant_that_cannot_be_copied_is_named() {
        for abi in ["pub const ODD: u32 = size();", "pub const ODD: usize = 1;"] {
            assert!(kotlin(abi).unwrap_err().to_string().starts_with("`ODD`"));
        }
    }
}
